"""MIRL's ranking, with the slider for its threshold."""

import streamlit as st

from mivs_core._utils.wording import count
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.figures import ranking as figures
from mivs_core.selection.mirl.method import Ranking
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.controls import slider


def ranking_view(space: Workspace, analysis: Analysis, ranking: Ranking) -> None:
    selection = analysis.selection
    if not ranking.candidates:
        return
    thresholds = sorted({*ranking.thresholds, selection.threshold or 1.0})
    labels = {
        t: "empty model" if t > 1 else f"{t:g} ({count(ranking.size_at(t), 'variable')})"
        for t in thresholds
    }
    label, reset = "Threshold: move left to let more variables in", "Cross-validate the threshold"
    slider(space, "threshold", label, labels, selection.threshold, ranking.tuned_threshold, reset)
    st.markdown(selection.account)

    chart = figures.ranking_figure(ranking, selection)
    display.figure(chart, "ranking", "The variables, ranked by their selection probability")
    st.caption(f"**{captions.RANKING_CAVEAT}** {captions.ranking(ranking)}")

    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Stability paths")
        chart = figures.stability_figure(ranking, selection)
        display.figure(chart, "stability", "How often each variable is selected, against λ")
        st.caption(captions.STABILITY)
    with right:
        st.subheader("Choosing the threshold")
        if ranking.curve is None:
            st.write("You gave a rule of your own, so no threshold was cross-validated.")
            return
        chart = figures.threshold_figure(ranking, selection)
        display.figure(chart, "threshold", "Cross-validated error against the threshold")
        st.caption(captions.THRESHOLD)
