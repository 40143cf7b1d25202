"""Start the dashboard on loopback, and drive it as a user would."""

import re
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress

from playwright.sync_api import expect

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
TIMEOUT = 60_000
expect.set_options(timeout=TIMEOUT)


@contextmanager
def running(command, folder, port_flag="--port"):
    """Yields the address of a server that `command` starts in `folder`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen([*command, port_flag, str(port)], cwd=folder)
    address = f"http://127.0.0.1:{port}"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(300):
            assert server.poll() is None, "the server stopped"
            with suppress(OSError), direct.open(f"{address}/_stcore/health", timeout=5):
                break
            time.sleep(0.2)
        yield address
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


class User:
    def __init__(self, page):
        self.page = page
        page.set_default_timeout(TIMEOUT)

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    @property
    def lead(self):
        return self.page.locator(".mivs-lead")

    def settle(self):
        self.page.wait_for_timeout(350)
        expect(self.page.get_by_test_id("stApp")).to_have_attribute(
            "data-test-script-state", "notRunning"
        )

    def sees(self, text):
        expect(self.main.get_by_text(text).first).to_be_visible()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.page).to_have_title(f"{title} · MIVS")
        self.settle()

    def press(self, label):
        self.main.get_by_role("button", name=label).first.click()
        self.settle()

    def tab(self, label):
        self.main.get_by_role("tab", name=label).click()
        self.settle()

    def choose(self, label, option):
        box = self.main.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        # A labelled variable is listed as "label (name)".
        listed = re.compile(rf"(^|\(){re.escape(option)}\)?$")
        self.page.get_by_role("option").filter(has_text=listed).click()
        self.settle()

    def enter(self, label, value):
        box = self.main.get_by_label(label, exact=True)
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def upload(self, *paths):
        self.main.locator("input[type=file]").set_input_files(paths)
        self.settle()

    def download(self, label):
        with self.page.expect_download() as event:
            self.main.get_by_test_id("stDownloadButton").get_by_role("button", name=label).click()
        return event.value.path()
