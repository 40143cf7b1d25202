"""MIRL's ranking, its stability paths, and the cross-validation of its threshold."""

import numpy as np
import plotly.graph_objects as go

from mivs_core.reporting.figures import lines
from mivs_core.reporting.figures.style import (
    ACCENT,
    GREY,
    IMPUTED,
    chosen_line,
    labelled_rows,
    plain,
    selected_colours,
    styled,
    translucent,
)
from mivs_core.selection.method import Selection
from mivs_core.selection.mirl.method import Ranking
from mivs_core.selection.mirl.threshold import THRESHOLDS

MOST_BARS = 30
_ROW_HEIGHT = 23
_HEIGHT, _TOP, _BOTTOM = 340, 28, 52
_MOST_LABELS = 12


def ranking_figure(ranking: Ranking, selection: Selection) -> go.Figure:
    order = ranking.order[: max(MOST_BARS, min(len(selection.selected) + 3, 100))]
    names = [ranking.design.titles[ranking.candidates[j]] for j in order]
    colours = selected_colours(ranking.design.titles, selection.selected)
    chances, rows = ranking.stability.probabilities[order], list(range(len(order)))
    figure = go.Figure(
        go.Bar(
            x=chances,
            y=rows,
            orientation="h",
            marker_color=[colours.get(name, translucent(GREY, 0.45)) for name in names],
            error_x={
                "array": ranking.mc_errors[order],
                "color": GREY,
                "thickness": 1.5,
                "width": 3,
            },
            hovertext=[plain(name) for name in names],
            hovertemplate="%{hovertext}: %{x:.2f}<extra></extra>",
        )
    )
    figure.add_scatter(
        x=ranking.stability.tuned_frequencies[order],
        y=rows,
        yaxis="y2",
        mode="markers",
        marker={
            "symbol": "diamond",
            "size": 8,
            "color": "white",
            "line": {"color": "#1C2B33", "width": 1.2},
        },
        hovertemplate="Chosen at the cross-validated λ: %{x:.2f}<extra></extra>",
    )
    if selection.threshold is not None:
        chosen_line(figure, selection.threshold, "threshold")
    totals = [
        f"{c:.2f}" + (" ✓" if n in colours else "") for n, c in zip(names, chances, strict=True)
    ]
    return styled(
        figure,
        90 + _ROW_HEIGHT * max(len(order), 4),
        margin_t=_TOP,
        bargap=0.3,
        xaxis={"title": "Selection probability", "range": [0, 1.03], "showgrid": True},
        **labelled_rows(figure, names, totals),
    )


def stability_figure(ranking: Ranking, selection: Selection) -> go.Figure:
    x, frequencies = -np.log10(ranking.lambdas), ranking.stability.frequencies
    colours = selected_colours(ranking.design.titles, selection.selected)
    paths = {
        ranking.design.titles[ranking.candidates[j]]: frequencies[:, j] for j in ranking.order[:150]
    }
    figure = go.Figure(
        [lines.variable_line(n, x, y, colours.get(n)) for n, y in reversed(paths.items())]
    )
    ends = {name: paths[name][-1] for name in paths if name in colours}
    ends = dict(list(ends.items())[:_MOST_LABELS])
    span = [-0.02, 1.03]
    return styled(
        figure,
        _HEIGHT,
        annotations=lines.end_labels(ends, x[-1], span, _HEIGHT - _TOP - _BOTTOM, colours),
        margin={"l": 60, "r": lines.label_margin(list(ends)), "t": _TOP, "b": _BOTTOM},
        xaxis={**lines.lambda_axis(ranking.lambdas), "range": [x[0], x[-1]], "zeroline": False},
        yaxis={"title": "Share of resamples", "range": span},
    )


def threshold_figure(ranking: Ranking, selection: Selection) -> go.Figure:
    curve, tuned, family = ranking.curve, ranking.tuned_threshold, ranking.design.family
    error = "squared error" if family.predicts_risk else family.error_label
    assert curve is not None and tuned is not None
    low, high = curve.values - curve.errors, curve.values + curve.errors
    figure = go.Figure([lines.band(THRESHOLDS, low, high, ACCENT)])
    hover = "Threshold %{x:.2f}: %{y:.4g}<extra></extra>"
    figure.add_scatter(
        x=THRESHOLDS, y=curve.values, mode="lines", line_color=ACCENT, hovertemplate=hover
    )
    figure.add_scatter(
        x=[tuned],
        y=curve.values[tuned == THRESHOLDS],
        mode="markers",
        marker={"color": ACCENT, "size": 11, "symbol": "diamond"},
        hovertemplate=hover,
    )
    figure.add_hline(
        high[curve.values.argmin()], line={"color": IMPUTED, "width": 1, "dash": "dot"}
    )
    if selection.threshold is not None:
        chosen_line(figure, selection.threshold, "chosen")
    return styled(
        figure,
        _HEIGHT,
        margin={"l": 60, "r": 30, "t": _TOP, "b": _BOTTOM},
        xaxis={"title": "Threshold (past 1 is the empty model)", "range": [0, 1.03]},
        yaxis={"title": f"CV {error}", "zeroline": False},
    )
