"""The pooled model, as Select and Results show it."""

from functools import partial

import streamlit as st

from mivs_core.io.statistical_export import EXPORT_FORMATS, imputations_file
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.effects import Per
from mivs_core.reporting import clusters, sentences, tables
from mivs_core.selection.registry import find_method
from pages.state.workspace import Workspace
from pages.widgets import display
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
        st.subheader("Categorical variables as a whole")
        display.table(tables.joint_display(analysis))
        st.caption("The pooled Wald test (D1) that all the levels of a variable are alike.")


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
            "The table above as CSV, with every digit.",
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
