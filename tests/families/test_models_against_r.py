"""Counts, categories, mixed models, surveys and splines against R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.pipeline.form_checks import nonlinearity_tests, odds_check
from mivs_core.reporting.curves import interaction_blocks, interactions_of
from tests.families.models import DESIGN, NAMES, OUTCOMES, R, assert_agrees, data, fitted
from tests.samples import REFERENCE

ADULTS = [{"column": "adult", "test": "=", "values": ["1"]}]


@pytest.mark.parametrize(
    "case, family, choices, tolerance, with_df",
    [
        ("poisson", "poisson", {}, 1e-6, True),
        ("poisson_clusters", "poisson", {"cluster": "site"}, 1e-6, False),
        ("risk_ratio", "binomial", {"family": "poisson"}, 1e-6, True),
        (
            "linear_robust",
            "gaussian",
            {"cluster": "site", "cluster_model": "cluster-robust"},
            1e-8,
            False,
        ),
        ("ordinal", "ordinal", {}, 1e-4, True),
        ("multinomial", "multinomial", {}, 1e-4, True),
        ("logistic_mixed", "binomial", {"cluster": "site", "cluster_model": "mixed"}, 1e-3, False),
    ],
)
def test_the_pooled_table(case, family, choices, tolerance, with_df):
    assert_agrees(fitted(family, **choices).pooled.table, R[case], tolerance, with_df)


def test_a_logistic_mixed_models_variance_and_latent_icc():
    choices = {"cluster": "site", "cluster_model": "mixed"}
    found, variance = (
        mivs.pool(data(), "ill", NAMES, **choices).attrs["clusters"],
        R["logistic_variance"],
    )
    assert found["variances"]["(Intercept)"] == pytest.approx(variance, rel=1e-3)
    assert found["icc"] == pytest.approx(variance / (variance + np.pi**2 / 3), rel=1e-3)


def test_probabilities_by_level():
    result = mivs.run(data(), **OUTCOMES["multinomial"], predictors=NAMES, method="full")
    found = result.level_probabilities("group")["probability"]
    assert_allclose(found, np.ravel(R["multinomial_by_group"]), atol=1e-6)
    assert list(result.pooled["level"][:4]) == ["2", "3", "4", "2"]
    assert list(result.pooled["term"][2:4]) == ["(Intercept)", "x1"]


def test_the_odds_ratios_at_a_cut_are_a_logistic_models():
    analysis = fitted("ordinal")
    estimates = odds_check(analysis.design, analysis.pooled).estimates
    theirs = {key: values[1:] for key, values in R["above_second"].items()}
    assert_agrees(estimates[estimates["cut"] == "2|3"], theirs, 1e-6, with_df=False)


@pytest.mark.parametrize(
    "case, family, choices, lambdas",
    [
        ("poisson_path", "poisson", {}, (0.5, 0.1)),
        ("weighted_path", "binomial", {"survey": {"weights": "w"}}, (0.05, 0.01)),
    ],
)
def test_the_stacked_path_is_glmnets(case, family, choices, lambdas):
    choices = choices | {"first_imputations": 1, "predictors": NAMES[:3], "method": "slasso"}
    for lambda_, theirs in zip(lambdas, R[case], strict=True):
        ours = fitted(family, **choices, options={"lambda": lambda_}).selection.penalized
        assert_allclose(list(ours.values()), theirs, atol=1e-6)


@pytest.mark.parametrize(
    "case, family, choices",
    [
        *((name, name, {}) for name in ("gaussian", "binomial", "poisson", "cox")),
        ("domain", "gaussian", {"filters": ADULTS}),
        ("cox_domain", "cox", {"filters": ADULTS}),
        ("weights_only", "gaussian", {"filters": ADULTS, "survey": {"weights": "w"}}),
        ("no_psu", "gaussian", {"filters": ADULTS, "survey": DESIGN | {"psu": None}}),
        ("no_weights", "gaussian", {"survey": {"psu": "site"}}),
    ],
)
def test_a_survey(case, family, choices):
    assert_agrees(
        fitted(family, **{"survey": DESIGN} | choices).pooled.table, R["survey"][case], 1e-6
    )


def test_an_ordinal_survey():
    assert_agrees(
        fitted("ordinal", survey=DESIGN).pooled.table, R["survey"]["ordinal"], 1e-4, False
    )


@pytest.mark.parametrize("case", ["whole", "domain"])
def test_nhanes(case):
    frame = pd.read_csv(REFERENCE / "nhanes.csv.gz")
    original = frame.iloc[:, :7]
    source = mivs.ImputedData.from_frames(
        [original.assign(HI_CHOL=frame[c]) for c in frame.columns[7:]], original
    )
    rows = [{"column": "race", "test": "=", "values": ["3"]}] if case == "domain" else []
    design = {"weights": "WTMEC2YR", "strata": "SDMVSTRA", "psu": "SDMVPSU"}
    kinds = {} if rows else {"race": "categorical"}
    ours = mivs.run(
        source, outcome="HI_CHOL", survey=design, filters=rows, kinds=kinds, method="full"
    )
    assert_agrees(ours.pooled, R["nhanes"][case], 1e-6)


def test_a_spline_is_that_of_ns():
    ours, theirs = (
        mivs.run(data(), outcome="amount", predictors=NAMES, splines=["x1"], method="full"),
        R["spline"],
    )
    assert_agrees(ours.curve("x1", theirs["at"]), theirs["curve"], 1e-8)
    others = pd.DataFrame(theirs["others"]).rename(columns={"std.error": "std_error"})
    assert_agrees(ours.pooled[4:], others.to_dict("list"), 1e-8)


def test_the_test_of_a_curve_is_the_f_test_against_a_line():
    analysis = fitted("gaussian", splines=["x1"], first_imputations=1)
    found = nonlinearity_tests(analysis.design, analysis.pooled)
    assert found["statistic"][0] == pytest.approx(R["spline"]["first_f"])


def test_the_slope_within_each_level():
    analysis = fitted("gaussian", interactions=[("x1", "group")])
    _, grid = interaction_blocks(analysis, *interactions_of(analysis)[0])
    theirs = {
        key: [each[key][1] for each in R["slopes_within"]] for key in ("estimate", "std_error")
    }
    assert list(grid.exact["where"][:3]) == ["group is a", "group is b", "group is c"]
    assert_agrees(grid.exact[:3], theirs, 1e-8, with_df=False)
