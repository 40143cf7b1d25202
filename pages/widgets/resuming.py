"""Ways back to work that is not the open one."""

from functools import partial

import streamlit as st

from pages.state.store import Desk
from pages.state.workspace import Workspace
from pages.widgets.session import action, move_to, other_desks
from pages.widgets.text import literal

_ICON = ":material/history:"


def go_back_button(space: Workspace) -> None:
    def go_back() -> None:
        space.go_back()
        _show(space)

    if space.previous and space.previous.opened:
        label = literal(f"Back to {space.previous.opened.name}")
        tip = "The data that you had open before, with its results."
        st.button(label, icon=_ICON, type="tertiary", help=tip, on_click=action(go_back))


def other_tabs_buttons() -> None:
    def resume(desk: Desk) -> None:
        move_to(desk)
        _show(desk.space)

    for desk in other_desks():
        if desk.space.opened:
            label = literal(f"Go on with {desk.space.opened.name}, from another tab")
            st.button(label, f"resume.{desk.name}", icon=_ICON, on_click=partial(resume, desk))


def _show(space: Workspace) -> None:
    space.next_page = "results" if space.analysis else "data"
