import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import matthews_corrcoef

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.data.table import table_from
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation import du, experiments
from mivs_core.studies.simulation.lessons import LESSONS
from mivs_core.studies.simulation.papers import SCENARIOS, find_scenario
from mivs_core.studies.simulation.playground import Playground
from mivs_core.studies.simulation.running import simulate, summarised
from mivs_core.studies.simulation.scoring import draw_sample, repetition
from mivs_core.studies.suitability.running import look_alike, rank_methods
from tests.samples import analyse, clustered_table, complete_table, with_missing


def stacked(scenario, samples=20):
    drawn = [draw_sample(scenario, 0, number)[0] for number in range(samples)]
    tables = (
        pd.concat([getattr(each, part).frame for each in drawn], ignore_index=True)
        for part in ("whole", "table")
    )
    return *tables, drawn[0].truth


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda s: f"{s.design}-{s.name}")
def test_each_design_has_the_coefficients_that_it_claims(scenario):
    whole, _, truth = stacked(scenario, 3 if scenario.design in ("du-2022", "marino-2017") else 20)
    table = mivs.pool(whole.drop(columns="cluster", errors="ignore"), "y").iloc[1:]
    z = (table["estimate"] - table["term"].map(truth)) / table["std_error"]
    assert z.abs().max() < 4.2


@pytest.mark.parametrize(
    ("design", "name", "complete", "shares"),
    [
        ("chen-wang-2013", "mcar", 0.6, {"x10": 0, "x11": 0.05}),
        ("chen-wang-2013", "mar", 0.6, {"x10": 0}),
        ("liu-2016", "p100", 0.5, {}),
        ("marino-2017", "1", None, {"x1": 0.25, "x3": 0.25, "x4": 0}),
        ("liu-2019", "linear", 0.52, {"x1": 0.27, "x4": 0.15, "x5": 0.18}),
        ("liu-2019", "logistic", None, {"x2": 0.28, "x3": 0.16, "x4": 0.10}),
        ("du-2022", "1", None, {"x5": 0.25, "x13": 0.35, "x17": 0.45, "x19": 0.55, "x20": 0}),
    ],
)
def test_each_design_has_the_papers_gaps(design, name, complete, shares):
    missing = stacked(find_scenario(design, name))[1].isna()
    assert dict(missing.mean()[list(shares)]) == pytest.approx(shares, abs=0.025)
    assert complete is None or 1 - missing.any(axis=1).mean() == pytest.approx(complete, abs=0.03)


@pytest.mark.parametrize(
    ("mechanism", "by_y", "by_value"), [("mcar", 0, 0), ("mar", 1, 0), ("mnar", 0, 1)]
)
def test_the_playgrounds_mechanisms(mechanism, by_y, by_value):
    whole, holed, _ = stacked(Playground(mechanism=mechanism, missing=0.3).scenario(()))
    table = mivs.pool(whole[["y", "x2"]].assign(gap=holed["x2"].isna()), "gap").set_index("term")
    assert list(table["p_value"][["y", "x2"]] < 1e-3) == [by_y, by_value]
    assert holed["x2"].isna().mean() == pytest.approx(0.3, abs=0.02)


def test_scores_are_those_of_the_public_functions():
    scenario = Playground(n=100, signal=0.3).scenario(("salasso",))
    sample, seed = draw_sample(scenario, 1, 0)
    data = mivs.impute(sample.table, "linear", 5, seed=seed)
    selected = mivs.select(data, "y", "salasso", seed).selected
    coefs = mivs.pool(data, "y", selected).set_index("term")["estimate"]
    real, chosen = np.array(list(sample.truth.values())) != 0, np.isin(list(sample.truth), selected)
    errors = sample.test["y"] - coefs.iloc[0] - sample.test[selected] @ coefs.iloc[1:]
    scores = {m: v for name, m, v in repetition(scenario, 1, 0, Work(1)) if name == "salasso"}
    assert scores["mcc"] == pytest.approx(matthews_corrcoef(real, chosen))
    assert (
        scores["sensitivity"] == chosen[:5].mean()
        and scores["specificity"] == 1 - chosen[5:].mean()
    )
    assert scores["mspe"] == pytest.approx((errors**2).mean())


def test_means_errors_and_failures():
    runs = [[("stepwise", "sensitivity", v)] for v in (0.5, 1.0, 0.75)] + [
        [("stepwise", "failed", 1)]
    ]
    found = summarised(find_scenario("chen-wang-2013"), runs)
    assert list(found.results.iloc[0, 2:]) == pytest.approx([0.75, 0.25 / 3**0.5, 0.839])
    assert "1 of 4 samples" in found.warnings[0]


@pytest.mark.parametrize(
    ("design", "key"),
    [
        ("chen-wang-2013", ("mi-lasso", "sensitivity", 0.96)),
        ("marino-2017", ("multilevel", "correct_model", 0.662)),
        ("liu-2019", ("efron", "lowest_coverage", 0.9)),
    ],
)
def test_the_command(design, key):
    found = json.loads(
        CliRunner().invoke(main, ["simulate", design, "--reps", "2", "--json"]).stdout
    )
    assert (found["design"], found["reps"]) == (design, 2)
    assert all(
        list(row) == ["method", "metric", "value", "mc_error", "published"]
        for row in found["results"]
    )
    assert key in [(row["method"], row["metric"], row["published"]) for row in found["results"]]


@pytest.mark.parametrize("words", ["liu-2020", "du-2022 --scenario 5", "du-2022 --methods mirl"])
def test_a_wrong_name_lists_the_right_ones(words):
    result = CliRunner().invoke(main, ["simulate", *words.split()])
    assert result.exit_code == 2 and (
        "Choose from" in result.stderr or "Did you mean" in result.stderr
    )


@pytest.mark.parametrize("kind", ["continuous", "binary", "clustered"])
def test_a_look_alike_keeps_the_predictors_and_gaps_and_draws_from_the_fit(kind):
    frame = (
        clustered_table() if kind == "clustered" else complete_table(n=300, binary=kind == "binary")
    )
    frame, cluster = with_missing(frame), "site" if kind == "clustered" else None
    method = "multilevel" if cluster else "salasso"
    analysis = analyse(
        table_from(frame), method=method, cluster=cluster, imputation={"imputer": "linear"}
    )
    scenario = look_alike(analysis, [method])
    sample = draw_sample(scenario, 0, 0)[0]
    pd.testing.assert_frame_equal(sample.table.frame.drop(columns="y"), frame.drop(columns="y"))
    whole, _, truth = stacked(scenario)
    if cluster:
        whole["site"] += 100 * (whole.index // len(frame))
    table = mivs.pool(whole, "y", cluster=cluster)
    assert ((table["estimate"] - table["term"].map(truth)) / table["std_error"]).abs().max() < 3.5
    assert not cluster or table.attrs["clusters"]["icc"] == pytest.approx(
        analysis.pooled.variation.icc, abs=0.06
    )
    assert list(rank_methods(analysis, ["full", method], 2, Work(1)).ranking["method"]) == [
        method,
        "full",
    ]


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_a_lesson_works_at_both_ends_of_its_control(lesson, monkeypatch):
    monkeypatch.setattr(experiments, "SAMPLES", 4)
    monkeypatch.setattr(experiments, "_POWER_SAMPLES", 3)
    low, high, again = (lesson.run(lesson.values[at], 1) for at in (0, -1, -1))
    assert lesson.start in lesson.values and high[1] == again[1]
    assert high[0].to_json() == again[0].to_json() != low[0].to_json()


def test_the_lessons_show_what_they_say():
    power = experiments.lost_power(0.2, 1).results.set_index(["method", "metric"])["value"]
    assert power["complete-case", "sensitivity"] < power["mi-lasso", "sensitivity"] - 0.2
    for intervals, truth in (
        (experiments.intervals_after_selection(0.2, 1), 0.2),
        (experiments.intervals_in_clusters(0.2, 1), 0),
    ):
        naive, sound = (
            (t["conf_low"].le(truth) & t["conf_high"].ge(truth)).mean() for t in intervals.values()
        )
        assert naive < 0.8 and sound >= 0.86


def test_a_simulation_does_not_depend_on_the_workers(monkeypatch):
    scenario = Playground(n=60, p=6).scenario(("mi-lasso",))
    alone = simulate(scenario, 5, 1, Work(1))
    monkeypatch.setattr("mivs_core.runtime.work._START_UP", 0.0)
    pd.testing.assert_frame_equal(
        simulate(scenario, 5, 1, Work(2)).results, alone.results, check_exact=True
    )


def test_dus_variables_go_missing_in_blocks():
    """The paper has about 13% of the rows more than 90% complete; apart, none would be."""
    missing = du.SCENARIOS[2].draw(np.random.default_rng(0)).table.missing
    assert 0.10 < (missing.mean(axis=1) < 0.1).mean() < 0.18
