"""Cox models against survival, mice and glmnet. tests/reference/make_cox.R made the answers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.families.concordance import c_index
from mivs_core.regression.refit import refit
from tests.families.survival import (
    COX,
    NAMES,
    STRATA,
    R,
    cox_design,
    reference_data,
    weighted_design,
)
from tests.samples import analyse


@pytest.mark.parametrize("case", STRATA)
def test_the_pooled_table_is_that_of_coxph_and_mice(case):
    ours = mivs.run(reference_data(), **COX, **STRATA[case], predictors=NAMES, method="full").pooled
    theirs = pd.DataFrame(R["pooled"][case])
    assert list(ours["term"]) == ["x1", "x2", "x3", "flag", "group[b]", "group[c]"]
    assert_allclose(ours["estimate"], theirs["estimate"], rtol=1e-8)
    assert_allclose(ours["std_error"], theirs["std.error"], rtol=1e-8)
    assert_allclose(ours["df"], theirs["df"], rtol=1e-6)
    assert_allclose(ours["p_value"], theirs["p.value"], rtol=1e-6)


def test_clusters_get_the_robust_errors_of_coxph_with_a_factor_for_their_number():
    choices = {"predictors": NAMES, "method": "full", "strata": "centre", "cluster": "site"}
    ours = mivs.run(reference_data(), **COX, **choices).pooled
    assert_allclose(ours["std_error"], R["robust"], rtol=1e-8)


@pytest.mark.parametrize("case", STRATA)
def test_the_stacked_path_is_that_of_glmnet_stratified_by_imputation(case):
    choices = COX | STRATA[case] | {"predictors": NAMES[:4], "method": "slasso"}
    for lambda_, theirs in zip(R["path"]["lambdas"], R["path"][case], strict=True):
        ours = analyse(reference_data(), **choices, options={"lambda": lambda_}).selection
        assert_allclose(list(ours.penalized.values()), theirs, atol=1e-6)


def test_a_weighted_fit_has_the_likelihood_and_score_residuals_of_coxph():
    design, theirs = weighted_design(), R["weighted"]
    ours = refit(design, NAMES)
    assert_allclose(ours.estimates[0], theirs["coefficients"], rtol=1e-8)
    assert_allclose(ours.covariances[0], theirs["covariance"], rtol=1e-8)
    x = np.column_stack([np.ones(design.rows), design.x[0][:, [t.column for t in ours.terms]]])
    assert -design.family.derivatives(x, ours.estimates[0])[0] == pytest.approx(theirs["loglik"])
    scores = design.family.row_scores(x, ours.estimates[0])
    assert_allclose(scores[:25], theirs["scores"], atol=1e-8)


def test_the_baseline_hazard_and_the_observed_risk_are_those_of_survfit():
    design, theirs = weighted_design(), R["weighted"]
    eta = design.x @ refit(design, NAMES).mean_model(design)[1]
    ours = design.family.log_baseline_hazard(eta, np.array(theirs["times"]))[0]
    by_name = np.argsort(reference_data().original["centre"].unique())
    assert_allclose(np.exp(ours[by_name]).ravel(), theirs["baseline"], rtol=1e-8)
    risks = [design.family.observed_risk(time) for time in theirs["times"]]
    assert_allclose(risks, theirs["risk"], rtol=1e-10)


def test_the_c_index_is_that_of_concordance():
    predicted = np.array(R["weighted"]["predictions"])
    plain = cox_design(reference_data(), predictors=NAMES).family.response
    for response, key in ((plain, "c_plain"), (weighted_design().family.response, "c_strata")):
        ours = c_index(response, predicted, response.weights)
        assert ours == pytest.approx(R["weighted"][key], rel=1e-10)


def test_imputers_see_the_cumulative_hazard_within_strata_and_not_the_time():
    family = cox_design(reference_data(), predictors=NAMES, strata="centre").family
    hazard, *indicators = family.imputation_predictors()
    assert_allclose(hazard[reference_data().original["centre"] == "west"], R["nelson_aalen"])
    assert_allclose(indicators, [family.strata == 1, family.strata == 2])
