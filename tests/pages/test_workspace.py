import time

import pytest

import mivs_core as mivs
from mivs_core.io.export import csv_bytes, long_form
from mivs_core.io.reading.files import DataFile
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.analysis import Analysis, Imputations
from mivs_core.pipeline.recipe import Recipe
from mivs_core.studies.comparison.running import Comparison
from pages.state.jobs import Job
from pages.state.studies import start_comparison
from pages.state.workspace import Workspace
from pages.widgets.examples import examples, open_example
from tests.samples import complete_table, finish


@pytest.mark.parametrize(
    ("change", "imputations_hold"),
    [
        ({"seed": 2}, False),
        ({"imputation": {"imputations": 3}}, False),
        ({"exclude": ["x5"]}, False),
        ({"kinds": {"flag": "text"}}, False),
        ({"outcome": "x2"}, False),
        ({"auxiliary": ["x5"]}, True),
        ({"keep": ["x5"]}, True),
        ({"references": {"group": "b"}}, True),
        ({"method": "slasso"}, True),
        ({"options": {"tuning": "aic"}}, True),
        ({"options": {"lambda": 0.123456}}, True),
        ({"drop_imputed_outcomes": True}, True),
    ],
)
def test_an_earlier_change_makes_later_results_stale_until_it_is_undone(
    space, change, imputations_hold
):
    recipe, analysis = space.recipe, space.analysis
    space.change(**change)
    assert space.analysis is None
    assert space.is_stale(Analysis)
    assert (space.imputations is not None) == imputations_hold
    space.use(recipe)
    assert space.analysis.pooled is analysis.pooled


def test_reused_imputations_give_what_a_fresh_run_gives(space):
    space.change(references={"group": "c", "flag": "yes"}, keep=["group"])
    space.analyse()
    fresh = Workspace()
    fresh.open(space.opened.files, space.recipe)
    fresh.analyse()
    assert finish(space).analysis.pooled.table.equals(finish(fresh).analysis.pooled.table)


def test_a_dial_reuses_the_path_and_is_dropped_with_it(space):
    path = space.analysis.evidence
    space.turn("lambda", float(path.grid.lambdas[-1]))
    assert space.analysis.evidence is path
    assert len(space.analysis.pooled.table) == 9
    space.set_option("tuning", "aic")
    assert space.recipe.options == {"tuning": "aic"}


def test_a_result_that_arrives_after_a_change_is_stale(space):
    space.change(method="slasso")
    space.analyse()
    space.change(method="senet")
    assert finish(space).analysis is None


def test_failed_actions_change_nothing(space):
    analysis, recipe = space.analysis, space.recipe
    with pytest.raises(mivs.MivsError, match="empty"):
        space.open([DataFile("empty.csv", b"")], Recipe())
    with pytest.raises(mivs.MivsError, match="no column that numbers imputations"):
        space.open_imputations(space.opened.files, recipe.reading)
    with pytest.raises(mivs.MivsError, match="cannot be numeric"):
        space.change(kinds={"group": "numeric"})
    assert (space.analysis, space.recipe, space.opened.files[0].name) == (
        analysis,
        recipe,
        "study.csv",
    )


def test_uploaded_imputations_continue_the_analysis(space):
    long, before = long_form(space.imputations.data), space.analysis.pooled.table
    upload = DataFile("mi.csv", csv_bytes(long[long[".imp"] > 0]))
    space.open_imputations([upload], ReadOptions())
    space.reread(ReadOptions(decimal="."))
    assert space.source.original is not None
    space.analyse()
    assert finish(space).analysis.pooled.table.equals(before)
    space.close_imputations()
    assert space.plan.needs_imputing


def test_reading_again_loses_nothing_that_can_be_kept(space):
    analysis = space.analysis
    space.reread(ReadOptions(decimal="."))
    assert space.analysis.pooled is analysis.pooled
    space.reread(ReadOptions(decimal=".", header_row=2))
    assert space.recipe.outcome is None
    space.reread(ReadOptions(decimal="."))
    assert space.analysis.pooled is analysis.pooled


def test_a_typed_lambda_survives_other_options(space):
    space.set_option("lambda", 0.5)
    space.set_option("tuning", "aic")
    assert space.recipe.options == {"lambda": 0.5, "tuning": "aic"}


def test_work_that_a_change_outdates_is_stopped(space, monkeypatch):
    def until_stopped(plan, work):
        for _ in range(3000):
            work.check()
            time.sleep(0.01)
        return "It was never stopped."

    monkeypatch.setattr("pages.state.workspace.impute_plan", until_stopped)
    space.impute()
    job = space.job
    space.change(method="slasso")
    assert space.job is job
    space.change(seed=2)
    assert space.job is None
    assert job.wait(60)
    assert job.result is None


def test_a_compared_model_is_carried_to_results_without_outdating_the_comparison(space):
    start_comparison(space, ["mi-lasso", "stepwise"], scored=False)
    stepwise = finish(space).study(Comparison).entries[1].analysis
    space.carry(stepwise)
    assert space.analysis.pooled is stepwise.pooled
    assert space.study(Comparison) is not None
    space.change(keep=["x5"])
    assert space.study(Comparison) is None


def test_an_unexpected_error_is_logged_and_not_shown(caplog):
    job = Job(lambda work: {}["secret"])
    assert job.wait(30)
    assert "fault of its own (KeyError)" in job.error
    assert "secret" not in job.error
    assert "secret" in caplog.text


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.file)
def test_examples_have_real_gaps_and_run_to_results(example):
    space = Workspace()
    example.run(space)
    assert space.source.missing.any(axis=None)
    assert finish(space).analysis.selection.selected
    assert open_example(space) == example
    assert set(example.variables) == {
        *space.plan.roles.modelled,
        *space.recipe.response_columns.values(),
    }


def test_a_users_file_with_an_examples_name_is_not_described_as_it(space):
    space.open([DataFile("diabetes.csv", space.opened.files[0].content)], Recipe())
    assert open_example(space) is None


def test_a_choice_that_uploaded_imputations_cannot_take_is_dropped_aloud(space):
    upload = DataFile("mi.csv", csv_bytes(long_form(space.imputations.data)))
    space.change(filters=[{"column": "x1", "test": ">", "values": ["0"]}])
    space.open_imputations([upload], ReadOptions())
    assert (space.recipe.filters, space.recipe.outcome) == ((), "y")
    assert "filters do not fit" in space.notice
    space.change(outcome="x2")
    space.close_imputations()
    assert (len(space.recipe.filters), space.recipe.outcome) == (1, "x2")


def test_a_dial_that_cannot_be_followed_changes_nothing():
    space, content = Workspace(), complete_table(n=25, p=40).to_csv(index=False).encode()
    space.open(
        [DataFile("wide.csv", content)],
        Recipe(outcome="y", method="mirl", options={"resamples": 10}),
    )
    space.analyse()
    analysis = finish(space).analysis
    with pytest.raises(mivs.MivsError, match="cannot be fitted"):
        space.set_option("top_k", 30)
    assert space.analysis is analysis


def test_gaps_that_appear_later_are_not_yet_imputed_rather_than_stale():
    space, frame = Workspace(), complete_table().assign(x1=lambda f: f.x1.mask(f.index < 3, -99))
    space.open([DataFile("coded.csv", frame.to_csv(index=False).encode())], Recipe(outcome="y"))
    space.reread(ReadOptions(missing_codes=["-99"]))
    assert space.imputations is None
    assert not space.is_stale(Imputations)
