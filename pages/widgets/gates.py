"""A page that is opened too early says which step comes first, and links to it."""

from collections.abc import Callable
from typing import NoReturn

import streamlit as st

from mivs_core.data.imputed import Source
from mivs_core.pipeline.analysis import Analysis, Imputations, Plan
from pages.state.workspace import Workspace
from pages.widgets.navigation import button_to
from pages.widgets.resuming import kept_work_buttons, other_tabs_buttons
from pages.widgets.session import action
from pages.widgets.text import literal


def require_data(space: Workspace) -> Source:
    if not space.data:
        other_tabs_buttons()
        kept_work_buttons(space)
    return space.data or _send_to("start", "No data is open yet.", "Open a file or an example")


def require_plan(space: Workspace) -> Plan:
    require_data(space)
    return space.plan or _send_to("data", space.problem, "Go to Data")


def require_imputations(space: Workspace) -> Imputations:
    require_plan(space)
    if not space.imputations:
        _wait_for_job(space)
        if space.is_stale(Imputations):
            _offer_update(space, "The imputations are out of date")
        _send_to("impute", "The missing values must be imputed first.", "Go to Impute")
    return space.imputations


def require_analysis(space: Workspace) -> Analysis:
    require_plan(space)
    if not space.analysis:
        _wait_for_job(space)
        if space.is_stale(Analysis):
            _offer_update(space, "The results are out of date")
        require_imputations(space)
        _send_to("select", "No variables have been selected yet.", "Go to Select")
    return space.analysis


def stale_notice(what: str) -> None:
    reason = "the data or a choice has changed. Run again, or undo the change"
    st.warning(f"{what}: {reason}.", icon=":material/history:")


def start_button(space: Workspace, label: str, start: Callable[[], None], stale: str) -> None:
    """Starts a step's work. `stale` says what is out of date, if anything is."""
    if stale and not space.job:
        stale_notice(stale)
    st.button(
        label,
        type="primary",
        icon=":material/play_arrow:",
        on_click=action(start),
        disabled=space.job is not None,
    )


def _wait_for_job(space: Workspace) -> None:
    if space.job:
        st.info("This page will fill in when the work above is done.", icon=":material/hourglass:")
        st.stop()


def _offer_update(space: Workspace, what: str) -> NoReturn:
    stale_notice(what)
    with st.container(horizontal=True):
        st.button(
            "Run again", type="primary", icon=":material/refresh:", on_click=action(space.analyse)
        )
        if space.analysed_recipe:
            tip = "Go back to the choices of your last results."
            st.button(
                "Undo the change", icon=":material/undo:", help=tip, on_click=action(space.undo)
            )
    st.stop()


def _send_to(page: str, reason: str, label: str) -> NoReturn:
    st.info(literal(reason), icon=":material/info:")
    button_to(page, label)
    st.stop()
