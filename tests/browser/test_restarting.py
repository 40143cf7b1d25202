import sys

import pytest
from playwright.sync_api import expect

from benchmarks.serving import running
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.files import project_bytes
from pages.state.workspace import Workspace
from tests.samples import ROOT, complete_table, finish

# Once the file "die" exists, the server is killed with half of the next copy on disk.
_DOOMED = """
import os, pathlib, signal, sys
from mivs_core.cli import main
from mivs_core.server import warm_up

def fsync(file, whole=os.fsync):
    if pathlib.Path(os.environ["MIVS_KEEP_FOLDER"]).with_name("die").exists():
        os.ftruncate(file, os.fstat(file).st_size // 2)
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    whole(file)

os.fsync, warm_up._start_workers = fsync, lambda: None  # workers would outlive the server
main()
"""


@pytest.mark.slow
def test_work_outlives_a_server_that_is_killed_in_mid_write(visit, tmp_path, monkeypatch):
    folder = tmp_path / "kept"
    monkeypatch.setenv("MIVS_KEEP_FOLDER", str(folder))
    command = [sys.executable, "-c", _DOOMED, "--no-browser"]
    project = tmp_path / "study.mivs"
    project.write_bytes(_project())

    with running(command, ROOT) as (address, _):
        user = visit(address)
        user.sees("writes none of it to disk")
        user.upload(project)
        user.sees("Pooled table")
        sentence = user.lead.first.inner_text()
        assert not folder.exists()
        user.open_sidebar().get_by_text("Keep my work on this computer", exact=True).click()
        expect(user.page.get_by_text("Your work is kept.")).to_be_visible()
        (whole,) = folder.iterdir()
        before = whole.read_bytes()
        (tmp_path / "die").touch()
        user.main.get_by_role("button", name="Bootstrap the intervals").click()
        expect(user.page.get_by_test_id("stApp")).not_to_have_attribute(
            "data-test-connection-state", "CONNECTED"
        )
        user.page.close()
    assert whole.read_bytes() == before and len(list(folder.glob("*.part"))) == 1

    (tmp_path / "die").unlink()
    with running(command, ROOT) as (address, _):
        user = visit(address)
        user.sees("Kept on this computer")
        assert list(folder.iterdir()) == [whole]
        user.press("Go on with study.csv")
        expect(user.lead.first).to_have_text(sentence)
        user.open_sidebar().get_by_role("button", name="Clear my work").click()
        user.page.get_by_role("button", name="Clear it").click()
        user.sees("Open your data")
        assert list(folder.iterdir()) == []


def _project():
    space = Workspace()
    table = DataFile("study.csv", complete_table().to_csv(index=False).encode())
    space.open([table], Recipe(outcome="y", method="full"))
    space.analyse()
    return project_bytes(finish(space).project)
