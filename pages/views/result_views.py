"""The pooled model, as Select and Results show it."""

from functools import partial

import streamlit as st

from mivs_core.design.design import without_intercepts
from mivs_core.io.statistical_export import EXPORT_FORMATS, imputations_file
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.effects import Per
from mivs_core.reporting import clusters, sentences, tables
from mivs_core.reporting.figures.forest import forest_figure
from mivs_core.selection.registry import find_method
from mivs_core.studies.bootstrap.figures import bootstrap_forest_figure
from mivs_core.validation.bootstrap import Bootstrap
from pages.state.workspace import Workspace
from pages.views.bootstrap_views import intervals_view
from pages.widgets import display, text
from pages.widgets.text import literal


def per_control(label: str, key: str, default: Per) -> Per:
    return st.segmented_control(
        label,
        list(tables.PER_LABELS),
        default=default,
        required=True,
        format_func=tables.PER_LABELS.__getitem__,
        key=key,
        persist_state="session",
        help="For numeric variables: the effect of one unit, one standard deviation (SD) or one "
        "interquartile range (IQR). The last two make different variables comparable.",
    )


def forest_view(analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    if not len(without_intercepts(analysis.pooled.table)):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Effects")
        per = per_control("Plot effects per", "plot_per", "sd")
    chart = bootstrap_forest_figure(bootstrap, per) if bootstrap else forest_figure(analysis, per)
    display.figure(chart, "forest", "The pooled effects and their intervals")
    selected = analysis.selection.selected
    if per != "unit" and any(
        not v.levels for v in analysis.design.predictors if v.name in selected
    ):
        st.caption(
            "Scaled so that numeric variables can be compared. Per unit, as in the tables below "
            "unless you switch them, the same effects have other sizes."
        )


def main_table_view(analysis: Analysis, bootstrap: Bootstrap | None) -> Per:
    """The table to report. It returns what the user wants effects per."""
    is_selected = analysis.selection.data_driven
    heading = "Pooled table (provisional)" if is_selected else "Pooled table"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Allowing for the selection" if bootstrap and is_selected else heading)
        per = per_control("List effects per", "table_per", "unit")
    with st.container():
        if bootstrap and is_selected:
            intervals_view(bootstrap, per)
        else:
            pooled_view(analysis, per)
        if shortfall := sentences.shortfall_sentence(analysis):
            st.caption(literal(shortfall))
    return per


def model_view(analysis: Analysis, bootstrap: Bootstrap | None, per: Per) -> None:
    """What the main table leaves out."""
    if bootstrap and analysis.selection.data_driven:
        st.subheader("Pooled table")
        pooled_view(analysis, per)
    elif bootstrap:
        st.subheader("Bootstrap intervals")
        intervals_view(bootstrap, per)
    joint_view(analysis)
    variation_view(analysis)
    downloads(analysis, per)
    penalized_view(analysis)
    text.notes(analysis.data_notes, "the data and its imputation")


def pooled_view(analysis: Analysis, per: Per = "unit") -> None:
    display.table(tables.pooled_display(analysis, per))
    caption = literal(sentences.model_sentence(analysis))
    method = find_method(analysis.plan.recipe.method)
    if method.shown_with_refit:
        caption += f" The last column has {method.coefficients}. {method.coefficients_note}"
    if analysis.selection.data_driven:
        caption += f" **{sentences.SELECTION_CAVEAT}**"
    st.caption(caption)


def joint_view(analysis: Analysis) -> None:
    if len(analysis.pooled.tests):
        title, note = tables.joint_words(analysis)
        st.subheader(title)
        display.table(tables.joint_display(analysis))
        st.caption(note)


def variation_view(analysis: Analysis) -> None:
    if analysis.pooled.variation:
        st.subheader("Variation between clusters")
        display.table(clusters.variation_display(analysis))
        st.caption(literal(clusters.variation_sentence(analysis)))


def truth_view(space: Workspace, analysis: Analysis) -> None:
    if sentence := sentences.truth_sentence(analysis, space.project.truth):
        st.info(literal(sentence), icon=":material/science:")


def penalized_view(analysis: Analysis) -> None:
    method = find_method(analysis.plan.recipe.method)
    with st.expander(method.coefficients):
        st.caption(
            f"The method's own coefficients, per unit. {method.coefficients_note} Variables that "
            "are not listed have 0."
        )
        display.table(tables.penalized_display(analysis))


def downloads(analysis: Analysis, per: Per) -> None:
    with st.container(horizontal=True):
        display.download(
            "Pooled table",
            "pooled.csv" if per == "unit" else f"pooled_per_{per}.csv",
            lambda: tables.pooled_download(analysis, per),
            "The pooled estimates as CSV, with every digit.",
        )
        display.download(
            find_method(analysis.plan.recipe.method).coefficients,
            "penalized.csv",
            lambda: tables.penalized_table(analysis),
            "The method's own coefficient for every term, as CSV.",
        )
        data = analysis.imputations.under(analysis.plan)
        for ending, program in EXPORT_FORMATS.items():
            display.download_file(
                f"Imputations for {program.split()[0]}",
                f"imputations{ending}",
                partial(imputations_file, data, ending),
                f"Every row of your data with its imputations, for {program}.",
            )
