"""A class that runs an example at the same moment, against one server on loopback.

python -m benchmarks.workshop --users 20

Half run the liver example and half the diabetes one, and each must get their own. The browsers
share the server's cores, so the waits are longer than a real class would see. Needs Chromium,
and Linux for the memory figure.
"""

import re
import shutil
import sys
import time
from pathlib import Path
from statistics import median
from threading import Event, Thread

import click
from playwright.sync_api import Page, sync_playwright

from benchmarks.serving import CHROMIUM_FLAGS, running

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = {
    "Run: Liver disease": "predictors of albumin",
    "Run: Diabetes": "predictors of diabetes",
}
_STATE = """() => [".mivs-lead", ".st-key-messages", "[data-testid=stAlertContentError]"].map(
    (selector) => document.querySelector(selector)?.textContent ?? "")"""


def tree_megabytes(process: int) -> float:
    """A process and its workers, with the memory that they share counted once."""
    try:
        found = re.search(r"Pss:\s+(\d+)", Path(f"/proc/{process}/smaps_rollup").read_text())
        lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:  # it has just ended
        return 0.0
    own = int(found[1]) / 1024 if found else 0.0
    return own + sum(tree_megabytes(int(child)) for each in lists for child in each.split())


def attend(pages: list[Page]) -> tuple[list[float], int]:
    """Each user's wait for the result, and the longest queue that any was shown."""
    wanted, started, waits, longest = {}, {}, [], 0
    for number, page in enumerate(pages):
        button, wanted[page] = list(EXAMPLES.items())[number % len(EXAMPLES)]
        page.get_by_role("button", name=button).dispatch_event("click")
        started[page] = time.monotonic()
    while wanted:
        for page in list(wanted):
            lead, message, error = page.evaluate(_STATE)
            longest = max([longest, *map(int, re.findall(r"number (\d+) in the queue", message))])
            if error:
                raise click.ClickException(f"A user saw: {error}")
            if "candidate predictors" in lead:
                if wanted.pop(page) not in lead:
                    raise click.ClickException(f"A user got another's result: {lead}")
                waits.append(time.monotonic() - started[page])
        time.sleep(1)
    return waits, longest


@click.command()
@click.option("--users", default=20)
def main(users: int) -> None:
    command = [sys.executable, "-m", "mivs_core", "--no-browser", "--workshop"]
    with running(command, ROOT) as (address, process), sync_playwright() as playwright:
        memory, done = [0.0], Event()

        def watch() -> None:
            while not done.wait(1):
                memory.append(tree_megabytes(process))

        Thread(target=watch, daemon=True).start()
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        pages = [browser.new_context(reduced_motion="reduce").new_page() for _ in range(users + 1)]
        for page in pages:
            page.goto(address)
            page.get_by_role("button", name="Run: Diabetes").wait_for(timeout=120_000)
        (alone,), _ = attend(pages[:1])
        waits, longest = attend(pages[1:])
        done.set()
    click.echo(f"One user alone, on a server that has just started: {alone:.0f} s")
    click.echo(
        f"{users} users: first {min(waits):.0f} s, median {median(waits):.0f} s, last "
        f"{max(waits):.0f} s"
    )
    click.echo(f"Longest queue shown: {longest}. Peak memory of the server: {max(memory):,.0f} MB")


if __name__ == "__main__":
    main()
