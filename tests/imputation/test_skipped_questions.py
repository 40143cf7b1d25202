"""A question that does not apply is not imputed, by any imputer, anywhere."""

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.running import computed
from mivs_core.runtime.work import Work
from tests.project.comparing import assert_same, reopened
from tests.samples import DONOR_IMPUTERS, analyse, bootstrapped, predicted, with_missing

RULE = "cigarettes if smoker=no"


def smokers(n=600, seed=0):
    """Smoking matters through the dose alone, by 0.05 a cigarette."""
    rng = np.random.default_rng(seed)
    smokes, dose, age = rng.random(n) < 0.4, rng.integers(2, 31, n), rng.normal(50, 10, n)
    return pd.DataFrame(
        {
            "smoker": np.where(smokes, "yes", "no"),
            "cigarettes": np.where(smokes, dose, np.nan),
            "brand": pd.Series(rng.choice(["a", "b", "c"], n)).where(smokes),
            "age": age,
            "y": 0.05 * smokes * dose + 0.02 * age + rng.normal(0, 0.5, n),
        }
    )


@pytest.mark.parametrize("imputer", DONOR_IMPUTERS)
def test_the_gate_gets_no_false_effect(imputer):
    frame = with_missing(smokers(2000).drop(columns="brand"), ["cigarettes", "smoker"])
    choices = {
        "outcome": "y",
        "method": "full",
        "imputation": {"imputer": imputer, "imputations": 5},
    }
    naive, ruled = (mivs.run(frame, **choices, not_applicable=rules) for rules in ([], [RULE]))
    assert naive.pooled["estimate"][1] > 0.5
    assert any("'cigarettes'" in each and "'smoker'" in each for each in naive.warnings)
    _, smoker, cigarettes, _ = ruled.pooled["estimate"]
    assert abs(smoker) < 0.1 and cigarettes == pytest.approx(0.05, abs=0.005)
    assert not any("?" in each for each in ruled.warnings)


@pytest.mark.parametrize("imputer", DONOR_IMPUTERS)
@pytest.mark.parametrize("cluster", [None, "site"])
def test_the_rule_holds_in_each_imputation(imputer, cluster):
    whole = smokers().assign(site=np.arange(600) // 10)
    frame = with_missing(whole, ["cigarettes", "smoker", "brand", "age"], 0.25)
    rules = [RULE, "brand if smoker=no"]
    data = mivs.impute(frame, imputer, 3, 2, cluster=cluster, not_applicable=rules)
    answered = frame[["cigarettes", "brand"]].notna().any(axis=1)
    for each in data.frames:
        smokes = each["smoker"] == "yes"
        assert (each["cigarettes"][~smokes] == 0).all() and (each["brand"][~smokes] == "a").all()
        assert (each["cigarettes"][smokes] >= 2).all() and smokes[answered].all()
    # Those who left everything empty are mostly the non-smokers.
    share = np.mean([(each["smoker"] == "yes").mean() for each in data.frames])
    assert share == pytest.approx((whole["smoker"] == "yes").mean(), abs=0.025)
    assert "smoker" in mivs.pool(data, "y", ["cigarettes"], cluster=cluster)["variable"].array


@pytest.mark.parametrize("imputer", DONOR_IMPUTERS)
def test_a_persons_answers_stay_the_same_over_their_visits(imputer):
    people = with_missing(smokers(120).drop(columns="brand"), ["cigarettes", "smoker"], 0.25)
    frame = people.loc[people.index.repeat(3)].reset_index(names="person")
    frame["y"] += np.random.default_rng(0).normal(size=360)
    for each in mivs.impute(frame, imputer, 2, 2, cluster="person", not_applicable=RULE).frames:
        assert (each.groupby("person")[["smoker", "cigarettes"]].nunique() == 1).all(axis=None)
        assert ((each["cigarettes"] == 0) == (each["smoker"] == "no")).all()


def test_a_gate_that_is_skipped_passes_its_rule_on():
    frame = smokers().drop(columns="brand")
    frame["adult"] = np.where(np.arange(600) % 4 == 0, "no", "yes")
    frame.loc[frame["adult"] == "no", ["smoker", "cigarettes"]] = None
    rules = [RULE, "smoker if adult=no"]
    incomplete = table_from(with_missing(frame, ["adult", "smoker", "cigarettes"]))
    analysis = analyse(
        incomplete,
        not_applicable=rules,
        references={"smoker": "yes"},
        imputation={"imputer": "linear"},
    )
    assert analysis.plan.roles.keep == ("smoker", "adult")
    for each in analysis.imputations.data.frames:
        applies = (each["adult"] == "yes") & (each["smoker"] == "yes")
        assert ((each["cigarettes"] > 0) == applies).all()


def test_a_number_that_is_0_gets_a_gate_of_its_own():
    rng = np.random.default_rng(0)
    children = rng.poisson(1.2, 800)
    frame = pd.DataFrame({"children": children, "first_at": rng.normal(28, 4, 800)})
    frame = frame.assign(
        y=1.0 * (children > 0) + rng.normal(0, 0.3, 800),
        first_at=frame["first_at"].where(children > 0),
    )
    result = bootstrapped(
        with_missing(frame, ["children", "first_at"]),
        20,
        method="full",
        not_applicable=["first_at if children=0"],
    )
    estimates = result.table.set_index("term")["estimate"]
    assert abs(estimates["first_at"]) < 0.01 and abs(estimates["children"]) < 0.03
    new = pd.DataFrame({"children": [0, 2], "first_at": [np.nan, 28]})
    assert list(predicted(result, new)["prediction"]) == pytest.approx([0, 1], abs=0.06)


def test_a_logarithm_is_taken_where_the_question_applies():
    frame = smokers().drop(columns="brand")
    pooled = mivs.run(
        frame, outcome="y", method="full", log=["cigarettes"], not_applicable=RULE
    ).pooled
    x = np.column_stack(
        [
            np.ones(600),
            frame["smoker"] == "yes",
            np.log(frame["cigarettes"]).fillna(0),
            frame["age"],
        ]
    )
    np.testing.assert_allclose(pooled["estimate"], np.linalg.lstsq(x, frame["y"])[0], atol=1e-10)


def test_the_bootstrap_and_new_rows_honour_it():
    frame = with_missing(smokers().drop(columns="brand"), ["cigarettes", "smoker"])
    result = bootstrapped(frame, 40, method="full", not_applicable=[RULE])
    smoker = result.table.set_index("term").loc["smoker[yes]"]
    assert smoker["percentile_low"] < 0 < smoker["percentile_high"] < 0.4
    new = pd.DataFrame(
        {"smoker": ["no", "no", "no", None, "yes"], "cigarettes": [0, None, 20, 20, 20], "age": 50}
    )
    found = predicted(result, new)
    assert found["prediction"][:3].nunique() == found["prediction"][3:].nunique() == 1
    assert list(found["note"]) == ["", "", "Does not apply: 'cigarettes'.", "", ""]


def test_answers_that_contradict_the_rule_are_reported():
    frame = smokers().drop(columns="brand")
    frame.loc[frame.index[frame["smoker"] == "no"][:2], "cigarettes"] = [0, 7]
    result = mivs.run(frame, outcome="y", not_applicable=RULE)
    assert any("has an answer in 1 row where smoker is no" in each for each in result.warnings)


def test_uploaded_imputations_take_the_rule_with_a_warning():
    data = mivs.impute(with_missing(smokers().drop(columns="brand"), ["cigarettes"]), "linear", 3)
    with pytest.warns(UserWarning, match="applied after imputing"):
        pooled = mivs.pool(data, "y", not_applicable=RULE)
    assert abs(pooled["estimate"][1]) < 0.25


def test_it_reaches_the_methods_paragraph_and_the_project():
    table = table_from(with_missing(smokers().drop(columns="brand"), ["cigarettes"]))
    recipe = Recipe(outcome="y", not_applicable=[RULE], imputation={"imputer": "linear"})
    project = computed(Project("a", (), table, recipe), Work(1), with_studies=False)
    assert "Where smoker is no, cigarettes did not apply: it was set to 0" in methods_paragraph(
        project
    )
    assert_same(project, reopened(project))


def test_a_filter_may_leave_a_rule_nothing_to_do():
    rows = [{"column": "smoker", "test": "=", "values": ["yes"]}]
    result = mivs.run(smokers(), outcome="y", filters=rows, not_applicable=RULE)
    assert result.selected == ["cigarettes", "age"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"not_applicable": "cigarettes unless smoker"}, "Write it like"),
        ({"not_applicable": "cigarettes if smoker=non"}, "Did you mean 'no'"),
        ({"not_applicable": "cigarettes if smokes=no"}, "Did you mean 'smoker'"),
        ({"not_applicable": "cigarettes if smoker=no,yes"}, "every level"),
        ({"not_applicable": "brand if cigarettes=5"}, "only its 0"),
        ({"not_applicable": ["brand if smoker=no", "smoker if brand=b"]}, "circle"),
        ({"not_applicable": RULE, "exclude": ["smoker"]}, "gate of a skipped question"),
        ({"not_applicable": RULE, "outcome": "cigarettes"}, "Filter those rows"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        mivs.run(smokers(), **{"outcome": "y"} | choices)


@pytest.mark.parametrize("imputer", [*DONOR_IMPUTERS, "compatible"])
def test_an_answer_tells_apart_the_levels_that_ask_for_it(imputer):
    rng = np.random.default_rng(0)
    status = pd.Series(rng.choice(["never", "former", "current"], 900))
    dose = status.map({"former": 8.0, "current": 20.0}) + rng.normal(0, 2, 900)
    hidden = rng.random(900) < 0.3
    frame = pd.DataFrame({"status": status.mask(hidden), "dose": dose, "y": rng.normal(size=900)})
    data = mivs.impute(
        frame, imputer, 1, outcome="y", not_applicable="dose if status=never", jobs=1
    )
    assert (data.frames[0]["status"] == status)[hidden & dose.notna()].mean() > 0.95


@pytest.mark.parametrize("imputer", ["linear", "compatible"])
def test_a_gate_and_its_answer_that_go_missing_apart_keep_the_gates_effect(imputer):
    whole = smokers(20_000).drop(columns="brand")
    whole["y"] += 0.5 * (whole["smoker"] == "yes")
    holes = np.random.default_rng(1).random((2, len(whole))) < 0.3
    frame = whole.assign(
        smoker=whole["smoker"].mask(holes[0]), cigarettes=whole["cigarettes"].mask(holes[1])
    )
    imputation = {"imputer": imputer, "imputations": 3}
    found = analyse(table_from(frame), method="full", not_applicable=[RULE], imputation=imputation)
    assert found.pooled.table.set_index("variable")["estimate"]["smoker"] == pytest.approx(
        0.5, abs=0.04
    )
