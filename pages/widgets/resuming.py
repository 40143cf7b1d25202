"""Ways back to work that is not the open one."""

from functools import partial

import streamlit as st

from pages.state import shelf
from pages.state.store import Desk
from pages.state.workspace import Workspace
from pages.widgets.session import action, may_keep, move_to, other_desks
from pages.widgets.text import literal

_ICON = ":material/history:"
_SHOWN = 3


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


def kept_elsewhere(space: Workspace) -> list[shelf.Kept]:
    """What is on disk, and not open in one of this browser's tabs."""
    if not may_keep():
        return []
    in_use = {each.kept_as for each in (space, *(desk.space for desk in other_desks()))}
    return [kept for kept in shelf.kept_work() if kept.path.name not in in_use]


def kept_work_buttons(space: Workspace) -> None:
    if found := kept_elsewhere(space):
        st.header("Kept on this computer")
        for kept in found[:_SHOWN]:
            _kept_row(space, kept)
        if older := found[_SHOWN:]:
            with st.expander(f"{len(older)} older"):
                for kept in older:
                    _kept_row(space, kept)


def _kept_row(space: Workspace, kept: shelf.Kept) -> None:
    def resume() -> None:
        space.resume(kept)
        _show(space)

    key, when = kept.path.name, kept.written
    with st.container(horizontal=True, vertical_alignment="center"):
        label = literal(f"Go on with {kept.name}")
        st.button(label, f"resume.{key}", icon=_ICON, on_click=action(resume))
        results = ", with results" if kept.has_results else ""
        st.caption(f"{when.day} {when:%B %Y, %H:%M}{results}", width="content")
        with st.popover("Delete", type="tertiary", key=f"ask.{key}"):
            st.write("This deletes the kept data and results for good.")
            delete = action(partial(shelf.delete, key))
            st.button("Delete it", f"delete.{key}", type="primary", on_click=delete)


def _show(space: Workspace) -> None:
    space.next_page = "results" if space.analysis else "data"
