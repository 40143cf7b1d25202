"""Saving, keeping and clearing work, and what the pages promise about it."""

from functools import partial

import streamlit as st

from mivs_core._utils.wording import listing
from mivs_core.project.files import project_bytes
from mivs_core.project.reproducing import PROJECT_FILE
from mivs_core.server.hosting import hosting
from pages.state import shelf
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.resuming import go_back_button, kept_elsewhere
from pages.widgets.session import action, clear_work, may_keep, workspace
from pages.widgets.text import literal

_SWITCH = "Keep my work on this computer"


def keeping_controls(space: Workspace) -> None:
    """For the sidebar."""
    if space.opened:
        display.download_file(
            "Save project with data",
            PROJECT_FILE,
            partial(project_bytes, space.project),
            "One file with every row of your data, its imputations, your choices and the current "
            "results. Guard it as you would the data. Open it on the Start page.",
        )
        if stale := space.stale_results:
            st.caption(f":orange[Out of date, and so not saved:] the {listing(stale)}.")
    if may_keep():
        _switch(space)
    if space.opened:
        go_back_button(space)
        _clear_button(space)


def keeping_sentence(space: Workspace) -> str:
    hours = hosting().keep_hours
    where = "Your data stays on the computer that runs MIVS"
    where += ", and its computing cluster." if hosting().scheduler else "."
    if space.keeper.is_on:
        return (
            f"{where} MIVS keeps a copy of your data and results in {literal(str(shelf.folder()))}"
            ", and offers it here the next time that it starts."
        )
    unless = f", unless you turn on **{_SWITCH}**" if may_keep() else ""
    return (
        f"{where} MIVS holds your work in memory, and writes none of it to disk{unless}. It "
        f"survives a reload, and stays for {hours:g} {'hour' if hours == 1 else 'hours'} after "
        "you close the tab, while the browser stays open."
    )


def _switch(space: Workspace) -> None:
    st.session_state["keep_work"] = space.keeper.is_on
    st.toggle(
        _SWITCH,
        key="keep_work",
        on_change=action(lambda: space.set_keeping(st.session_state["keep_work"])),
        help="Your work then outlives MIVS, and a restart of the computer. Every row of your data "
        f"is written to {literal(str(shelf.folder()))}, without encryption. Whoever opens MIVS "
        "here while you have it running is offered it. Turning this off deletes the copy of the "
        "data that is open.",
    )
    if space.keeper.is_on and space.opened:
        _status()


@st.fragment(run_every=2.0)
def _status() -> None:
    keeper = workspace().keeper
    if keeper.error:
        st.caption(f":red[Your latest work is not kept.] {literal(keeper.error)} Save the project.")
    elif not keeper.wait(0.02):
        st.caption("Writing…")
    elif keeper.holds_back:
        st.caption("Kept as it was before your change, with its results, until you run again.")
    else:
        st.caption("Your work is kept.")


def _clear_button(space: Workspace) -> None:
    with st.popover("Clear my work", type="tertiary"):
        copies = ", and deletes their kept copies" if may_keep() else ""
        st.write(
            "This removes the data and results of this tab, and of any that you have closed, "
            f"from the server{copies}. Save the project first."
        )
        if any(not space.keeper.owns(kept.path.name) for kept in kept_elsewhere(space)):
            st.write("Work that was kept earlier stays. You can delete it on the Start page.")
        st.button("Clear it", type="primary", on_click=action(clear_work))
