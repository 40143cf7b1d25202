"""What must not change the result."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso

import mivs_core as mivs
from tests.samples import PATH_METHODS, analyse, complete_table, imputed, transformed
from tests.selection import convex

pytestmark = pytest.mark.parametrize("binary", [False, True])
every_method = pytest.mark.parametrize("method", PATH_METHODS)


def both(data, changed, method):
    """Fits of both data sets, tuned and at one given λ."""
    tuned = mivs.select(data, "y", method, keep=["x5"])
    given = {"lambda_": 0.37 * tuned.lambda_, "keep": ["x5"]}
    return [
        (tuned, mivs.select(changed, "y", method, keep=["x5"])),
        (mivs.select(data, "y", method, **given), mivs.select(changed, "y", method, **given)),
    ]


@every_method
def test_units(binary, method):
    data, unit = imputed(5, binary=binary), 1 if binary else 1000
    changed = transformed(
        data, lambda f: f.assign(x1=f.x1 * 1e6 + 3e7, x2=f.x2 * -1e-5, y=f.y * unit + 5)
    )
    for ours, theirs in both(data, changed, method):
        assert ours.selected == theirs.selected
        assert ours.lambda_ == pytest.approx(theirs.lambda_, rel=1e-6)
        for term, factor in {"x1": 1e6, "x2": -1e-5, "x5": 1}.items():
            assert theirs.penalized[term] * factor / unit == pytest.approx(ours.penalized[term])


@every_method
def test_row_and_column_order(binary, method):
    data = imputed(6, binary=binary)
    changed = transformed(
        data, lambda f: f.sample(frac=1, random_state=1).reset_index(drop=True).iloc[:, ::-1]
    )
    for ours, theirs in both(data, changed, method):
        assert ours.selected == theirs.selected[::-1]
        assert ours.penalized == pytest.approx(theirs.penalized, abs=1e-7)


@every_method
def test_reference_level(binary, method):
    data = imputed(7, binary=binary)
    order = {"group": pd.CategoricalDtype(list("cab")), "flag": pd.CategoricalDtype(["yes", "no"])}
    for ours, theirs in both(data, transformed(data, lambda f: f.astype(order)), method):
        a, b = ours.penalized, theirs.penalized
        assert ours.selected == theirs.selected
        assert b["x1"] == pytest.approx(a["x1"], abs=1e-7)
        assert b["group[a]"] == pytest.approx(-a["group[c]"], abs=1e-7)
        assert b["group[b]"] == pytest.approx(a["group[b]"] - a["group[c]"], abs=1e-7)
        moved = a["(Intercept)"] + a["group[c]"] + a["flag[yes]"]
        assert b["(Intercept)"] == pytest.approx(moved, abs=1e-7)


@pytest.mark.parametrize("method", ["mi-lasso", "glasso", "slasso"])
@pytest.mark.parametrize("imputations", [1, 4])
def test_identical_copies_give_the_plain_lasso(binary, method, imputations):
    frame = complete_table(8, binary=binary).drop(columns=["group", "flag"])
    x, y = frame.drop(columns="y"), frame["y"]
    if binary:
        expected = convex.solve([frame], list(x), 0.03, grouped=False)[0][1:]
    else:
        lasso = Lasso(0.03 * y.std(ddof=0), tol=1e-14).fit(x / x.std(ddof=0), y)
        expected = lasso.coef_ / x.std(ddof=0)
    chosen = mivs.select(
        mivs.ImputedData.from_frames([frame] * imputations), "y", method, lambda_=0.03
    )
    np.testing.assert_allclose(list(chosen.penalized.values())[1:], expected, atol=1e-6)


def test_number_of_workers(binary):
    data = imputed(9, binary=binary)
    one, two = (mivs.select(data, "y", "saenet", jobs=jobs) for jobs in (1, 2))
    assert one.penalized == two.penalized


@pytest.mark.parametrize("method", ["slasso", "glasso"])
def test_reference_level_when_a_fold_or_imputation_lacks_a_level(binary, method):
    original = complete_table(10, binary=binary)
    frames = [original.copy() for _ in range(3)]
    frames[0].loc[0, "group"] = "rare"
    data = mivs.ImputedData.from_frames(frames)
    curves = [
        analyse(data, method=method, references={"group": level}).evidence.curve.values
        for level in ("a", "rare")
    ]
    np.testing.assert_allclose(*curves, rtol=1e-4)
