"""Which method suits the user's own data."""

from functools import partial

import streamlit as st

from mivs_core._utils.wording import duration
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import METHODS
from mivs_core.studies.simulation.running import seconds_per_repetition
from mivs_core.studies.suitability import tables as reports
from mivs_core.studies.suitability.running import Suitability, look_alike, simulation_refusal
from pages.state.studies import start_ranking
from pages.state.workspace import Workspace
from pages.views.simulator_view import simulation_view
from pages.widgets import text
from pages.widgets.deferred import defer_caption
from pages.widgets.gates import require_analysis, stale_notice
from pages.widgets.session import action, once


def suitability_view(space: Workspace) -> None:
    result = space.study(Suitability)
    text.lead(
        reports.ranking_sentence(result)
        if result
        else "Keep your own predictors and their missing values, simulate outcomes from a model "
        "like the one that you found, and see which method recovers it best."
    )
    analysis = require_analysis(space)
    if refusal := simulation_refusal(analysis.plan):
        st.info(refusal, icon=":material/info:")
        return
    usable = [name for name, method in METHODS.items() if not analysis.plan.refusal_of(method)]
    usual = [name for name in usable if METHODS[name].compared or name == space.recipe.method]
    with st.container(border=True):
        if space.is_stale(Suitability) and not space.job:
            stale_notice("The last ranking is out of date")
        methods = st.multiselect(
            "Methods", usable, usual, format_func=lambda name: METHODS[name].label
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            reps = st.number_input("Simulated outcomes", 2, 1000, 20, width=160)
            st.button(
                "Rank the methods",
                type="secondary" if result else "primary",
                icon=":material/play_arrow:",
                on_click=action(partial(start_ranking, space, methods, reps)),
                disabled=space.job is not None,
            )

        def time() -> str:
            trial = partial(seconds_per_repetition, look_alike(analysis, methods), Work())
            return (
                "This takes "
                f"{duration(Work().seconds_for(reps, once('trial', analysis, trial, methods)))}."
            )

        if not space.job:
            defer_caption(time)
    if result:
        st.markdown(text.literal(reports.look_alike_note(result)))
        simulation_view(result.simulation, tuple(result.ranking["method"]))
