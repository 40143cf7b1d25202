"""Random problems, checked against the KKT conditions along whole paths."""

import numpy as np
import pytest
from scipy.special import expit

from mivs_core.families.binomial import Binomial
from mivs_core.families.gaussian import Gaussian
from mivs_core.solvers.problem import Problem
from tests.samples import bound


@pytest.mark.parametrize("family", [Gaussian, Binomial])
@pytest.mark.parametrize("seed", range(12))
def test_every_point_of_a_path_is_optimal(family, seed):
    rng = np.random.default_rng(seed)
    blocks, rows = int(rng.choice([1, 3])), int(rng.choice([40, 150]))
    widths = rng.choice([1, 1, 1, 3], 300 if seed % 4 == 0 else 12)
    starts = (rng.integers(1, 4) + np.concatenate([[0], np.cumsum(widths)])).astype(np.int64)
    shared = rng.choice([0, 1, 4]) * rng.normal(size=rows)
    z = (
        rng.normal(size=(starts[-1], rows))
        + shared
        + rng.normal(0, 0.3, (blocks, starts[-1], rows))
    )
    z /= z.std(axis=2, keepdims=True)
    z[:, 0] = 1
    eta = z[:, -1] - z[:, -4]
    y = (
        eta + rng.normal(size=eta.shape)
        if family is Gaussian
        else rng.binomial(1, expit(eta)) * 1.0
    )
    weights, alpha = rng.uniform(0.2, 1, rows) / rows, rng.choice([1.0, 1.0, 0.3])
    group_weights = rng.uniform(0.5, 2, len(widths))

    offset = rng.normal(0, seed % 2, rows)
    problem = Problem(z, bound(family, y, offset=offset).likelihood(weights), starts, widths)
    lambdas = (problem.entry_points / group_weights).max() / alpha * np.geomspace(1, 0.01, 30)
    solution = problem.solve(lambdas, group_weights, alpha)

    assert solution.converged.all()
    assert not solution.coefs[0, :, starts[0] :].any()
    assert solution.coefs[1, :, starts[0] :].any()
    for lambda_, coefs in zip(lambdas, solution.coefs, strict=True):
        fitted = np.einsum("bj,bji->bi", coefs, z) + offset
        residual = (fitted if family is Gaussian else expit(fitted)) - y
        gradient = np.einsum("bji,bi->bj", z, residual * weights)
        assert np.abs(gradient[:, : starts[0]]).max() < 1e-7
        for start, stop, weight in zip(starts, starts[1:], group_weights, strict=False):
            own, slope = coefs[:, start:stop], gradient[:, start:stop]
            if own.any():
                score = alpha * weight / np.linalg.norm(own) + 2 * (1 - alpha)
                assert np.abs(slope + lambda_ * score * own).max() < 1e-7
            else:
                assert np.linalg.norm(slope) < lambda_ * alpha * weight + 1e-7


def test_a_dropped_variable_comes_back():
    # A noisy proxy of a + b enters first, leaves once both are in, and returns with the other sign.
    rng = np.random.default_rng(0)
    a, b, noise = rng.normal(size=(3, 2000))
    proxy = (a + b + 0.5 * noise) / 1.5
    z = np.array([[np.ones(2000), a, b, proxy]])
    starts, ones = np.arange(1, 5), np.ones(3, dtype=np.int64)
    likelihood = bound(Gaussian, a + b - 0.1 * proxy).likelihood(np.full(2000, 1 / 2000))
    problem = Problem(z, likelihood, starts, ones)
    path = problem.solve(np.geomspace(2, 1e-4, 200), np.ones(3)).coefs[:, 0, 3]
    signs = np.sign(path)
    assert signs[np.flatnonzero(np.diff(signs)) + 1].tolist() == [1, 0, -1]
