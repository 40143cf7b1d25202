import pytest

from mivs_core.documents.outline import outline
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.files import project_bytes
from mivs_core.server import hosting
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.external import Validation
from pages.state.studies import start_bootstrap
from pages.state.workspace import Workspace
from pages.widgets import provisional
from pages.widgets.examples import examples, shared_bootstrap
from tests.pages.visiting import errors, visit
from tests.samples import complete_table, finish

NEW_ROWS = {"results_tab": "Prediction", "prediction_tab": "New rows"}


@pytest.fixture
def eager(space, monkeypatch):
    monkeypatch.setenv("MIVS_AUTO_BOOTSTRAP", "1000")
    space.bootstrap_options = BootstrapOptions(resamples=5)
    return space


@pytest.fixture
def held(eager, monkeypatch):
    """Its bootstrap runs until it is stopped."""
    monkeypatch.setattr(provisional, "run_bootstrap", lambda _, __, work: work.cancel.wait(60))
    visit("results", eager)
    yield eager
    eager.cancel()


def is_provisional(app):
    return any("Provisional" in each.value for each in app.info)


def test_an_upload_with_the_outcome_is_validated_and_kept(space):
    content = complete_table(seed=5).to_csv(index=False).encode()
    space.new_rows["file"] = DataFile("new.csv", content)
    assert not errors(visit("results", space, **NEW_ROWS, rows_to_predict="Upload new rows"))
    assert "In 90 new rows" in repr(outline(space.project))

    again = Workspace()
    again.open([DataFile("a.mivs", project_bytes(space.project))], Recipe())
    app = visit("results", again, **NEW_ROWS)
    next(each for each in app.button if each.label == "Remove the validation").click().run()
    assert again.study(Validation) is None
    space.change(keep=["flag"])
    assert space.study(Validation) is None and "validation" in space.stale_results


def test_a_quick_bootstrap_runs_unasked(eager):
    visit("results", eager)
    assert eager.job is None and (eager.unasked.job is None or eager.unasked.job.wait(60))
    assert not is_provisional(visit("results", eager))
    assert eager.study(Bootstrap).resamples.tried == 5


def test_a_slow_one_leaves_the_table_provisional(eager, monkeypatch):
    monkeypatch.setenv("MIVS_AUTO_BOOTSTRAP", "0.000001")
    assert is_provisional(visit("results", eager)) and eager.unasked.job is None


def test_once_stopped_it_stays_off(held):
    app, job = visit("results", held), held.unasked.job
    next(each for each in app.button if each.label == "Stop").click().run()
    assert job.wait(5) and is_provisional(visit("results", held)) and held.unasked.job is None


@pytest.mark.parametrize("act", [lambda s: s.change(keep=["flag"]), Workspace.analyse])
def test_it_gives_way_without_a_word(held, act):
    job = held.unasked.job
    act(held)
    assert job.wait(5) and held.unasked.job is None and not held.notice


def test_it_does_not_push_out_a_longer_bootstrap(eager):
    start_bootstrap(eager, BootstrapOptions(resamples=6))
    finish(eager).change(keep=["flag"])
    eager.analyse()
    assert is_provisional(visit("results", finish(eager))) and eager.unasked.job is None


def test_a_workshop_runs_only_its_examples_and_those_once(eager, monkeypatch):
    monkeypatch.setattr(hosting, "_current", hosting.Hosting(workshop=True))
    assert is_provisional(visit("results", eager)) and eager.unasked.job is None
    example, spaces = (
        next(e for e in examples() if "diabetes" in e.file),
        [Workspace(), Workspace()],
    )
    for space in spaces:
        example.run(space)
    options = BootstrapOptions().settled(spaces[0].recipe)
    first, second = (shared_bootstrap(finish(space), options) for space in spaces)
    assert first is second is not None
    spaces[0].change(keep=["age"])
    assert shared_bootstrap(spaces[0], options) is None
