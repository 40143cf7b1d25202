"""What the bootstrap found, on Results."""

import streamlit as st

from mivs_core.design.design import without_intercepts
from mivs_core.regression.effects import Per
from mivs_core.reporting.tables import term_labels
from mivs_core.studies.bootstrap import captions, figures
from mivs_core.studies.bootstrap import tables as reports
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import bootstrap_notes
from pages.widgets import display, text


def bootstrap_view(result: Bootstrap | None) -> None:
    if result is None:
        st.write("After the bootstrap, this shows how often each variable is selected, and more.")
        return
    views = {
        "How often selected": lambda: _inclusion(result),
        "Distributions": lambda: _distributions(result),
        "Other estimators": lambda: _alternatives(result),
    }
    display.tabs("bootstrap_tab", views)
    text.notes(bootstrap_notes(result), "the resamples")


def intervals_view(result: Bootstrap, per: Per) -> None:
    table = reports.intervals_display(result, per)
    if table.empty:
        st.write("No resample selected any variable.")
        return
    display.table(table)
    st.caption(captions.bootstrap_table(result.analysis.design))
    tip = "Every term, per unit, as CSV with every digit."
    display.download(
        "Bootstrap table", "bootstrap.csv", lambda: reports.intervals_download(result), tip
    )


def _inclusion(result: Bootstrap) -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        if not result.analysis.design.kept.all():
            display.figure(figures.inclusion_figure(result), "inclusion", "Inclusion frequencies")
            st.caption(captions.INCLUSION)
    with right:
        st.markdown(reports.models_sentence(result))
        display.table(reports.models_display(result))


def _distributions(result: Bootstrap) -> None:
    table = without_intercepts(result.details).sort_values(
        "inclusion", ascending=False, kind="stable"
    )
    if table.empty:
        return
    labels = term_labels(result.analysis.design)
    term = st.selectbox("Term", list(table["term"]), format_func=labels.__getitem__, width=420)
    display.figure(
        figures.draws_figure(result, term), "draws", "The term's estimates in the resamples"
    )
    st.caption(
        "Any spike at 0 is the resamples that left the variable out. The dashed lines are the ends "
        "of the bootstrap interval."
    )


def _alternatives(result: Bootstrap) -> None:
    display.table(reports.alternatives_display(result))
    st.caption(f"Effects per unit, with 95% intervals. {reports.ALTERNATIVES_NOTE}")
    text.warnings(reports.alternatives_problems(result))
