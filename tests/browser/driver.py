"""Drive the dashboard as a user would."""

import os
import re

import pytest
from playwright.sync_api import expect

TIMEOUT = 60_000
expect.set_options(timeout=TIMEOUT)
_HAS_FOCUS = """text => {
    const held = document.activeElement;
    const name = held.ariaLabel ?? held.innerText;
    return !held.matches("body, main") && name.includes(text) && !name.startsWith("Help for");
}"""


def on(*screens):
    """Every screen where pictures are wanted, and otherwise few enough to keep the tests quick."""
    every = [f"{device}-{theme}" for device in ("laptop", "phone") for theme in ("light", "dark")]
    return pytest.mark.parametrize(
        "screen", every if os.environ.get("MIVS_SCREENSHOTS") else screens
    )


class User:
    def __init__(self, page, after_step=lambda user: None):
        self.page, self._after_step = page, after_step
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
        self._after_step(self)

    def sees(self, text):
        expect(self.main.get_by_text(text).first).to_be_visible()
        self.settle()

    def open_sidebar(self):
        """On a narrow screen it is folded away."""
        if (unfold := self.page.get_by_test_id("stExpandSidebarButton")).is_visible():
            unfold.click()
        return self.page.get_by_test_id("stSidebar")

    def go(self, title):
        self.open_sidebar().get_by_role("link", name=title).click()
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
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(200)  # a scroll that arrives after the click closes the list
        box.click()
        if box.is_editable():  # on a phone, a short list takes no typing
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

    def start_imputing(self, path, imputations):
        self.upload(path)
        self.choose("Outcome", "y")
        self.press("Next: impute")
        self.enter("Imputations", imputations)
        self.press("Start imputing")

    def impute_linearly(self, path, outcome):
        self.upload(path)
        self.choose("Outcome", outcome)
        self.go("Impute")
        self._impute_quickly()
        self.sees("Do the imputations look right?")

    def _impute_quickly(self, imputations=None):
        self.main.get_by_text("Linear and logistic models", exact=True).click()
        self.settle()
        if imputations:
            self.enter("Imputations", imputations)
        self.press("Start imputing")

    def impute_and_select(self, imputations=None):
        """From the Impute page, by the linear imputer and the method that is offered first."""
        self._impute_quickly(imputations)
        self.press("Next: select")
        self.press("Select variables")
        self.sees("The pooled model")

    def analyse(self, path, outcome):
        self.impute_linearly(path, outcome)
        self.go("Select")
        self.press("Select variables")
        self.sees("The pooled model")

    def upload(self, *paths):
        self.main.locator("input[type=file]").set_input_files(paths)
        self.settle()

    def tab_to(self, text):
        """Press Tab until the control with this text or label has the focus."""
        for _ in range(150):
            self.page.keyboard.press("Tab")
            if self.page.evaluate(_HAS_FOCUS, text):
                return
        raise AssertionError(f"The Tab key never reaches '{text}'")

    def key(self, key):
        self.page.keyboard.press(key)
        self.settle()

    def photograph(self, path):
        """The whole page, which scrolls inside the window."""
        expect(self.main.get_by_test_id("stSkeleton")).to_have_count(0)
        size = self.page.viewport_size
        height = self.main.evaluate("main => main.scrollHeight")
        self.page.set_viewport_size(size | {"height": min(height, 8000)})
        self.page.wait_for_timeout(400)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def download(self, label):
        buttons = self.page.get_by_test_id("stDownloadButton").get_by_role("button", name=label)
        with self.page.expect_download() as event:
            buttons.first.click()
        return event.value.path()
