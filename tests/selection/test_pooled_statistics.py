"""The pooled lasso's parts, each against something independent."""

from dataclasses import replace
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

from mivs_core.data.table import table_from
from mivs_core.regression.pooling import joint_test
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled import fitting, quadratic
from mivs_core.selection.pooled.columns import OrthonormalColumns
from mivs_core.selection.pooled.criterion import Steps
from mivs_core.selection.pooled.general import GeneralTester
from mivs_core.selection.pooled.lasso import lasso_path, total_covariance
from mivs_core.selection.pooled.newton import NewtonTester
from mivs_core.selection.pooled.probabilities import Walk
from mivs_core.selection.pooled.wald import pooled_test
from tests.samples import analyse, clustered_table, imputed, with_missing

WORK = Work(1)
MODEL = frozenset({0, 1, 2, 5})  # x1, x2, x3 and group


def design_of(**shape):
    return analyse(imputed(imputations=4, n=150, **shape), method="full").design


def general(design):
    return GeneralTester(design, OrthonormalColumns(design), WORK)


def weighted(design):
    rng = np.random.default_rng(0)
    extras = {"weights": rng.uniform(0.5, 2, design.rows), "offset": rng.normal(size=design.rows)}
    return replace(design, family=type(design.family)(replace(design.family.response, **extras)))


@pytest.mark.parametrize("general_refits", [False, True])
def test_a_skewed_predictor_gets_the_evidence_of_its_likelihood_ratio(general_refits):
    """The ratio is 19, where the Wald statistic is 11 and the score statistic 15."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=100)
    x, y = np.exp(1.2 * z), 1.5 * z + rng.logistic(size=100) > 0
    design = analyse(table_from(pd.DataFrame({"x": x, "y": y})), method="full").design
    fitted = LogisticRegression(C=1e9, tol=1e-10).fit(x[:, None], y).predict_proba(x[:, None])
    ratio = 200 * (log_loss(y, np.full(100, y.mean())) - log_loss(y, fitted))
    columns = OrthonormalColumns(design)
    tester = general(design) if general_refits else NewtonTester(design, columns, WORK, 1e6)
    assert tester.chi2(frozenset(), 0) == pytest.approx(97.5 * np.log1p(ratio / 98), rel=1e-3)


@pytest.mark.parametrize("binary", [False, True])
def test_the_statistic_is_the_pooled_tables_d1(binary):
    design = design_of(binary=binary)
    refits = refit(design, [design.names[j] for j in MODEL])
    found = general(design).refit(MODEL).moments(len(design.names))
    for j in MODEL:
        wald, ratio, _ = found[j]
        expected = joint_test(refits, design.names[j])
        assert wald / (1 + 1.25 * ratio) / expected.df1 == pytest.approx(expected.statistic)


@pytest.mark.parametrize("change", [lambda design: design, weighted])
@pytest.mark.parametrize("binary", [False, True])
def test_the_quick_tests_are_those_of_the_refit(binary, change):
    design = change(design_of(binary=binary))
    quick, slow = fitting.tester_for(design, WORK), general(design)
    if binary:
        quick = NewtonTester(design, quick.columns, WORK, prior_sd=1e4)
    for j in range(len(design.names)):
        model = MODEL | {j} if binary else MODEL  # outside a model, Newton's is a score test
        assert quick.given(model, j) == pytest.approx(slow.given(model, j), rel=3e-3, abs=1e-3)


def test_a_wide_design_needs_no_whole_gram_matrix(monkeypatch):
    design = weighted(design_of())
    whole = fitting.tester_for(design, WORK)
    monkeypatch.setattr(quadratic, "WIDEST_GRAM", 0)
    for j in range(len(design.names)):
        found = fitting.tester_for(design, WORK).given(MODEL, j)
        assert found == pytest.approx(whole.given(MODEL, j))


@pytest.mark.parametrize("terms", [1, 3])
@pytest.mark.parametrize("df", [15, 100])
def test_the_chi2_has_the_f_tests_p_value(terms, df):
    wald = terms * stats.f.isf(0.01, terms, df)
    found = pooled_test(wald, 0.0, df, 0.0, terms, 5)
    assert found.chi2 == pytest.approx(stats.chi2.isf(0.01, terms), rel=0.01) and not found.lost


def test_the_path_minimises_its_objective():
    tester = fitting.tester_for(design_of(), WORK)
    full, kept = tester.refit(frozenset(range(7))), frozenset({2})
    path, total = lasso_path(full, kept, tester.guesses), total_covariance(full, tester.guesses)
    mean, beta, penalty = full.estimates.mean(axis=0), cp.Variable(len(total)), 0
    for j in set(range(7)) - kept:
        own = np.flatnonzero(full.owners == j)
        root = np.linalg.inv(np.linalg.cholesky(total[np.ix_(own, own)]))
        penalty += len(own) * cp.norm(root @ beta[own]) / np.linalg.norm(root @ mean[own])
    loss = cp.sum_squares(np.linalg.inv(np.linalg.cholesky(total)) @ (beta - mean)) / 2
    for index in (5, 40, 80):
        cp.Problem(cp.Minimize(loss + path.lambdas[index] * penalty)).solve(cp.CLARABEL)
        assert path.coefficients[index] == pytest.approx(beta.value, abs=1e-4)


def test_the_criterion_is_the_extended_bic_and_its_selections_are_nested():
    chi2, terms = np.array([30.0, 4, 12, 6, 3]), np.array([1, 1, 2, 1, 1])
    steps = Steps(list(range(5)), chi2, terms, 20, 100, 0.0)
    bic, ways = -46 + 4 * np.log(100), 1140  # to take 3 of 20
    assert steps.criterion(0.5)[3] == pytest.approx(bic + 2 * 0.25 * np.log(ways))
    screened = Steps(list(range(5)), chi2, terms, 20, 100, 1.0)
    assert screened.criterion(0.5)[3] == pytest.approx(bic + 2 * 0.5 * np.log(ways) + 3)
    # This variable would enter at half of γ, but the whole of it guards the empty model.
    doubtful = Steps([0], np.array([7.0]), terms[:1], 20, 100, 0.0)
    assert (doubtful.chosen(0.5), doubtful.chosen(0.25)) == ([], [0])
    assert doubtful.criterion(0.5)[1] == pytest.approx(-7 + np.log(100) + 2 * 0.5 * np.log(20))
    assert steps.criterion(-1)[3] == pytest.approx(-46 + 2 * 4)
    sizes = [len(steps.chosen(strictness)) for strictness in np.linspace(-1, 2, 25)]
    assert sizes == sorted(sizes, reverse=True) and (sizes[0], sizes[-1]) == (5, 1)


def test_the_walk_agrees_with_enumerating_every_model():
    evidence, n, p = [9.0, 5.0, 3.0, 1.0, 0.0], 100, 5
    factors = [
        np.mean([np.exp(c * g / (g + 1) / 2) / (g + 1) ** 0.5 for g in (10, n)]) for c in evidence
    ]
    odds = [min((s + 1) / (1.25 * p - s - 1), 1) for s in range(p)]
    weights = {
        model: np.prod(odds[:size]) * np.prod([factors[j] for j in model])
        for size in range(p + 1)
        for model in combinations(range(p), size)
    }
    exact = [sum(w for m, w in weights.items() if j in m) / sum(weights.values()) for j in range(p)]
    walk = Walk(lambda _, j: evidence[j], [1] * p, frozenset(), list(range(p)), n, 0)
    assert walk.probabilities(3000, WORK) == pytest.approx(exact, abs=0.015)


@pytest.mark.parametrize("binary", [False, True])
def test_the_quadratic_gives_the_probabilities_of_refitting_every_model(binary):
    frame = with_missing(clustered_table(1, clusters=40, size=5))
    frame["x4"] += 2 * frame["x2"]
    frame["y"] += 0.25 * frame["x3"].fillna(0)
    frame["y"] = frame["y"] > 5 if binary else frame["y"]
    imputation = {"imputer": "linear", "imputations": 2, "iterations": 2}
    tester = general(
        analyse(table_from(frame), method="full", cluster="site", imputation=imputation).design
    )
    quick = fitting.fit_pooled_lasso(tester, 1, WORK, True).weighed.probabilities
    tester.near = lambda model, calibrated: tester.chi2
    exact = fitting.fit_pooled_lasso(tester, 1, WORK, True).weighed.probabilities
    assert quick == pytest.approx(exact, abs=0.05)
