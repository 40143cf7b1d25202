"""How long the dashboard keeps a user waiting, in Chromium on loopback.

python -m benchmarks.pages [--first-run] [--large]

With --first-run nothing is compiled yet, as after installing. With --large the pages show a table
of 100,000 rows and 50 predictors, imputed 20 times, instead of the diabetes example.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import click
import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.scale import imputations
from benchmarks.serving import CHROMIUM_FLAGS, running
from mivs_core.data.table import table_from
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import project_bytes
from mivs_core.project.running import computed
from mivs_core.runtime.work import Work

ROOT = Path(__file__).resolve().parent.parent
FIGURES = {"Data": "patterns", "Impute": "traces", "Select": "path", "Results": "forest"}
# The last of the figures that the slider changes.
_LINE = "() => document.querySelector('.st-key-criterion .js-line')?.getAttribute('d')"


def seconds(act: Callable[[], object]) -> float:
    start = time.perf_counter()
    act()
    return time.perf_counter() - start


def shown(page: Page, text: str) -> None:
    page.wait_for_function("(text) => document.body.innerText.includes(text)", arg=text)


def switch(page: Page, title: str) -> float:
    page.locator("[data-test-script-state=notRunning]").wait_for()
    page.wait_for_timeout(1000)
    link = page.get_by_test_id("stSidebarNav").get_by_role("link", name=title)

    def go() -> None:
        link.dispatch_event("click")
        page.wait_for_function(
            f"() => document.querySelector('.st-key-{FIGURES[title]} .main-svg')"
        )

    return seconds(go)


def cpu_seconds(program: str) -> float:
    """Of this process's descendants with that in their name."""
    own = (each for each in psutil.Process().children(recursive=True) if program in each.name())
    return float(sum(sum(each.cpu_times()[:2]) for each in own))


def slide(page: Page, key: str) -> tuple[float, float, float]:
    """The wait, and the CPU time of the server and of the browser."""
    page.wait_for_timeout(1000)
    before = page.evaluate(_LINE)

    def move() -> None:
        page.get_by_role("slider").press(key)
        page.wait_for_function(f"(before) => ({_LINE})() !== before", arg=before)

    server, browser = cpu_seconds("python"), cpu_seconds("chrom")
    return seconds(move), cpu_seconds("python") - server, cpu_seconds("chrom") - browser


def large_project(folder: Path) -> Path:
    original = imputations(100_000, 50, 1, binary=False).original
    recipe = Recipe.checked(
        {
            "outcome": "y",
            "method": "pooled-lasso",
            "imputation": {"imputer": "linear", "imputations": 20, "iterations": 1},
        }
    )
    project = computed(Project("large", (), table_from(original), recipe), Work(), False)
    (path := folder / "large.mivs").write_bytes(project_bytes(project))
    return path


@click.command()
@click.option("--first-run", is_flag=True)
@click.option("--large", is_flag=True)
def main(first_run: bool, large: bool) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.environ["MIVS_AUTO_BOOTSTRAP"] = "0"  # it would take the cores for the first seconds
        if first_run:
            os.environ["NUMBA_CACHE_DIR"] = folder
        saved = large_project(Path(folder)) if large else None
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(300_000)
        start = time.perf_counter()
        with running([sys.executable, "-m", "mivs_core", "--no-browser"], ROOT) as (address, _):
            page.goto(address)
            shown(page, "Run: Diabetes")
            click.echo(f"Launch to first page: {time.perf_counter() - start:.1f} s")
            if saved:
                page.locator("input[type=file]").set_input_files(saved)
            else:
                page.get_by_role("button", name="Run: Diabetes").click()
            waited = seconds(lambda: shown(page, "Pooled lasso selects"))
            click.echo(f"From there to a result: {waited:.1f} s")
            rounds = [{title: switch(page, title) for title in FIGURES} for _ in range(4)]
            for title in FIGURES:
                again = median(each[title] for each in rounds[1:])
                click.echo(f"To {title}: {rounds[0][title]:.2f} s at first, then {again:.2f} s")
            switch(page, "Select")
            moves = [slide(page, key) for key in ["ArrowRight", "ArrowLeft"] * 5]
            wait, server, drawing = map(median, zip(*moves, strict=True))
            click.echo(
                f"Slider to figure: {wait:.2f} s; CPU time is {server:.2f} s in the server and "
                f"{drawing:.2f} s in the browser"
            )


if __name__ == "__main__":
    main()
