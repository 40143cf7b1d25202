"""Tick what to vary, and start the grid."""

from functools import partial
from typing import Any

import streamlit as st

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count, duration, listing
from mivs_core.pipeline.analysis import Analysis
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity.factors import Factor, Setting, default_grid, offered, settings
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.sensitivity.running import expected_seconds
from pages.state.studies import start_grid
from pages.state.workspace import Workspace
from pages.widgets.deferred import defer_caption
from pages.widgets.gates import stale_notice
from pages.widgets.session import action


def sensitivity_form(space: Workspace, analysis: Analysis) -> None:
    plan, result = analysis.plan, space.study(Sensitivity)
    factors, usual = offered(plan), default_grid(plan)
    summary, controls = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with st.expander("What to vary"):
        grid = {name: _values(factor, name in usual) for name, factor in factors.items()}
        crossed = st.toggle(
            "Try every combination",
            key="grid.crossed",
            persist_state="session",
            help="Otherwise one choice changes at a time, and the others stay as in your analysis.",
        )
    try:
        planned = settings(plan, grid, crossed)
    except MivsError as error:
        summary.error(str(error), icon=":material/error:")
        return
    with summary:
        if space.is_stale(Sensitivity) and not space.job:
            stale_notice("The grid is out of date")
        varied = listing((factors[name].noun for name, values in grid.items() if values), 10)
        st.markdown(
            f"{count(len(planned), 'setting')}, varying the {varied}."
            if varied
            else "Tick something to vary."
        )
    with controls:
        st.button(
            "Run the grid",
            type="secondary" if result else "primary",
            icon=":material/play_arrow:",
            on_click=action(partial(start_grid, space, planned)),
            disabled=space.job is not None or len(planned) < 2,
        )
        if not space.job and len(planned) > 1:
            defer_caption(partial(_time, analysis, planned))


def _values(factor: Factor, ticked: bool) -> list[Any]:
    left, right = st.columns([1, 3], vertical_alignment="center")
    key = f"grid.{factor.name}"
    if not left.checkbox(factor.label, ticked, key, factor.advice, persist_state="session"):
        return []
    # The values on offer are in the key, so that other data starts from its own defaults.
    chosen = right.pills(
        factor.label,
        factor.values,
        selection_mode="multi",
        wrap=True,
        default=factor.usual,
        format_func=factor.text,
        key=f"{key}.{factor.values}",
        label_visibility="collapsed",
        persist_state="session",
    )
    return [value for value in factor.values if value in chosen]


def _time(analysis: Analysis, planned: list[Setting]) -> str:
    return f"This takes {duration(expected_seconds(analysis, planned, Work()))}."
