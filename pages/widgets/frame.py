"""What surrounds every page: the look, the status of each step, progress and errors."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from mivs_core._utils.wording import count, duration
from mivs_core.data.imputed import ImputedData
from mivs_core.pipeline.analysis import Analysis, Imputations
from mivs_core.selection.registry import find_method
from pages.state.jobs import explain
from pages.state.workspace import Workspace
from pages.widgets.navigation import ASSETS
from pages.widgets.session import workspace
from pages.widgets.text import literal

_DONE, _WAITING = ":green[:material/check_circle:]", ":gray[:material/radio_button_unchecked:]"
_STALE = ":orange[:material/history:]"


def decorate() -> None:
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
    st.html(ASSETS / "style.css")


def status(space: Workspace) -> None:
    if not space.opened:
        st.caption("No data is open yet.")
        return
    lines = [
        (_DONE, f"{space.opened.name}: {count((space.data or space.opened.source).rows, 'row')}")
    ]
    if space.plan:
        lines.append((_DONE, f"Outcome: {space.plan.roles.outcome}"))
        if clusters := space.plan.roles.clusters:
            lines.append((_DONE, f"{clusters.count:,} clusters: {clusters.name}"))
        if space.plan.roles.survey:
            lines.append((_DONE, f"Survey: {', '.join(space.recipe.survey_columns)}"))
    else:
        lines.append(
            (_WAITING, "Variables need a change" if space.recipe.outcome else "No outcome chosen")
        )
    if space.plan and not space.plan.needs_imputing and not isinstance(space.data, ImputedData):
        lines.append((_DONE, "Nothing to impute"))
    elif space.imputations:
        lines.append((_DONE, count(space.imputations.data.imputations, "imputation")))
    elif space.is_stale(Imputations):
        lines.append((_STALE, "Imputations out of date"))
    elif isinstance(space.data, ImputedData):
        lines.append((_DONE, count(space.data.imputations, "imputation")))
    else:
        lines.append((_WAITING, "Not imputed yet"))
    if space.analysis:
        chosen = count(len(space.analysis.selection.selected), "variable")
        lines.append((_DONE, f"{find_method(space.recipe.method).label}: {chosen}"))
    elif space.is_stale(Analysis):
        lines.append((_STALE, "Results out of date"))
    else:
        lines.append((_WAITING, "No selection yet"))
    st.markdown("\n\n".join(f":small[{icon} {literal(line)}]" for icon, line in lines))


def forget_messages(space: Workspace, page: str) -> None:
    """A message is about what was just tried, so it stays on the page where that was."""
    if st.session_state.setdefault("last_page", page) != page:
        space.error = space.notice = ""
        st.session_state["last_page"] = page


def messages(space: Workspace) -> None:
    # Always one element, so that the page's own widgets keep their place and their state.
    with st.container(key="messages"):
        if space.error:
            st.error(literal(space.error), icon=":material/error:")
        if space.notice:
            st.info(space.notice, icon=":material/info:")
        if space.job:
            _progress()


@st.fragment(run_every=0.4)
def _progress() -> None:
    space = workspace()
    if not space.job or space.job.wait():
        st.rerun()
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        place = space.job.place
        doing = f"Waiting for the server: number {place} in the queue" if place else space.job.text
        left = f" The rest takes {duration(s)}." if (s := space.job.seconds_left) else ""
        st.progress(space.job.fraction, f"{doing}.{left} You can look at other pages meanwhile.")
        if st.button("Cancel", icon=":material/close:"):
            space.cancel()
            st.rerun()


@contextmanager
def no_traceback() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        st.error(literal(explain(error)), icon=":material/error:")
