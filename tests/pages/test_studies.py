from dataclasses import replace

import numpy as np
import pytest

from mivs_core._utils.errors import MivsError
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.io.reading.files import DataFile, load_file
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.files import project_bytes
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.simulation.playground import Playground
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from pages.state.studies import start_bootstrap, start_grid
from pages.state.workspace import Workspace
from tests.pages.visiting import errors, visit
from tests.samples import PROJECTS, finish

VIEWS = [
    *(("data", {}), ("impute", {}), ("select", {}), ("compare", {}), ("sensitivity", {})),
    ("sensitivity", {"sensitivity_tab": "Missing not at random"}),
    ("learn", {"learn_tab": "Which method suits my data?"}),
    *(
        ("results", {"results_tab": tab})
        for tab in ("The model", "Participants", "Missing data", "Unadjusted", "Methods and code")
    ),
    *(
        ("results", {"results_tab": "Bootstrap", "bootstrap_tab": tab})
        for tab in (
            "How often selected",
            "Distributions",
            "Other estimators",
        )
    ),
    *(
        ("results", {"results_tab": "Prediction", "prediction_tab": tab})
        for tab in ("Performance", "New rows", "Equation", "Sample size")
    ),
]


@pytest.fixture(scope="module")
def saved():
    space = Workspace()
    space.open([load_file(PROJECTS / "format-1-clusters.mivs")], Recipe())
    return space


@pytest.mark.parametrize(("page", "state"), VIEWS)
def test_a_saved_project_fills_every_page(saved, page, state):
    app = visit(page, saved, **state)
    assert not errors(app) and app.get("plotly_chart") and saved.job is None


def test_a_damaged_project_leaves_the_open_analysis_alone(space):
    analysis = space.analysis
    with pytest.raises(MivsError, match="damaged"):
        space.open([DataFile("a.mivs", project_bytes(space.project)[:-99])], Recipe())
    assert space.analysis is analysis


def test_a_project_holds_no_stale_result(space):
    start_bootstrap(space, BootstrapOptions(resamples=5))
    assert finish(space).project.recipe.bootstrap.resamples == 5
    space.turn("lambda", float(space.analysis.evidence.grid.lambdas[3]))
    assert (
        space.is_stale(Bootstrap)
        and not space.project.studies
        and not space.project.recipe.bootstrap
    )
    space.turn("lambda", None)
    assert space.study(Bootstrap)
    space.change(seed=5)
    space.open([DataFile("a.mivs", project_bytes(space.project))], Recipe())
    assert (space.recipe.seed, space.imputations, space.analysis) == (5, None, None)


def test_a_setting_goes_to_results_and_its_grid_stays(space):
    start_grid(space, settings(space.plan, {"imputer": ["linear"], "alpha": [0.2]}))
    grid = finish(space).study(Sensitivity)
    for cell in reversed(grid.cells):
        space.adopt_setting(cell.setting.recipe)
        assert finish(space).analysis.pooled.table.equals(cell.pooled)
        assert space.study(Sensitivity) is grid
    space.change(exclude=["x5"])
    assert space.is_stale(Sensitivity)


@pytest.mark.parametrize(
    "link",
    [
        {"lesson": "nope"},
        {"lesson": "power", "value": "9"},
        {"design": "custom", "n": "1e9"},
        {"design": "du-2022", "seed": "-1"},
    ],
)
def test_a_bad_link_is_named(link):
    app = visit("learn", query=link, learn_tab="Which method suits my data?")
    assert "settings were not used" in app.warning[0].value and not errors(app)


def test_opening_other_data_leaves_a_way_back(space):
    analysis = space.analysis
    for seed in (1, 2):
        space.open_sample(Playground().scenario(("mi-lasso",)), seed)
    assert space.analysis is None and space.project.truth["x1"] == 0.5
    space.go_back()
    assert space.analysis is analysis and space.previous is None
    space.change(outcome="x2")
    assert space.stale_results == ["imputations", "selection"]


def test_a_stopped_bootstrap_keeps_its_resamples(space, monkeypatch):
    monkeypatch.setattr("mivs_core.validation.bootstrap._PUBLISH_SECONDS", 0)
    start_bootstrap(space, BootstrapOptions(resamples=20_000))
    while space.job.so_far is None:
        assert not space.job.wait(0.1)
    space.cancel()
    kept = space.study(Bootstrap)
    assert 39 <= kept.resamples.tried == kept.options.resamples < 20_000
    assert run_bootstrap(space.analysis, kept.options, Work(1)).table.equals(kept.table)


def test_results_are_credited_to_the_versions_that_made_them(space):
    old = replace(space.project, versions={"numpy": "0.1"})
    space.open([DataFile("a.mivs", project_bytes(old))], Recipe())
    assert space.project.versions["numpy"] == "0.1"
    space.change(method="full")
    space.analyse()
    assert finish(space).project.versions["numpy"] == f"0.1 and {np.__version__}"
    space.change(seed=2)
    assert not space.project.versions


def test_a_grid_around_another_analysis_is_not_reported_as_this_ones(space):
    start_grid(space, settings(space.plan, {"tuning": ["aic"]}))
    assert "sensitivity analysis" in methods_paragraph(finish(space).project)
    space.set_option("tuning", "cv-min")
    space.analyse()
    assert "sensitivity analysis" not in methods_paragraph(finish(space).project)
    assert "earlier analysis" in visit("sensitivity", space).warning[0].value


def test_added_resamples_do_not_carry_over_to_another_analysis(space):
    start_bootstrap(space, BootstrapOptions(resamples=5))
    assert finish(space).bootstrap_options == BootstrapOptions()


def test_the_pooled_lasso_is_one_click_away_and_its_slider_needs_no_job(space):
    app = visit("select", space)
    app.button_group(key="method_group").set_value("Recommended").run()
    assert space.recipe.method == "pooled-lasso"
    space.analyse()
    evidence = finish(space).analysis.evidence
    app = visit("select", space)
    assert not errors(app) and len(app.get("plotly_chart")) == 3
    app.select_slider(key="slider.strictness").set_value(-1.0).run()
    assert space.job is None and space.analysis.evidence is evidence
    assert "AIC" in space.analysis.selection.account
    for page in ("results", "compare", "sensitivity"):
        assert not errors(visit(page, space))
