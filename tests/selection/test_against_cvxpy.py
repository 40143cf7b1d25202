import math

import numpy as np
import pytest

import mivs_core as mivs
from tests.samples import imputed
from tests.selection import convex

families = pytest.mark.parametrize("binary", [False, True])


def predictors(data):
    return [name for name in data.frames[0] if name != "y"]


def assert_same(chosen, expected):
    np.testing.assert_allclose(list(chosen.penalized.values()), expected, atol=1e-5, rtol=0)


@families
@pytest.mark.parametrize("lambda_", [0.08, 0.005])
@pytest.mark.parametrize("keep", [(), ("x3", "group")])
def test_grouped(binary, lambda_, keep):
    data = imputed(1, binary=binary)
    expected, lengths = convex.solve(data.frames, predictors(data), lambda_, True, keep=keep)
    chosen = mivs.select(data, "y", "glasso", lambda_=lambda_, keep=keep)
    assert_same(chosen, expected)
    assert chosen.selected == [name for name, length in lengths.items() if length > 1e-7]


@families
@pytest.mark.parametrize("weights", ["equal", "observed"])
@pytest.mark.parametrize(("alpha", "lambda_"), [(1.0, 0.04), (0.4, 0.1), (0.2, 0.01)])
def test_stacked(binary, weights, alpha, lambda_):
    data = imputed(2, binary=binary)
    names = predictors(data)
    shares = data.original[names].notna().mean(axis=1) if weights == "observed" else None
    expected, _ = convex.solve(data.frames, names, lambda_, False, alpha, None, ["x4"], shares)
    options = {"alpha": alpha, "lambda_": lambda_, "weights": weights, "keep": ["x4"]}
    assert_same(mivs.select(data, "y", "senet", **options), expected)


@families
@pytest.mark.parametrize(
    ("method", "first", "weights"),
    [
        ("galasso", "glasso", None),
        ("salasso", "senet", "equal"),
        ("saenet", "senet", "equal"),
        ("saenet", "senet", "observed"),
    ],
)
def test_adaptive_weights_are_the_papers(binary, method, first, weights):
    data = imputed(3, binary=binary)
    names, grouped, rows = predictors(data), method == "galasso", 90 * 3
    shares = data.original[names].notna().mean(axis=1) if weights == "observed" else None
    options = {} if grouped else {"weights": weights}

    initial = mivs.select(data, "y", first, **options)
    _, lengths = convex.solve(
        data.frames, names, initial.lambda_, grouped, initial.alpha or 1, shares=shares
    )
    nu = math.log(len(names) * (3 if grouped else 1)) / math.log(rows)
    gamma = math.ceil(2 * nu / (1 - nu)) + 1
    adaptive = {name: (length + 1 / rows) ** -gamma for name, length in lengths.items()}

    chosen = mivs.select(data, "y", method, **options)
    # Weights of 1e9 defeat the reference solver; capped, they still force a zero.
    capped = {name: min(weight, 10 / chosen.lambda_) for name, weight in adaptive.items()}
    expected, _ = convex.solve(
        data.frames, names, chosen.lambda_, grouped, chosen.alpha or 1, capped, shares=shares
    )
    assert_same(chosen, expected)


@families
@pytest.mark.parametrize("method", ["slasso", "glasso"])
def test_more_predictors_than_rows(binary, method):
    data = imputed(4, imputations=2, n=30, p=45, binary=binary)
    expected, _ = convex.solve(data.frames, predictors(data), 0.06, method == "glasso")
    assert_same(mivs.select(data, "y", method, lambda_=0.06), expected)
