"""The methods paragraph and the sentences say only what is true."""

import numpy as np
import pytest

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.documents.references import references
from mivs_core.imputation.diagnostics import advise_for_model, needed_imputations
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.running import computed
from mivs_core.reporting.curves import curve_tests
from mivs_core.reporting.form import straightness_sentence
from mivs_core.reporting.sentences import model_sentence, selection_sentence, strongest_sentence
from mivs_core.reporting.tables import joint_words
from mivs_core.runtime.work import Work
from tests.samples import UNCLUSTERED_METHODS, analyse, complete_table, imputed, with_missing


def paragraph(frame, imputer="linear", **choices):
    recipe = Recipe(outcome="y", imputation={"imputer": imputer, "imputations": 2}, **choices)
    return methods_paragraph(computed(Project("a", (), table_from(frame), recipe), Work(1), False))


def test_the_empty_model_is_no_probability_above_one():
    text = paragraph(complete_table(), method="mirl", options={"resamples": 10, "threshold": 1.01})
    assert "1.01" not in text and "the empty model" in text


def test_voting_cites_its_own_selector():
    text = paragraph(
        with_missing(complete_table()), method="vote", options={"selector": "elastic-net"}
    )
    assert "Tibshirani" not in text and any("elastic net" in each for each in references(text))


@pytest.mark.parametrize("method", ["vote", "mi-lasso", "slasso", "complete-case"])
def test_the_rule_that_was_used_is_named(method):
    text = paragraph(complete_table(n=40, p=35), method=method, options={"tuning": "bic"})
    assert "cross-validation" in text and "by BIC" not in text


@pytest.mark.parametrize("method", [name for name in UNCLUSTERED_METHODS if name != "mirl"])
def test_one_table_is_not_said_to_be_pooled(method):
    text = paragraph(
        complete_table(), method=method, options={"p_below": 0.05} if method == "full" else {}
    )
    assert "Rubin" not in text and "imputation" not in text


def test_an_imputer_that_left_predictors_out_is_not_said_to_have_used_all():
    wide = with_missing(complete_table(n=60, p=170), ["x1"])
    helping = [f"x{j}" for j in range(10, 171)]
    assert "at most 160 columns" in paragraph(wide, auxiliary=helping, method="slasso")
    assert "all predictors" in paragraph(with_missing(complete_table()))


def test_a_main_effect_in_an_interaction_is_stated_where_it_holds():
    frame, choices = (
        complete_table().assign(y=lambda f: f["y"] + 9 * f["x1"]),
        {"interactions": [("x1", "x2"), ("x1", "flag")], "method": "full"},
    )
    analysis = analyse(table_from(frame), **choices)
    where = f"where x2 is at its mean of {frame['x2'].mean():.3g} and flag is no".replace("-", "−")
    for text in (
        strongest_sentence(analysis),
        model_sentence(analysis),
        paragraph(frame, **choices),
    ):
        assert where in text


def test_the_advice_takes_the_upper_limit_of_the_missing_information():
    assert needed_imputations(0.3, 10) == 53
    data = imputed(imputations=10)
    table = mivs.pool(data, "y", ["x1"])
    slopes = [np.polyfit(each["x1"], each["y"], 1)[0] for each in data.frames]
    gamma = 1.1 * np.var(slopes, ddof=1) / table["std_error"][1] ** 2
    pooled = analyse(data, predictors=["x1"], method="full").pooled
    assert advise_for_model(pooled, 10).recommended == needed_imputations(gamma, 10)


def test_a_joint_test_does_not_claim_to_cover_an_interaction():
    source, choices = table_from(complete_table()), {"splines": ["x1"], "method": "full"}
    alone = analyse(source, **choices)
    crossed = analyse(source, interactions=[("x1", "group")], **choices)
    assert "For x1 and group that is only" in joint_words(crossed)[1]
    assert "For x1 that is only" in curve_tests(crossed).note
    assert "only" not in joint_words(alone)[1] + curve_tests(alone).note
    assert straightness_sentence(alone).startswith("No effect without a spline looks curved")


def test_only_what_the_user_kept_is_said_to_be_kept_by_them():
    analysis = analyse(table_from(complete_table()), keep=["x3"], interactions=[("x1", "flag")])
    ending = "You keep x3 in the model. Every model holds x1 and flag, which other terms need."
    assert selection_sentence(analysis).endswith(ending)


def test_the_exposure_and_the_design_are_in_the_account_of_the_imputation():
    frame = with_missing(complete_table()).assign(
        y=np.arange(90) % 7, t=np.linspace(1, 4, 90), w=np.arange(90) // 3, unit=np.arange(90) % 9
    )
    text = paragraph(frame, exposure="t", survey={"weights": "w", "psu": "unit"}, method="full")
    assert "had 87 observations" in text and "Another 3 observations with a weight of 0" in text
    assert text.count("logarithm of the exposure") == text.count("the survey weight") == 1


def test_a_number_that_skips_a_question_is_not_said_to_skip_itself():
    frame = complete_table().assign(
        kids=np.arange(90) % 9, x2=lambda f: f["x2"].where(f["kids"] > 0)
    )
    text = paragraph(frame, not_applicable="x2 if kids=0", method="full")
    assert "Every model with kids also held an indicator that kids is 0." in text
    assert "kids did not apply" not in text and "also held 'kids is 0'" in text


def test_the_compatible_imputer_is_described_by_its_own_model():
    frame = with_missing(complete_table(n=150, binary=True)).assign(t=np.arange(1.0, 151))
    terms = {"splines": ["x1"], "interactions": [("x2", "x3")], "auxiliary": ["x5"]}
    text = paragraph(frame, "compatible", time="t", method="full", **terms)
    assert (
        "a Cox model that held all candidate predictors, the auxiliary x5, the spline and the "
        "square of x1 and the products x2:x3, under weak normal priors."
    ) in text
    assert "10 iterations" in text and any("Bartlett" in each for each in references(text))
    assert "Nelson-Aalen" not in text and "variables of their own" not in text


def test_a_count_is_described_as_each_imputer_saw_it():
    frame = with_missing(complete_table()).assign(y=np.arange(90) % 7, e=1.0 + np.arange(90) % 4)
    model = {"family": "poisson", "exposure": "e", "method": "full"}
    text = paragraph(frame, **model)
    assert "log(count + 3). It also held the logarithm of the exposure." in text
    text = paragraph(frame, "compatible", **model)
    assert "negative binomial model of the outcome, with the exposure as an offset" in text
    assert "log(count" not in text


@pytest.mark.parametrize(
    ("survey", "held"),
    [
        ({"weights": "w"}, "the survey weight."),
        ({"strata": "s"}, "indicators of the strata."),
        ({"weights": "w", "psu": "u"}, "the survey weight, and means and random intercepts of the"),
    ],
)
def test_a_surveys_part_in_imputing_is_described(survey, held):
    row = np.arange(90)
    frame = with_missing(complete_table()).assign(w=1 + row / 50, s=row % 3, u=row // 6)
    text = paragraph(frame, survey=survey, predictors=["x1", "x2"], method="full")
    assert f"fitted without weights, and their predictors included {held}" in text
