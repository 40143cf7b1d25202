"""A sampling design, through imputation, selection and the bootstrap."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.data.table import table_from
from mivs_core.pipeline.adapting import mended
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.questions import open_questions
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.reporting.sentences import model_sentence
from mivs_core.runtime.work import Work
from mivs_core.selection.folds import assign_folds
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.validation.bootstrap import run_bootstrap
from mivs_core.validation.cautions import bootstrap_warnings
from mivs_core.validation.resample import draw_rows
from tests.families.models import DESIGN, NAMES, data, fitted
from tests.samples import REFERENCE

QUICK = {"imputer": "linear", "imputations": 2, "iterations": 2}
ADULTS = [{"column": "adult", "test": "=", "values": ["1"]}]


def surveyed(frame, family="gaussian", **choices):
    return fitted(family, table_from(frame), **{"survey": DESIGN, "imputation": QUICK} | choices)


@pytest.mark.parametrize(
    "family, method, imputer",
    [
        ("gaussian", "mi-lasso", "miceforest"),
        ("binomial", "salasso", "linear"),
        ("poisson", "pooled-lasso", "linear"),
        ("cox", "glasso", "linear"),
    ],
)
def test_rescaling_the_weights_changes_nothing(family, method, imputer):
    frame, choices = (
        data().original,
        {"method": method, "keep": ["x1"], "imputation": QUICK | {"imputer": imputer}},
    )
    one, other = (
        surveyed(frame.assign(w=frame["w"] * scale), family, **choices) for scale in (1, 0.00037)
    )
    assert one.selection.penalized == pytest.approx(other.selection.penalized, abs=1e-8)
    assert_allclose(one.pooled.table.iloc[:, 2:], other.pooled.table.iloc[:, 2:], rtol=1e-7)


def test_a_weight_of_zero_is_a_domain_in_one_call_or_in_two():
    frame = data().frames[0]
    zeroed = frame.assign(w=frame["w"] * frame["adult"])
    domain = surveyed(frame, filters=ADULTS).pooled.table
    assert_allclose(surveyed(zeroed).pooled.table.iloc[:, 2:], domain.iloc[:, 2:])
    made = mivs.impute(zeroed[["amount", *NAMES, *DESIGN.values()]], "linear", survey=DESIGN)
    with pytest.warns(UserWarning, match="one PSU"):
        assert_allclose(mivs.pool(made, "amount").iloc[:, 2:], domain.iloc[:, 2:])


def test_the_imputer_sees_the_weight():
    rng = np.random.default_rng(0)
    weight = rng.choice([1.0, 9.0], 400)
    x = weight + rng.normal(size=400)
    frame = pd.DataFrame(
        {"w": weight, "x": np.where(rng.random(400) < 0.4, np.nan, x), "y": rng.normal(size=400)}
    )
    made = mivs.impute(frame, "linear", 2, survey={"weights": "w"})
    assert np.corrcoef(made.frames[0]["x"], x)[0, 1] > 0.95
    assert list(mivs.select(made, "y", "full").penalized) == ["(Intercept)", "x"]


def test_folds_keep_psus_whole():
    design = fitted("binomial", survey=DESIGN).design
    assert (pd.Series(assign_folds(design, 5, 1)).groupby(design.survey.psus).nunique() == 1).all()


@pytest.mark.parametrize("design", [DESIGN | {"strata": "pair", "psu": "site"}, {"weights": "w"}])
def test_rao_and_wus_resamples_have_the_designs_variance(design):
    frame = data().frames[0].assign(pair=lambda f: (f["site"] - 1) // 3)
    analysis, rng = surveyed(frame, survey=design, filters=ADULTS), np.random.default_rng(0)
    survey, totals = analysis.design.survey, []
    values = survey.weights * analysis.design.y[0]
    for _ in range(4000):
        _, rows, _ = draw_rows(survey.psus, survey, rng)
        totals.append(values[rows] @ survey.rescaling[survey.psus[rows]])
    variance = survey.covariance_of_total(values[:, None])[0, 0]
    assert np.var(totals) == pytest.approx(variance, rel=0.07)
    assert np.mean(totals) == pytest.approx(values.sum(), abs=0.06 * variance**0.5)


def test_the_bootstraps_errors_are_near_the_linearised_ones():
    choices = {"predictors": ["x1", "x2"], "survey": {"weights": "w", "psu": "site"}}
    pooled = mivs.pool(data().frames[0], "amount", **choices)
    found = mivs.bootstrap(data().frames[0], "amount", "full", resamples=300, jobs=1, **choices)
    assert_allclose(found["smoothed_se"], pooled["std_error"], rtol=0.2)


def test_sensitivity_sets_weighted_against_unweighted():
    analysis = surveyed(data().original)
    own, other = run_grid(
        analysis, settings(analysis.plan, {"unweighted": [False, True]}), Work(1)
    ).ran
    plain = mivs.run(analysis.imputations.data, outcome="amount", predictors=NAMES, method="full")
    assert other.setting.label == "Survey weights off" and own.pooled.equals(analysis.pooled.table)
    assert_allclose(other.pooled["estimate"], plain.pooled["estimate"])


def test_missing_weights_are_counted_and_replicates_are_no_candidates():
    frame = data().frames[0][["amount", "x1", *DESIGN.values()]]
    frame = frame.assign(**{f"repwt{k}": frame["w"] * (1 + frame.index % k) for k in range(2, 14)})
    analysis = surveyed(frame.assign(w=frame["w"].mask(frame.index < 4)), predictors=None)
    assert analysis.design.rows == 296 and analysis.design.names == ["x1"]
    notes = {each.code: each for each in analysis.warnings}
    assert "missing in 4 rows" in notes["no-survey-design"] and "replicate-weights" in notes


@pytest.mark.parametrize(
    "change, choices, message",
    [
        ({"w": lambda f: f["w"] - 100}, {}, "is negative in"),
        ({}, {"cluster": "site"}, "cannot be combined with a cluster"),
        ({}, {"survey": {"strata": "site", "psu": "stratum"}}, "no degrees of freedom"),
        ({}, {"survey": {"weights": "x2"}}, "Give it one role"),
        ({}, {"survey": {"weights": "group"}}, "cannot be numeric"),
        ({}, {"survey": {"weights": "ww"}}, "no column 'ww'"),
    ],
)
def test_what_cannot_work_is_refused(change, choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        surveyed(data().frames[0].assign(**change), **choices)


def test_the_design_is_proposed_and_a_bodys_weight_is_not():
    source = table_from(pd.read_csv(REFERENCE / "nhanes.csv.gz").iloc[:, :7])
    recipe = Recipe(outcome="HI_CHOL")
    (asked,) = (each for each in open_questions(source, recipe) if each.code == "survey-weight")
    survey = make_plan(source, mended(recipe, asked.mends[0])).roles.survey
    assert (survey.strata, survey.count, survey.df) == (15, 31, 16)
    people = table_from(
        data().frames[0][["amount", "x1"]].assign(weight=lambda f: 70 + 9 * f["x1"].abs())
    )
    assert not open_questions(people, Recipe(outcome="amount"))


def test_the_command_line():
    arguments = [
        "run",
        str(REFERENCE / "models.csv"),
        "--outcome",
        "ill",
        "--predictors",
        "x1",
        "--json",
    ]
    flags = [word for role, name in DESIGN.items() for word in (f"--survey-{role}", name)]
    found = json.loads(CliRunner().invoke(main, [*arguments, *flags]).stdout)["survey"]
    assert (found["weights"], found["df"], list(found["design_effects"])) == (
        "w",
        17,
        ["(Intercept)", "x1"],
    )
    assert "--survey-weights" in CliRunner().invoke(main, [*arguments, "--weights", "w"]).stderr


@pytest.mark.parametrize("units, named", [(7, [("g",)]), (8, [])])
@pytest.mark.parametrize("design", [{"survey": {"psu": "unit"}}, {"cluster": "unit"}])
def test_a_variable_with_more_coefficients_than_degrees_of_freedom_is_named(design, units, named):
    rng = np.random.default_rng(0)
    level = rng.integers(8, size=400)
    frame = pd.DataFrame({"g": np.array(list("abcdefgh"))[level], "unit": np.arange(400) % units})
    frame["y"] = rng.poisson(1 + 3 * level)
    result = mivs.run(frame, outcome="y", family="poisson", method="stepwise", **design)
    assert [each.variables for each in result.warnings if each.code == "untestable"] == named
    assert not named or not result.selected


def test_few_psus_put_a_floor_under_the_missing_information_and_the_note_says_so():
    analysis = surveyed(data().original, method="full")
    least = 2 / (analysis.pooled.table["df"].max() + 3)
    assert (analysis.pooled.table["fmi"] >= least).all()
    assert f"so it is {least:.0%} or more" in model_sentence(analysis)
    assert "or more" not in model_sentence(surveyed(data().original, method="full", survey=None))


def test_the_bootstrap_of_few_psus_is_said_to_be_too_narrow():
    frame = data().original.assign(few=lambda f: f.index % 8)
    analysis = surveyed(frame, method="full", survey={"psu": "few"})
    result = run_bootstrap(analysis, BootstrapOptions(resamples=5), Work(1))
    assert any("only 7 degrees of freedom" in each for each in bootstrap_warnings(result))
