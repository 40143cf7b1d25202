import os
import stat
import subprocess
import sys
from threading import Event

import pytest
from click.testing import CliRunner

from mivs_core._utils.errors import MivsError
from mivs_core.cli import main
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.analysis import run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.server import hosting
from mivs_core.server.hosting import Hosting
from pages.state import shelf
from pages.state.store import Store
from pages.state.workspace import Workspace
from pages.widgets.keeping import keeping_sentence
from tests.pages.visiting import visit
from tests.samples import ROOT, complete_table, finish, with_missing

FILE = DataFile("study.csv", with_missing(complete_table(), ["x1"]).to_csv(index=False).encode())
RECIPE = Recipe(outcome="y", imputation={"imputer": "linear", "imputations": 2})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MIVS_KEEP_FOLDER", str(tmp_path / "kept"))
    return tmp_path / "kept"


@pytest.fixture
def space():
    space = Workspace()
    space.open([FILE], RECIPE)
    space.analyse()
    return finish(space)


def written(space):
    space.keep()
    assert space.keeper.wait(60)
    return shelf.kept_work()


def resumed():
    space = Workspace()
    space.resume(shelf.kept_work()[0])
    return space


def test_nothing_is_written_unasked(space, folder):
    assert not visit("data", space).sidebar.toggle[0].value
    assert written(space) == [] and not folder.exists()


def test_kept_work_is_private_and_comes_back_whole(space, folder):
    visit("data", space).sidebar.toggle[0].set_value(True).run()
    (kept,) = written(space)
    assert (kept.name, kept.has_results) == ("study.csv", True)
    if os.name == "posix":
        assert [stat.S_IMODE(p.stat().st_mode) for p in (folder, kept.path)] == [0o700, 0o600]
    assert "none of it" not in keeping_sentence(space)
    again = resumed()
    assert again.analysis.pooled.table.equals(space.analysis.pooled.table)
    before = shelf.kept_work()
    assert written(again) == before and len(before) == 1
    again.clear()
    assert list(folder.iterdir()) == []


def test_a_job_that_ends_after_its_tab_has_closed_is_kept(monkeypatch):
    monkeypatch.setattr("pages.state.workspace._PATIENCE", 0)
    space, release, told = Workspace(), Event(), Event()
    space.set_keeping(True)
    space.open([FILE], Recipe())
    assert written(space) and resumed().source.rows == space.source.rows
    space.use(RECIPE)
    refresh = space.keeper.refresh
    with monkeypatch.context() as patched:
        patched.setattr(space.keeper, "refresh", lambda: (refresh(), told.set()))
        space.start(lambda work: release.wait(60) and run_analysis(space.plan, work), Stage.FIT)
    assert not written(space)[0].has_results
    release.set()
    assert told.wait(60) and space.keeper.wait(60) and resumed().analysis


def test_neither_a_slip_nor_other_data_costs_the_kept_results(space):
    space.set_keeping(True)
    written(space)
    space.change(seed=99)
    assert written(space)[0].has_results and space.keeper.holds_back
    space.analyse()
    written(finish(space))
    assert not space.keeper.holds_back and resumed().recipe.seed == 99

    space.open([DataFile("other.csv", FILE.content)], Recipe())
    assert {(k.name, k.has_results) for k in written(space)} == {
        ("other.csv", False),
        ("study.csv", True),
    }
    space.set_keeping(False)
    assert {kept.name for kept in written(space)} == {"study.csv"}


def test_clearing_in_mid_write_leaves_nothing(space, folder, monkeypatch):
    reached, release = Event(), Event()
    monkeypatch.setattr(os, "fsync", lambda _: (reached.set(), release.wait(60)))
    space.set_keeping(True)
    assert reached.wait(60)
    space.clear()
    release.set()
    assert written(space) == [] and list(folder.iterdir()) == []


def test_being_killed_in_mid_write_leaves_the_last_copy_whole(space, folder):
    space.set_keeping(True)
    before = written(space)[0].path.read_bytes()
    doomed = """
import os, signal
from pages.state.workspace import Workspace, shelf
def fsync(file):
    os.ftruncate(file, os.fstat(file).st_size // 2)
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
os.fsync, space = fsync, Workspace()
space.resume(shelf.kept_work()[0])
space.change(confirmed=["anything"])
space.keep()
"""
    assert subprocess.run([sys.executable, "-c", doomed], cwd=ROOT).returncode
    assert len(list(folder.glob("*.part"))) == 1
    shelf.remove_drafts()
    assert [path.read_bytes() for path in folder.iterdir()] == [before] and resumed().analysis


def test_a_failed_write_is_shown_and_tried_again(space, folder):
    folder.write_text("in the way")
    space.set_keeping(True)
    assert written(space) == []
    assert any("is not kept" in each.value for each in visit("data", space).sidebar.caption)
    space.keeper.wait(60)
    folder.unlink()
    assert written(space) and not space.keeper.error


def test_a_damaged_file_is_named_and_changes_nothing(space, folder):
    folder.mkdir()
    (folder / shelf.new_name()).write_bytes(b"PK")
    with pytest.raises(MivsError, match="damaged"):
        space.resume(shelf.kept_work()[0])
    assert space.analysis and not space.keeper.is_on


def test_the_flag_turns_it_on_and_a_workshop_has_none_of_it(space, monkeypatch):
    refused = CliRunner().invoke(main, ["--keep-work", "--workshop"])
    assert refused.exit_code == 2 and "keeps nobody's work" in refused.output
    monkeypatch.setattr(hosting, "_current", Hosting(keep_work=True))
    assert Store(bool).desk_for("", "", "").space.keeper.is_on
    space.set_keeping(True)
    written(space)
    assert any("Go on with" in button.label for button in visit("data").button)
    monkeypatch.setattr(hosting, "_current", Hosting(workshop=True))
    app = visit("data")
    assert not app.toggle and not any("Go on with" in button.label for button in app.button)
