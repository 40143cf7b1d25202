import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import mivs_core as mivs
from mivs_core.imputation.linear.categories import multinomial_draws
from mivs_core.imputation.linear.donors import nearest_donors
from mivs_core.imputation.linear.regression import factor_dropping_aliases, fit, perturbed
from tests.samples import complete_table, with_missing


def test_draws_have_the_least_squares_mean_and_covariance():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(50), rng.normal(size=(50, 2)) @ [[1, 0.8], [0, 0.6]]])
    y = x @ [1, 2, 3] + rng.normal(size=50)
    lower, _ = factor_dropping_aliases(x.T @ x, 0.0)
    coefs, residual = fit(lower, x.T @ y, y @ y)
    expected, squares, *_ = np.linalg.lstsq(x, y)
    assert [*coefs, residual] == pytest.approx([*expected, *squares])
    draws = np.array([perturbed(coefs, lower, 2.0, rng) for _ in range(20_000)])
    np.testing.assert_allclose(np.cov(draws.T), 4 * np.linalg.inv(x.T @ x), atol=0.01)


def test_donors_are_the_five_nearest_and_ties_are_all_used():
    rng = np.random.default_rng(0)
    candidates = rng.permutation(20).astype(float)
    for target, nearest in {7.2: [5, 6, 7, 8, 9], -3: [0, 1, 2, 3, 4], 99: range(15, 20)}.items():
        donors = nearest_donors(candidates, candidates, np.full(500, float(target)), rng)
        assert set(candidates[donors]) == set(nearest)
    tied = nearest_donors(np.repeat([0.0, 1.0], 200), np.arange(400.0), np.full(2000, 0.9), rng)
    assert tied.min() >= 200
    assert len(set(tied)) > 150


def test_multinomial_draws_follow_the_true_chances():
    rng = np.random.default_rng(0)
    x, truth = np.array([np.ones(20_000), rng.normal(size=20_000)]), [[0, 0], [0.5, 1], [-0.5, -1]]
    codes = (softmax(truth @ x, axis=0).cumsum(axis=0) < rng.random(20_000)).sum(axis=0)
    drawn, separated = multinomial_draws(x, codes, np.ones((2, 20_000)), 3, 0.25, rng)
    assert np.bincount(drawn) / 20_000 == pytest.approx(softmax([0, 1.5, -1.5]), abs=0.015)
    assert not separated


TROUBLE = {
    "collinearity": (lambda f: f.assign(total=f.x2 + f.x4), "redundant ones were left out"),
    "exact sum": (lambda f: f.assign(total=f.x1 + f.x2), "determine 'x1'"),
    "perfect prediction": (lambda f: f.assign(twin=f.group), "almost perfectly"),
    "rare level": (lambda f: f.assign(group=["once", *f.group[1:]]), "fewer than 5 rows"),
    "many levels": (lambda f: f.assign(group=pd.Categorical(np.arange(300) % 80)), "too large"),
    "more predictors than rows": (lambda _: complete_table(n=40, p=60), "ridge prior"),
    "very wide": (lambda _: complete_table(n=40, p=300), "most correlated columns"),
}


@pytest.mark.parametrize("name", TROUBLE)
def test_trouble_is_worked_around_and_reported(name):
    change, remedy = TROUBLE[name]
    data = mivs.impute(with_missing(change(complete_table(n=300)), seed=1), "linear", imputations=2)
    assert not any(frame.isna().any(axis=None) for frame in data.frames)
    assert any(remedy in warning for warning in data.warnings)


def test_ordinary_data_needs_no_remedy():
    assert mivs.impute(with_missing(complete_table(n=300)), "linear").warnings == ()
