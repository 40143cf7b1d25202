"""The λ path, its tuning curve and its slider."""

import streamlit as st

from mivs_core.analysis import Analysis
from mivs_core.reporting.figures.path import MOST_LABELS, path_figure
from mivs_core.reporting.numbers import significant
from mivs_core.reporting.sentences import tuning_sentence
from mivs_core.selection.path import PenaltyPath
from mivs_core.wording import count
from pages.shared import display
from pages.shared.controls import bound
from pages.shared.session import action
from pages.shared.workspace import Workspace

_SHRINKAGE = "Against shrinkage"


def path_view(space: Workspace, analysis: Analysis, path: PenaltyPath) -> None:
    _slider(space, analysis, path)
    axis = None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(tuning_sentence(analysis), width="stretch")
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
    st.caption(_legend(path))


def _slider(space: Workspace, analysis: Analysis, path: PenaltyPath) -> None:
    lambdas, sizes = path.grid.lambdas.tolist(), path.grid.active.sum(axis=1)
    by_hand = "lambda" in space.recipe.options

    def move(position: int) -> None:
        lambda_ = None if position == path.curve.best else lambdas[position]
        space.use(space.recipe.with_options(**{"lambda": lambda_}))

    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        if len(lambdas) > 1:
            bound(
                st.select_slider,
                "Penalty λ: move right to let more variables in",
                "lambda_slider",
                path.nearest(analysis.selection.lambda_),
                move,
                options=range(len(lambdas)),
                format_func=lambda i: f"{significant(lambdas[i])} ({count(sizes[i], 'variable')})",
            )
        reset = action(lambda: move(path.curve.best))
        st.button(
            "Back to the tuned λ", icon=":material/undo:", disabled=not by_hand, on_click=reset
        )


def _legend(path: PenaltyPath) -> str:
    parts = [
        "Each line is a variable's coefficient; those selected at the dashed line are coloured."
    ]
    if path.grid.sizes.shape[1] > 1:
        parts.append("Shading spans its values in the separate imputations.")
    if (path.design.widths > 1).any():
        parts.append("A dotted line is a categorical variable's overall size, which has no sign.")
    if path.grid.active.any(axis=0).sum() > MOST_LABELS:
        parts.append(f"Only {MOST_LABELS} lines are named; point at another to see its name.")
    parts.append("On the curve below, lower is better, and ◆ is the rule's choice.")
    if path.curve.errors is not None:
        parts.append(
            "Its band is one standard error. The curve only serves tuning: it flatters how well "
            "the model would predict new data."
        )
    return " ".join(parts)
