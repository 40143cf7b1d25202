import os
import subprocess
import sys
import zipfile

from playwright.sync_api import expect

from benchmarks.serving import running
from tests.browser.driver import on
from tests.samples import ROOT


def assert_deep_link_works(user, screen):
    user.sees("No data is open yet")
    expect(user.page).to_have_title("Select · MIVS")
    expect(user.page.get_by_role("dialog")).to_have_count(0)
    button = user.main.get_by_role("button", name="Open a file or an example")
    primary = {"light": "rgb(23, 105, 122)", "dark": "rgb(43, 147, 168)"}
    expect(button).to_have_css("background-color", primary[screen.split("-")[1]])
    expect(user.open_sidebar().get_by_test_id("stSidebarNav").get_by_role("link")).to_contain_text(
        ["Start", "Data", "Impute", "Select", "Results", "Compare", "Sensitivity", "Learn"]
    )


@on("phone-dark")
def test_streamlit_run_in_the_checkout(visit, screen):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless", "true"]
    with running(command, ROOT, "--server.port") as (address, _):
        assert_deep_link_works(visit(f"{address}/select"), screen)


def test_the_wheel_runs_outside_the_checkout(visit, screen, tmp_path, monkeypatch):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert not [name for name in wheel.namelist() if "__pycache__" in name]
        names = {name.split("/", 1)[1] for name in wheel.namelist()}
        for table in (ROOT / "assets" / "examples").glob("*.csv"):
            assert f"assets/examples/{table.stem.split('_')[0]}.LICENSE.txt" in names
        assert "licenses/LICENSE" in names
        wheel.extractall(tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)

    with running([sys.executable, "-m", "mivs_core", "--no-browser"], tmp_path) as (address, _):
        user = visit(f"{address}/select")
        assert_deep_link_works(user, screen)
        user.press("Open a file or an example")
        user.press("Run: Diabetes")
        user.sees("Pooled table")
