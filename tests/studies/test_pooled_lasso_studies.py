"""The pooled lasso in the studies, the estimators, reports and saved projects."""

import numpy as np
import pytest

import mivs_core as mivs
from mivs_core._utils.errors import MivsError
from mivs_core.data.table import table_from
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.contents import Project
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity.factors import default_grid, settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.simulation import experiments
from mivs_core.studies.simulation.papers import find_scenario
from mivs_core.studies.simulation.running import simulate
from tests.project.comparing import assert_same, reopened
from tests.samples import complete_table, with_every_study, with_missing

FRAME = with_missing(complete_table(n=200))


@pytest.fixture(scope="module")
def project():
    recipe = Recipe(
        outcome="y",
        method="pooled-lasso",
        imputation={"imputer": "linear", "imputations": 3},
        bootstrap=BootstrapOptions(resamples=10, imputations=2),
    )
    return with_every_study(Project("data.csv", ("data.csv",), table_from(FRAME), recipe))


def test_every_study_runs_and_the_project_opens_whole(project):
    bootstrap, comparison, *_ = project.studies
    assert bootstrap.inclusion["x1"] == 1 and not bootstrap.resamples.failures
    assert all(each.table is not None for each in bootstrap.alternatives)
    assert comparison.entries[-1].scores and comparison.entries[-1].analysis.evidence.weighed
    opened = reopened(project)
    assert_same(opened.analysis.evidence.weighed, project.analysis.evidence.weighed)
    again = opened.analysis.evidence.choose(opened.recipe.method_options)
    assert_same(again, project.analysis.selection)
    assert methods_paragraph(opened) == methods_paragraph(project)


def test_the_default_grid_varies_the_strictness(project):
    plan = project.analysis.plan
    grid = default_grid(plan)
    assert "strictness" in grid and "tuning" not in grid
    cells = run_grid(project.analysis, settings(plan, {"strictness": [-1, 0.5, 2]}), Work(1)).cells
    usual, lenient, strict = (set(cell.selected) for cell in cells)
    assert lenient >= usual >= strict >= {"x1", "x2"}


def test_the_estimator():
    model = mivs.MivsRegressor(method="pooled-lasso", imputer="linear")
    model.fit(FRAME.drop(columns="y"), FRAME["y"])
    assert np.corrcoef(model.predict(FRAME.drop(columns="y")), FRAME["y"])[0, 1] > 0.7


def test_it_joins_the_papers_designs_without_changing_their_rows():
    scenario = find_scenario("chen-wang-2013")
    both = simulate(scenario.varied(["mi-lasso", "pooled-lasso"], None), 2, 1, Work(1)).results
    alone = simulate(scenario.varied(["mi-lasso"], None), 2, 1, Work(1)).results
    assert_same(both.head(len(alone)), alone)
    assert scenario.contenders[-1].name == "pooled-lasso"

    intervals = find_scenario("liu-2019")
    assert [each.name for each in intervals.varied(None, None).contenders] == ["slasso"]
    assert intervals.varied(None, None).published
    assert not intervals.varied(["pooled-lasso"], None).published
    with pytest.raises(MivsError, match="one method at a time"):
        intervals.varied(["slasso", "pooled-lasso"], None)


def test_the_lesson_shows_the_trap():
    found = experiments.noise_let_in(0.6, 1).groupby(["method", "kind"])["share"].mean()
    incomplete, complete = experiments.INCOMPLETE_NOISE, experiments.COMPLETE_NOISE
    assert found["mi-lasso", incomplete] > 2 * found["mi-lasso", complete]
    assert found["pooled-lasso", incomplete] < 0.05
