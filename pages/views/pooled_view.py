"""The pooled lasso's slider, probabilities, path and criterion."""

import streamlit as st

from mivs_core._utils.wording import count
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.figures import pooled as figures
from mivs_core.reporting.probabilities import (
    probability_display,
    probability_sentence,
    probability_table,
)
from mivs_core.selection.pooled.criterion import USUAL
from mivs_core.selection.pooled.evidence import PooledLasso
from mivs_core.selection.pooled.options import STRICTNESS_WORDS, strictness_of, strictness_words
from pages.state.workspace import Workspace
from pages.widgets import display, text
from pages.widgets.controls import slider


def pooled_lasso_view(space: Workspace, analysis: Analysis, fitted: PooledLasso) -> None:
    selection, strictness = analysis.selection, strictness_of(analysis.plan.recipe.method_options)
    if not fitted.steps.order:
        return
    labels = {
        value: f"{strictness_words(value)} ({count(fitted.size_at(value), 'variable')})"
        for value in sorted({*STRICTNESS_WORDS, strictness})
    }
    label = "Strictness: move left to let more variables in, and right to ask for more evidence"
    slider(space, "strictness", label, labels, strictness, USUAL, "Back to standard")

    if fitted.weighed:
        st.header("How sure is each variable?")
        st.markdown(text.literal(probability_sentence(fitted, selection)))
        chart = figures.probability_figure(fitted, selection)
        display.figure(chart, "ranking", "The variables, ranked by their selection probability")
        st.caption(captions.probabilities(fitted))
        st.caption(captions.SELECTION_AND_PROBABILITY)
        with st.expander("The same as a table"):
            display.table(probability_display(fitted, selection))
            display.download(
                "Probabilities",
                "probabilities.csv",
                lambda: probability_table(fitted, selection),
                "Every candidate, as CSV.",
            )

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("The order of entry")
        chart = figures.quadratic_path_figure(fitted, selection)
        display.figure(chart, "path", "Each coefficient, against the penalty")
        st.caption(captions.quadratic_path(fitted))
    with right:
        st.subheader("Where to stop")
        chart = figures.criterion_figure(fitted, strictness)
        display.figure(chart, "criterion", "The criterion, against the number of variables")
        st.caption(f"{captions.CRITERION} {selection.account}")
