"""The pages, and the ways from one to another."""

import runpy
from pathlib import Path

import streamlit as st

from pages.state.workspace import Workspace
from pages.widgets.session import workspace

_PAGES = Path(__file__).resolve().parent.parent
ASSETS = _PAGES.parent / "assets"
# By script name, which is also the page's URL.
_STEPS = {
    "start": ("Start", "home"),
    "data": ("Data", "table"),
    "impute": ("Impute", "auto_fix_high"),
    "select": ("Select", "checklist"),
    "results": ("Results", "analytics"),
    "compare": ("Compare", "compare_arrows"),
    "sensitivity": ("Sensitivity", "tune"),
    "learn": ("Learn", "school"),
}


def _page(name: str) -> st.Page:
    title, icon = _STEPS[name]
    script = _PAGES / f"{name}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", default=name == "start")


def current_page() -> st.Page:
    return st.navigation([_page(name) for name in _STEPS])


def run(page: st.Page) -> None:
    st.session_state["inside_app"] = True
    page.run()


def begin(name: str) -> Workspace:
    """Every page's first step."""
    if not st.session_state.pop("inside_app", False):
        # Until st.navigation has run once, Streamlit serves a link into pages/ without app.py.
        runpy.run_path(str(_PAGES.parent / "app.py"))
        st.stop()
    st.set_page_config(page_title=f"{_STEPS[name][0]} · MIVS")
    return workspace()


def follow_request(space: Workspace) -> None:
    """Callbacks cannot switch pages, so they leave a request."""
    if name := space.next_page:
        space.next_page = ""
        st.switch_page(_page(name))


def button_to(name: str, label: str, primary: bool = True) -> None:
    kind = "primary" if primary else "secondary"
    icon = ":material/arrow_forward:"
    if st.button(label, type=kind, icon=icon, icon_position="right"):  # type: ignore[arg-type]
        st.switch_page(_page(name))
