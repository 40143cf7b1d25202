"""Identities of the partial likelihood, awkward data, and every method."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import mivs_core as mivs
from mivs_core.families.concordance import c_index
from mivs_core.regression.pooling import pool_design
from mivs_core.regression.proportional_hazards import proportional_hazards_test
from mivs_core.regression.refit import refit
from mivs_core.selection.grid import lasso_grid
from mivs_core.selection.model import PenalizedModel
from tests.families.survival import (
    COX,
    NAMES,
    cox_design,
    reference_data,
    slow_derivatives,
    survival_table,
    with_response,
)
from tests.samples import UNCLUSTERED_METHODS, analyse, with_missing

QUICK = {"imputer": "linear", "imputations": 2, "iterations": 2}
OPTIONS = {"mirl": {"resamples": 10, "top_k": 3}}


def stratified(frame, names=NAMES):
    return cox_design(frame, predictors=names, strata="centre")


def codes(notices):
    return [notice.code for notice in notices]


@pytest.mark.parametrize("seed", range(3))
def test_row_order_and_the_unit_of_time_change_nothing(seed):
    frame = survival_table(seed)
    # Adding and taking off a number of its own leaves rounding errors in each time.
    noise = np.random.default_rng(seed).random(len(frame))
    other = frame.assign(time=(frame["time"] / 365.25 + noise) - noise)
    designs = stratified(frame), stratified(other.sample(frac=1, random_state=seed))
    for compute in (
        lambda d: pool_design(d, NAMES).table,
        lambda d: proportional_hazards_test(d, NAMES),
    ):
        pd.testing.assert_frame_equal(*map(compute, designs), rtol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_weight_counts_a_row_that_many_times_in_the_path_loss_and_the_c_index(seed):
    design = stratified(survival_table(seed))
    family, eta = design.family, design.x[0, :, 0]
    times = np.random.default_rng(seed).integers(0, 3, design.rows)
    rows = np.repeat(np.arange(design.rows), times)
    loss, gradient, _ = family.likelihood(times * 1.0).derivatives(eta)
    expected, by_copy, _ = family.subjects(rows).likelihood().derivatives(eta[rows])
    assert loss == pytest.approx(expected)
    assert_allclose(gradient, np.bincount(rows, by_copy, design.rows), atol=1e-12)
    repeated = c_index(family.subjects(rows).response, eta[rows], np.ones(len(rows)))
    assert c_index(family.response, eta, times * 1.0) == pytest.approx(repeated)


def test_rows_of_weight_zero_are_absent_and_an_offset_takes_its_share():
    design, used = stratified(survival_table()), np.arange(160) % 3 > 0
    ours = refit(with_response(design, weights=used * 1.0, offset=0.3 * design.x[0, :, 0]), NAMES)
    expected = refit(design.subjects(used), NAMES)
    assert_allclose(ours.estimates + 0.3 * np.eye(1, 6), expected.estimates, atol=1e-9)
    assert_allclose(ours.covariances, expected.covariances, atol=1e-9)
    assert_allclose(ours.complete_df, expected.complete_df)


def test_the_loss_is_half_a_deviance_even_at_huge_linear_predictors():
    family = stratified(survival_table()).family
    perfect = -1e4 * family.time + 100 * family.response.y[0]
    loss, gradient, _ = family.likelihood().derivatives(perfect)
    assert abs(loss) < 1e-7 and np.abs(gradient).max() < 1e-9
    assert np.isfinite(family.likelihood().derivatives(-perfect)[0])


def test_the_grouped_path_meets_its_optimality_conditions():
    design = stratified(reference_data(), NAMES[:4])
    model, ones, family = PenalizedModel(design, grouped=True), np.ones(4), design.family
    solution = model.solve(lasso_grid(model, ones, None), ones, 1.0)
    assert solution.converged.all() and len(solution.lambdas) == 100
    z = (design.x - design.x.mean(axis=1, keepdims=True)) / design.x.std(axis=1, keepdims=True)
    data = family.time, design.y[0], family.strata
    for lambda_, coefs in zip(solution.lambdas[3::16], solution.coefs[3::16, :, 1:], strict=True):
        gradient = [slow_derivatives(*each, *data, False)[1] for each in zip(z, coefs, strict=True)]
        gradient, norms = np.array(gradient) / design.rows, np.linalg.norm(coefs, axis=0)
        threshold, active = lambda_ * design.imputations**0.5, norms > 0
        assert_allclose(
            gradient[:, active], -threshold * coefs[:, active] / norms[active], atol=1e-8
        )
        assert (np.linalg.norm(gradient[:, ~active], axis=0) <= threshold + 1e-8).all()


def test_the_coupling_gives_the_exact_hessian():
    design = stratified(survival_table(), NAMES[:4])
    family, x, beta = design.family, design.x[0], np.array([0.9, -0.8, 0.1, 0.3])
    curvature, coupled = family.likelihood().derivatives(x @ beta)[2], x.copy()
    rows = family.loss.coupling(family.loss_columns[0], x @ beta, np.ones(160), coupled)
    expected = slow_derivatives(x, beta, family.time, design.y[0], family.strata, False)[2]
    assert_allclose(x.T * curvature @ x - coupled[:rows].T @ coupled[:rows], expected)


@pytest.mark.parametrize("cause", ["a level without events", "perfect order"])
def test_a_monotone_likelihood_is_named_and_gets_firths_estimates(cause):
    frame = survival_table(n=60)
    rare = (frame["status"] == 0) & (frame["time"] > 5)
    frame["odd"] = 1 * rare if "level" in cause else frame["status"] - 20 * frame["time"]
    frame = frame if "level" in cause else frame.iloc[:14]
    design = stratified(frame, ["x1", "odd"])
    pooled = pool_design(design, design.names)
    assert pooled.separated and "not-converged" not in codes(pooled.warnings)
    assert "monotone" in pooled.warnings[codes(pooled.warnings).index("separation")]
    scale = design.x[0].std(axis=0)
    x, data = design.x[0] - design.x[0].mean(axis=0), (design.family.time, design.y[0])

    def penalised(beta):
        loss, _, information = slow_derivatives(x / scale, beta, *data, design.family.strata, True)
        return loss - np.linalg.slogdet(information)[1] / 2

    best = minimize(penalised, np.zeros(2), method="Nelder-Mead", tol=1e-9).x
    assert_allclose(pooled.table["estimate"] * scale, best, atol=1e-5)
    assert np.isfinite(pooled.table["std_error"]).all()


def test_a_term_that_never_varies_within_a_risk_set_is_aliased():
    frame = survival_table().assign(size=lambda f: f["centre"].map({"north": 0.3, "south": 7.1}))
    frame["time"] += 1
    frame.loc[:5, ["time", "status"]] = 0.5, 0
    frame["early"] = 1 * (frame["time"] < 1)
    pooled = pool_design(design := stratified(frame, ["x1", "size", "early"]), design.names)
    (note,) = pooled.warnings
    assert note.code == "aliased" and "'size' and 'early'" in note and "within strata" in note
    pd.testing.assert_frame_equal(pooled.table, pool_design(design, ["x1"]).table)


def test_a_kept_variable_that_is_constant_within_strata_stays_at_zero_along_the_path():
    frame = survival_table().assign(north=lambda f: 1 * (f["centre"] == "north"))
    choices = {"strata": "centre", "predictors": ["x1", "x2", "north"], "keep": ["north"]}
    data = mivs.ImputedData.from_frames([frame], frame)
    path = analyse(data, **COX, **choices, method="slasso").evidence
    assert np.abs(path.grid.slopes[:, path.design.names.index("north")]).max() < 1e-10


def test_a_resample_may_lack_a_stratum_or_its_events():
    design = stratified(survival_table())
    second = design.family.strata == 1
    alone, eventless = design.subjects(second), design.subjects(second | (design.y[0] == 0))
    assert_allclose(refit(eventless, NAMES).estimates, refit(alone, NAMES).estimates)
    times = np.array([-1.0, 5.0])
    absent, empty = (
        each.family.log_baseline_hazard(each.x[..., 0], times, 3)[0] for each in (alone, eventless)
    )
    assert np.isnan(absent[[0, 2]]).all() and (empty[0] == -np.inf).all()
    assert absent[1, 0] == -np.inf and absent[1, 1] == pytest.approx(empty[1, 1])
    assert list(design.family.mean(np.array([-np.inf, 0, 800]))) == [0, -np.expm1(-1), 1]


def test_the_observed_risk_is_unknown_beyond_follow_up_unless_all_have_had_the_event():
    family = stratified(survival_table()).family
    status = family.response.y[0]
    assert np.isnan(family.observed_risk(1e3, 1 - status))
    assert np.isnan(family.observed_risk(1.0, 0 * status))
    assert family.observed_risk(1e3, status) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.assign(time=f["time"] - 1), "follow-up time is negative in"),
        (
            lambda f: f.assign(status=f["status"] * (f["centre"] == "north")),
            "no events in 1 stratum",
        ),
        (lambda f: f.assign(status=f["x4"]), "is the status"),
        (lambda f: f.assign(status=1 * (f.index == 3), centre=f.index > 200), "in 1 row only"),
    ],
)
def test_what_cannot_work_is_refused(change, message):
    frame = change(survival_table())
    strata = "centre" if frame["centre"].nunique() > 1 else None
    with pytest.raises(mivs.MivsError, match=message):
        mivs.run(frame, **COX, strata=strata, predictors=NAMES, method="slasso")


@pytest.mark.parametrize(
    "extra", [{}, {"strata": "centre", "cluster": "site"}], ids=["plain", "all"]
)
@pytest.mark.parametrize("method", UNCLUSTERED_METHODS)
def test_every_method_finds_the_real_predictors(method, extra):
    choices = {"predictors": NAMES, "method": method, "options": OPTIONS.get(method, {})}
    result = mivs.run(
        with_missing(survival_table(n=240)), **COX, **extra, **choices, imputation=QUICK, jobs=1
    )
    assert {"x1", "x2"} <= set(result.selected)
    assert result.pooled.set_index("term")["estimate"]["x1"] == pytest.approx(0.9, abs=0.3)
    assert not {"not-converged", "path-not-converged"} & set(codes(result.warnings))


@pytest.mark.parametrize("method", [name for name in UNCLUSTERED_METHODS if name != "full"])
def test_more_predictors_than_rows(method):
    frame = with_missing(survival_table(n=48, p=55), ["x1", "x3"]).drop(columns="site")
    choices = {"method": method, "options": OPTIONS.get(method, {}), "imputation": QUICK}
    result = mivs.run(frame, **COX, strata="centre", **choices, jobs=1)
    assert np.isfinite(result.pooled[["estimate", "std_error"]].to_numpy(float)).all()
    assert not {"not-converged", "path-not-converged"} & set(codes(result.warnings))
