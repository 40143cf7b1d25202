"""The Compare page's form and results."""

from functools import partial

import streamlit as st

from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.reporting.figures.grids import SHORT_LIST
from mivs_core.reporting.sentences import SELECTION_CAVEAT
from mivs_core.selection.registry import METHODS
from mivs_core.studies.comparison import tables as reports
from mivs_core.studies.comparison.figures import agreement_figure
from mivs_core.studies.comparison.performance import FOLDS
from mivs_core.studies.comparison.running import Comparison
from pages.state.studies import start_comparison
from pages.state.workspace import Workspace
from pages.widgets import display, text
from pages.widgets.session import action


def comparison_form(space: Workspace, plan: Plan) -> None:
    columns, ticked = st.columns(4), []
    methods = [method for method in METHODS.values() if not plan.refusal_of(method)]
    per_column = -(-len(methods) // len(columns))
    for position, method in enumerate(methods):
        key = f"compare.{method.name}"
        st.session_state.setdefault(key, method.compared or method.name == space.recipe.method)
        column = columns[position // per_column]
        if column.checkbox(method.label, key=key, help=method.advice, persist_state="session"):
            ticked.append(method.name)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        st.button(
            "Compare methods",
            type="secondary" if space.study(Comparison) else "primary",
            icon=":material/play_arrow:",
            on_click=action(
                lambda: start_comparison(space, ticked, st.session_state["compare.scored"])
            ),
            disabled=space.job is not None,
        )
        st.toggle(
            "Measure prediction error",
            value=True,
            key="compare.scored",
            persist_state="session",
            help=f"Repeats each method in {FOLDS} folds, so it takes several times as long.",
        )


def comparison_view(space: Workspace, comparison: Comparison) -> None:
    text.warnings([*space.required_plan.cautions, *reports.problems(comparison)])
    if not comparison.analyses:
        return
    if comparison.votes:
        st.header("Which variables")
        display.figure(agreement_figure(comparison), "agreement", "Variables by method")
    customised = [entry.label for entry in comparison.entries if entry.recipe.options]
    settings = f"{customised[0]} ran with your options, the others" if customised else "All ran"
    st.caption(
        f"{settings} with their defaults, on the same imputations and folds."
        + (
            " The variables with the fewest ticks may be left out."
            if len(comparison.votes) > SHORT_LIST
            else ""
        )
    )
    st.markdown("**Open a method's model in Results**")
    with st.container(horizontal=True):
        for label, analysis in comparison.analyses.items():
            st.button(
                label, key=f"carry.{label}", on_click=action(partial(_carry, space, analysis))
            )
    _estimates(comparison)
    _prediction_error(comparison)
    text.notes([*comparison.design.warnings, *reports.fit_notes(comparison)], "these fits", True)


def _carry(space: Workspace, analysis: Analysis) -> None:
    space.carry(analysis)
    space.next_page = "results"


def _estimates(comparison: Comparison) -> None:
    table = reports.estimates_display(comparison)
    if table.empty:
        return
    st.header("How large")
    display.table(table)
    effect = comparison.design.family.ratio_label or "Pooled estimate"
    st.caption(f"{effect} per unit, with its 95% interval. **{SELECTION_CAVEAT}**")
    display.download(
        "Pooled tables",
        "comparison.csv",
        lambda: reports.estimates_download(comparison),
        "Every method's pooled table in one CSV, with every digit.",
    )


def _prediction_error(comparison: Comparison) -> None:
    table = reports.scores_display(comparison)
    if table.empty:
        return
    st.header("How well they predict")
    display.table(table)
    st.caption(reports.prediction_error(comparison.design))
