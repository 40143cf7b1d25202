"""The pooled lasso's probabilities, its λ path and its criterion."""

import numpy as np
import plotly.graph_objects as go

from mivs_core.reporting.figures import lines
from mivs_core.reporting.figures.ranking import MOST_BARS
from mivs_core.reporting.figures.style import (
    ACCENT,
    GREY,
    chosen_line,
    labelled_rows,
    plain,
    selected_colours,
    styled,
    translucent,
)
from mivs_core.reporting.probabilities import has_losses, probability_display, probability_table
from mivs_core.selection.method import Selection
from mivs_core.selection.pooled.evidence import PooledLasso

_ROW_HEIGHT = 23
_HEIGHT, _TOP, _BOTTOM = 340, 28, 52
_MOST_LABELS, _MOST_LINES = 12, 150


def shown_rows(fitted: PooledLasso, selection: Selection) -> list[int]:
    """The top of the ranking, and any selected variable below that."""
    selected = probability_table(fitted, selection)["selected"]
    return [row for row, is_in in enumerate(selected) if is_in or row < MOST_BARS]


def probability_figure(fitted: PooledLasso, selection: Selection) -> go.Figure:
    wanted = shown_rows(fitted, selection)
    table = probability_table(fitted, selection).iloc[wanted]
    shown = probability_display(fitted, selection).iloc[wanted]
    names, colours = (
        list(shown["Variable"]),
        selected_colours(fitted.design.titles, selection.selected),
    )
    figure = go.Figure(
        go.Bar(
            x=table["selection_probability"],
            y=list(range(len(names))),
            orientation="h",
            marker_color=[colours.get(name, translucent(GREY, 0.45)) for name in names],
            hovertext=[
                plain(f"{n}: {p}") for n, p in zip(names, shown["Probability"], strict=True)
            ],
            hovertemplate="%{hovertext}<extra></extra>",
        )
    )
    beside = shown["Probability"]
    if has_losses(fitted):
        beside = shown["Information lost"].replace("unknown", "?") + " lost"
    labels = [f"✓ {name}" if name in colours else name for name in names]
    return styled(
        figure,
        90 + _ROW_HEIGHT * max(len(names), 4),
        bargap=0.3,
        xaxis={"title": "Selection probability", "range": [0, 1.03], "showgrid": True},
        **labelled_rows(figure, labels, list(beside)),
    )


def quadratic_path_figure(fitted: PooledLasso, selection: Selection) -> go.Figure:
    design, path = fitted.design, fitted.path
    x, colours = -np.log10(path.lambdas), selected_colours(design.titles, selection.selected)
    titles = list(design.titles.values())
    drawn = [*np.flatnonzero(design.kept).tolist(), *path.order]
    drawn = sorted(drawn, key=lambda j: titles[j] not in colours)[:_MOST_LINES]
    sizes = {j: path.sizes(j) for j in drawn}
    figure = go.Figure(
        [
            lines.variable_line(
                titles[j],
                x,
                sizes[j],
                colours.get(titles[j]),
                "dot" if (path.owners == j).sum() > 1 else "solid",
            )
            for j in reversed(drawn)
        ]
    )
    ends = {titles[j]: sizes[j][-1] for j in drawn[:_MOST_LABELS] if titles[j] in colours}
    values = np.concatenate([[0.0], *sizes.values()])
    slack = 0.04 * (np.ptp(values) or 1)
    span = [values.min() - slack, values.max() + slack]
    axis = lines.lambda_axis(path.lambdas) | {"title": "Penalty λ (strong to weak)"}
    return styled(
        figure,
        _HEIGHT,
        annotations=lines.end_labels(ends, x[-1], span, _HEIGHT - _TOP - _BOTTOM, colours),
        margin={"l": 60, "r": lines.label_margin(list(ends)), "t": _TOP, "b": _BOTTOM},
        xaxis={**axis, "range": [x[0], x[-1]], "zeroline": False},
        yaxis={"title": "Standardised coefficient", "range": span},
    )


def criterion_figure(fitted: PooledLasso, strictness: float) -> go.Figure:
    steps, titles = fitted.steps, list(fitted.design.titles.values())
    values = steps.criterion(strictness)
    best = int(values.argmin())
    figure = go.Figure(
        go.Scatter(
            x=np.arange(len(values)),
            y=values,
            mode="lines+markers",
            line_color=ACCENT,
            hovertext=["No candidate", *(f"Adding {plain(titles[j])}" for j in steps.order)],
            hovertemplate="%{hovertext}: %{y:.1f}<extra></extra>",
        )
    )
    chosen_line(figure, best, "chosen")
    padding = 0.08 * len(values)
    return styled(
        figure,
        _HEIGHT,
        margin={"l": 60, "r": 30, "t": _TOP, "b": _BOTTOM},
        xaxis={
            "title": "Candidates in the model",
            "dtick": 1 + len(values) // 12,
            "range": [-min(padding, 0.9), len(values) - 1 + min(padding, 0.9)],
            "zeroline": False,
        },
        yaxis={"title": "Criterion (lower is better)", "zeroline": False},
    )
