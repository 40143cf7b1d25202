"""A grid's results."""

from functools import partial

import streamlit as st

from mivs_core.reporting import captions
from mivs_core.reporting.sentences import SELECTION_CAVEAT
from mivs_core.reporting.tables import term_labels
from mivs_core.studies.sensitivity import figures
from mivs_core.studies.sensitivity import tables as reports
from mivs_core.studies.sensitivity.factors import Setting
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.sensitivity.tables import stability_sentence
from pages.state.workspace import Workspace
from pages.widgets import display, text
from pages.widgets.gates import require_analysis
from pages.widgets.sensitivity_form import sensitivity_form
from pages.widgets.session import action, workspace


@st.fragment(run_every=1.0)
def growing_view() -> None:
    job = workspace().job
    if job and isinstance(result := job.so_far, Sensitivity) and result.ran and result.votes:
        st.markdown(f"**So far.** {text.literal(reports.stability_sentence(result))}")
        display.figure(
            figures.settings_figure(result), "growing", "Variables by setting", saved=False
        )


def sensitivity_view(space: Workspace, result: Sensitivity) -> None:
    text.warnings([*space.required_plan.cautions, *reports.grid_problems(result, space.plan)])
    if not result.ran or not result.votes:
        return
    if not (verdicts := reports.verdicts_display(result)).empty:
        st.header("What each selection depends on")
        display.table(verdicts)
    st.header("Variables by setting")
    display.figure(figures.settings_figure(result), "settings", "Variables by setting")
    st.caption(f"{captions.TICKS} {reports.base_sentence(result)}", help=reports.SETTINGS)
    _carry_control(space, result)
    _estimates(result)
    if enough := reports.enough_sentence(result):
        st.header("Are there enough imputations?")
        st.markdown(enough)
        display.figure(
            figures.imputations_figure(result),
            "imputations",
            "Variables by the number of imputations",
        )
    with st.container(horizontal=True):
        tip = "How often each variable is selected, and what that depends on, as CSV."
        display.download(
            "Selection by variable", "sensitivity.csv", partial(reports.verdicts_table, result), tip
        )
        tip = "Every setting's pooled table in one CSV."
        display.download(
            "Estimates by setting", "settings.csv", partial(reports.estimates_table, result), tip
        )
    text.notes(reports.grid_notes(result), "these fits")


def _carry_control(space: Workspace, result: Sensitivity) -> None:
    def carry(setting: Setting) -> None:
        space.adopt_setting(setting.recipe)
        space.next_page = "results"

    by_label = {cell.setting.label: cell.setting for cell in result.ran}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        setting = by_label[st.selectbox("Take a setting further", list(by_label), width=420)]
        st.button(
            "Open in Results",
            on_click=action(partial(carry, setting)),
            disabled=space.job is not None,
        )


def _estimates(result: Sensitivity) -> None:
    chosen = {name for cell in result.ran for name in cell.selected}
    terms = [term for term in result.design.coefficients.values() if term.variable in chosen]
    if not terms:
        return
    terms.sort(key=lambda term: -result.votes.get(term.variable, len(result.ran) + 1))
    st.header("One effect in every setting")
    labels = term_labels(result.design)
    term = st.selectbox(
        "Effect of", [t.name for t in terms], format_func=labels.__getitem__, width=420
    )
    display.figure(
        figures.estimates_figure(result, term), "estimates", "The effect in each setting"
    )
    st.caption(
        f"Per unit. **{SELECTION_CAVEAT}** {text.literal(reports.separation_sentence(result))}"
    )


def grid_tab(space: Workspace) -> None:
    result = space.study(Sensitivity)
    analysis = space.analysis if result else require_analysis(space)
    text.lead(
        stability_sentence(result)
        if result and not space.job
        else "Would other reasonable choices have selected other variables? Repeat your analysis "
        "under each, and see which findings hold."
    )
    if analysis:
        with st.container(border=True):
            sensitivity_form(space, analysis)
    if space.job:
        growing_view()
    elif result:
        sensitivity_view(space, result)
