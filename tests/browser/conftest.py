import os
import shutil
import sys
from itertools import count
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.serving import CHROMIUM_FLAGS, running
from tests.browser.driver import User
from tests.samples import ROOT

_PHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X) Mobile/15E148 Safari/604.1"
_DEVICES = {
    "laptop": {"viewport": {"width": 1366, "height": 768}},
    "phone": {"viewport": {"width": 420, "height": 860}, "user_agent": _PHONE},
}
_FITS = """() => {
    const main = document.querySelector("[data-testid=stMain]");
    return main.scrollWidth <= main.clientWidth;
}"""


@pytest.fixture(scope="session")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("MIVS_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="session")
def address(browser):
    with running([sys.executable, "-m", "mivs_core", "--no-browser"], ROOT) as (address, _):
        yield address


@pytest.fixture
def screen():
    return "laptop-light"


@pytest.fixture
def after_step(request):
    """Checks that nothing sticks out sideways, and keeps a picture if MIVS_SCREENSHOTS asks."""
    numbers = count(1)

    def check(user):
        if folder := os.environ.get("MIVS_SCREENSHOTS"):
            user.photograph(Path(folder, request.node.name, f"{next(numbers):02}.png"))
        user.page.wait_for_function(_FITS)

    return check


@pytest.fixture
def visit(browser, screen, after_step):
    """Opens an address in a new tab, and checks afterwards that it asked no other host."""
    device, theme = screen.split("-")
    context = browser.new_context(**_DEVICES[device], color_scheme=theme)
    requested = []
    context.on("request", lambda request: requested.append(request.url))

    def visit(address):
        page = context.new_page()
        page.goto(address)
        return User(page, after_step)

    yield visit
    context.close()
    assert [
        url for url in requested if not url.startswith(("http://127.0.0.1:", "blob:", "data:"))
    ] == []


@pytest.fixture
def user(visit, address):
    user = visit(address)
    user.sees("Open your data")
    return user
