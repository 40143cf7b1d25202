"""What is derived from a model with a skipped question must describe people who could exist."""

import numpy as np
import pytest
from scipy.special import expit

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.pipeline.adapting import mended
from mivs_core.reporting.curves import interaction_blocks, interactions_of
from mivs_core.reporting.levels import probability_blocks
from mivs_core.reporting.sentences import model_sentence
from mivs_core.validation.cautions import bootstrap_warnings
from tests.imputation.test_skipped_questions import RULE, smokers
from tests.samples import analyse, bootstrapped

RULED = {"not_applicable": RULE, "method": "full"}


def people():
    frame = smokers().drop(columns="brand")
    return frame.assign(sex=np.resize(["f", "m"], len(frame)))


def coefficients(analysis):
    return analysis.pooled.table.set_index("term")["estimate"]


def test_the_question_follows_its_gate_in_predicted_probabilities():
    frame = people().drop(columns=["age", "sex"]).assign(y=lambda f: np.digitize(f["y"], [1, 1.5]))
    analysis = analyse(table_from(frame), family="ordinal", **RULED)
    picture, grid = probability_blocks(analysis, "smoker")
    lowest, b = grid.exact.query("level == '0'")["probability"].tolist(), coefficients(analysis)
    dose = frame["cigarettes"].fillna(frame["cigarettes"].median())
    smoking = expit(b["0|1"] - b["smoker[yes]"] - b["cigarettes"] * dose).mean()
    assert lowest == pytest.approx([expit(b["0|1"]), smoking])
    assert "cigarettes follows smoker" in picture.note


def test_survival_without_smoking_has_no_cigarettes():
    frame = people().assign(t=lambda f: np.exp(-f["y"]), y=np.resize([1, 1, 0], 600))
    result = mivs.run(frame, outcome="y", time="t", predictors=["cigarettes"], **RULED)
    b, curves = result.pooled.set_index("term")["estimate"], result.adjusted_survival("smoker")
    time = curves["time"].iloc[60]
    risks = np.exp((b["smoker[yes]"] + b["cigarettes"] * frame["cigarettes"]).fillna(0))
    events = frame["t"][(frame["y"] == 1) & (frame["t"] <= time)]
    baseline = sum(1 / risks[frame["t"] >= each].sum() for each in events)
    assert curves["survival"].iloc[60] == pytest.approx(np.exp(-baseline))
    # A dose is given only to those who smoke.
    doses = result.adjusted_survival("cigarettes").query("time == @time").iloc[0]
    own = np.exp((b["smoker[yes]"] + b["cigarettes"] * doses["value"]) * (frame["smoker"] == "yes"))
    assert doses["survival"] == pytest.approx(np.exp(-baseline * own).mean())


def test_an_effect_within_a_group_keeps_the_question_and_its_gate_in_step():
    frame, pairs = people(), [("cigarettes", "sex"), ("smoker", "sex")]
    analysis = analyse(table_from(frame), interactions=pairs, **RULED)
    dose, male = frame["cigarettes"].fillna(0), frame["sex"] == "m"
    columns = np.column_stack([np.ones(len(frame)), frame["smoker"] == "yes", dose])
    x = np.column_stack([columns * male.to_numpy()[:, None], columns, frame["age"]])
    sex, median = np.linalg.lstsq(x, frame["y"], rcond=None)[0][:3], frame["cigarettes"].median()
    found = {
        row.where: row.estimate
        for pair in interactions_of(analysis)
        for row in interaction_blocks(analysis, *pair)[1].exact.itertuples()
        if row.effect == "sex: m vs f"
    }
    assert found["smoker is no"] == pytest.approx(sex[0])
    assert found["smoker is yes"] == pytest.approx(sex @ [1, 1, median])
    assert found[f"cigarettes is {median:g}"] == pytest.approx(sex @ [1, 1, median])


def test_an_answer_of_zero_is_an_observed_value():
    frame = people().assign(cigarettes=lambda f: (f["cigarettes"] - 12).clip(lower=0))
    values = analyse(table_from(frame), **RULED).design.observed_values("cigarettes")
    assert values.tolist() == frame["cigarettes"].dropna().tolist()


def test_the_gates_coefficient_is_said_to_hold_at_no_dose():
    source, frame = table_from(people()), people()
    text = model_sentence(analyse(source, interactions=[("cigarettes", "sex")], **RULED))
    assert "The effect of 'smoker' is that where cigarettes is 0" in text
    assert f"mean of {frame['cigarettes'].fillna(0).mean():.3g} (counting 0 where" in text
    assert "effect of 'smoker'" not in model_sentence(
        analyse(source, exclude=["cigarettes"], **RULED)
    )


def test_with_the_gates_interaction_the_arbitrary_zero_drives_nothing():
    frame = people().assign(y=lambda f: f["y"] + (f["sex"] == "m") * (f["smoker"] == "yes"))
    first = analyse(table_from(frame), interactions=[("cigarettes", "sex")], **RULED)
    (notice,) = (each for each in first.warnings if each.code == "gate-not-in-interaction")
    recipe = dict(mended(first.plan.recipe, notice.mends[0]))
    one, other = (
        analyse(table_from(frame.assign(cigarettes=frame["cigarettes"] + shift)), **recipe)
        for shift in (0, 100)
    )
    product = "cigarettes:sex[m]"
    assert coefficients(one)[product] == pytest.approx(coefficients(other)[product])
    assert "smoker[yes]:sex[m]" in one.plan.roles.keep
    assert all(each.code != notice.code for each in one.warnings)


@pytest.mark.parametrize("keep, named", [([], [("smoker",)]), (["cigarettes"], [])])
def test_a_bootstrap_says_when_resamples_disagree_on_what_the_gate_means(keep, named):
    frame = people().assign(y=lambda f: f["y"] - 0.04 * f["cigarettes"].fillna(0))
    result = bootstrapped(frame, 20, not_applicable=RULE, method="stepwise", keep=keep)
    found = [each.variables for each in bootstrap_warnings(result) if each.code == "meaning-varies"]
    assert found == named and (0.1 < result.inclusion["cigarettes"] < 0.9) == bool(named)
