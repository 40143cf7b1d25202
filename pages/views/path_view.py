"""The λ path, its tuning curve and its slider."""

import streamlit as st

from mivs_core._utils.wording import count
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.figures.path import path_figure
from mivs_core.reporting.numbers import significant
from mivs_core.reporting.sentences import PENALTY_HELP
from mivs_core.selection.path import PenaltyPath
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.controls import slider

_SHRINKAGE = "Against shrinkage"


def path_view(space: Workspace, analysis: Analysis, path: PenaltyPath) -> None:
    _slider(space, analysis, path)
    axis = None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(analysis.selection.account, help=PENALTY_HELP, width="stretch")
        if path.grid.shrinkage is not None:
            axis = st.segmented_control(
                "Horizontal axis",
                ["Against λ", _SHRINKAGE],
                default="Against λ",
                required=True,
                key="path_axis",
                label_visibility="collapsed",
            )
    chart = path_figure(path, analysis.selection, by_shrinkage=axis == _SHRINKAGE)
    display.figure(chart, "path", "Each coefficient and the tuning criterion, against the penalty")
    st.caption(captions.path(path))


def _slider(space: Workspace, analysis: Analysis, path: PenaltyPath) -> None:
    fitted = [path.grid, path.off_grid] if path.off_grid else [path.grid]
    sizes = {
        float(lambda_): int(active.sum())
        for points in fitted
        for lambda_, active in zip(points.lambdas, points.active, strict=True)
    }
    labels = {v: f"{significant(v)} ({count(sizes[v], 'variable')})" for v in sorted(sizes)[::-1]}
    if path.off_grid:
        labels[float(path.off_grid.lambdas[0])] += ", yours"
    label = "Penalty λ: move right to let more variables in"
    tuned = float(path.grid.lambdas[path.curve.best])
    slider(space, "lambda", label, labels, analysis.selection.lambda_, tuned, "Back to the tuned λ")
