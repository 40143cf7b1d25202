import os
import shutil
import sys

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.serving import CHROMIUM_FLAGS, running
from tests.browser.driver import User
from tests.samples import ROOT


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
def visit(browser):
    """Opens an address in a new tab, and checks afterwards that it asked no other host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    requested = []
    context.on("request", lambda request: requested.append(request.url))

    def visit(address):
        page = context.new_page()
        page.goto(address)
        return User(page)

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
