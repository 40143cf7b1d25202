"""Pictures and descriptions of the open table."""

import pandas as pd
import streamlit as st

from mivs_core.data.imputed import Source, observed_frame
from mivs_core.data.missingness import Missingness, correlations
from mivs_core.reporting.figures import data as figures
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.examples import open_example
from pages.widgets.session import once
from pages.widgets.text import literal

_PREVIEW_ROWS = 200


def example_view(space: Workspace) -> None:
    if example := open_example(space):
        with st.expander("What this example's variables mean", icon=":material/menu_book:"):
            st.markdown(literal(example.question))
            display.table(pd.DataFrame(example.variables.items(), columns=["Variable", "Meaning"]))
            st.caption(literal(example.source))


def missing_view(summary: Missingness) -> None:
    incomplete = summary.patterns.shape[1]
    if not incomplete:
        st.write("Nothing is missing in the variables that you use.")
        return
    shared = summary.has_patterns
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("By variable")
        display.figure(figures.missing_bars(summary), "missing", "The share missing, by variable")
    with right:
        st.subheader("By pattern")
        if shared:
            chart = figures.missing_patterns(summary)
            display.figure(chart, "patterns", "Which are missing together")
        else:
            st.write("No two rows have the same missing values, so there is no pattern to show.")
    notes = []
    if incomplete > figures.MOST_VARIABLES:
        notes.append(
            f"The {figures.MOST_VARIABLES} least complete of {incomplete} variables are shown."
        )
    if shared and len(summary.pattern_rows) > figures.MOST_PATTERNS:
        total = len(summary.pattern_rows)
        notes.append(f"The {figures.MOST_PATTERNS} commonest of {total:,} patterns are shown.")
    if notes:
        st.caption(" ".join(notes))


def preview(data: Source) -> None:
    st.dataframe(
        once("preview", data, lambda: observed_frame(data).head(_PREVIEW_ROWS).copy()),
        hide_index=True,
        placeholder="missing",
    )
    if data.rows > _PREVIEW_ROWS:
        st.caption(f"The first {_PREVIEW_ROWS} of {data.rows:,} rows, before imputation.")


def correlation_view(data: Source, names: list[str]) -> None:
    matrix = once("correlations", data, lambda: correlations(data, names), names)
    if len(matrix) < 2:
        st.write("Correlations need at least two numeric or binary predictors.")
        return
    display.figure(
        figures.correlation_map(matrix, display.text_colour()),
        "correlations",
        "The predictors' correlations",
    )
    cut = len(matrix) > figures.MOST_VARIABLES
    st.caption(
        "Pearson correlations of the numeric and binary predictors, on the rows that have both. "
        "Of two strongly correlated predictors, a lasso tends to pick just one."
        + (
            f" The {figures.MOST_VARIABLES} most correlated of {len(matrix)} are shown."
            if cut
            else ""
        )
    )
