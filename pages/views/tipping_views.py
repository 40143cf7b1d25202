"""Shift one variable's imputed values, and see where a conclusion tips."""

from functools import partial

import streamlit as st

from mivs_core._utils.wording import duration
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.tables import term_labels
from mivs_core.runtime.work import Work
from mivs_core.studies.tipping import running as tipping
from mivs_core.studies.tipping import tables as reports
from mivs_core.studies.tipping.figures import shifts_figure, tipping_figure
from mivs_core.studies.tipping.running import Tipping
from pages.state.studies import start_tipping
from pages.state.workspace import Workspace
from pages.widgets import display, text
from pages.widgets.deferred import defer_caption
from pages.widgets.gates import require_analysis, stale_notice
from pages.widgets.session import action


def tipping_view(space: Workspace) -> None:
    analysis, result = require_analysis(space), space.study(Tipping)
    text.lead(
        reports.tipping_sentence(result)
        if result
        else "Imputation assumes that missing values are like the observed ones of similar rows. "
        "What if they are higher, or lower? Shift them by δ, and see when a conclusion changes."
    )
    with st.container(border=True):
        _form(space, analysis)
    if result is None:
        return
    st.markdown(
        text.literal(" ".join([reports.shift_sentence(result), *reports.tipping_notes(result)]))
    )
    if not result.design.kept.all():
        st.header("Which variables")
        display.figure(shifts_figure(result), "shifts", "The selected variables at each δ")
        st.caption(captions.TICKS)
    if result.terms:
        st.header("How large")
        labels = term_labels(result.design)
        term = st.selectbox("Effect of", result.terms, format_func=labels.__getitem__, width=420)
        display.figure(tipping_figure(result, term), "tipping", "The effect against δ")
        st.caption(
            f"Per unit. {reports.TIPPING} Whether such a δ is plausible is for you to judge."
        )
    display.table(reports.tipping_display(result))
    tip = "The pooled model at each δ, as CSV."
    display.download("Estimates by δ", "tipping.csv", partial(reports.tipping_table, result), tip)


def _form(space: Workspace, analysis: Analysis) -> None:
    plan = analysis.plan
    if not (names := tipping.shiftable(plan)):
        reason = "No numeric or binary variable of this analysis has missing values to shift."
        st.write(
            "Data with plausible values cannot be shifted."
            if plan.data.plausible_values
            else reason
        )
        return
    with st.container(horizontal=True):
        name = st.selectbox("Variable to shift", names)
        reach = st.number_input(
            "Largest shift, either way",
            min_value=0.0,
            value=tipping.usual_reach(plan, name),
            format="%g",
            key=f"reach.{name}",
            help="In the variable's own units, or in log odds for a binary one. It starts at about "
            "one standard deviation, or at 2.",
        )
        own = plan.recipe.imputation.imputer if plan.needs_imputing else "linear"
        imputer = st.selectbox(
            "Imputer",
            plan.imputers,
            index=plan.imputers.index(own),
            format_func=lambda each: IMPUTERS[each].label,
            help=(
                "With your own imputer, δ = 0 is exactly your analysis. The linear one is far "
                "faster."
            ),
        )
    if space.is_stale(Tipping) and not space.job:
        stale_notice("The last result is out of date")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Find the tipping point",
            type="secondary" if space.study(Tipping) else "primary",
            icon=":material/play_arrow:",
            on_click=action(partial(start_tipping, space, name, reach, imputer)),
            disabled=space.job is not None or not reach,
        )
        if not space.job:
            seconds = partial(tipping.expected_seconds, analysis, imputer, Work())
            defer_caption(
                lambda: f"{2 * tipping.STEPS + 1} values of δ take {duration(seconds())}."
            )
