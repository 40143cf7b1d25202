"""Figures for checking imputations."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from mivs_core._utils.arrays import Floats
from mivs_core.imputation.diagnostics import Comparison
from mivs_core.reporting.figures.style import (
    ACCENT,
    IMPUTED,
    named_ticks,
    plain,
    styled,
    translucent,
)

_HEIGHT = 320
_MOST_IMPUTATIONS = 20


def distribution_figure(comparison: Comparison) -> go.Figure:
    x, share = comparison.centres, "%{y:.0%}<extra></extra>"
    figure = go.Figure(
        go.Bar(
            x=x,
            y=comparison.observed,
            name="Observed",
            marker_color=translucent(ACCENT, 0.55),
            hovertemplate=f"Observed: {share}",
        )
    )
    imputations = comparison.imputed[:_MOST_IMPUTATIONS]
    offsets = np.linspace(-0.2, 0.2, len(imputations)) * bool(comparison.levels)
    for number, (shares, offset) in enumerate(zip(imputations, offsets, strict=True)):
        figure.add_scatter(
            x=x + offset,
            y=shares,
            mode="markers" if comparison.levels else "lines",
            line={"color": translucent(IMPUTED, 0.8 if comparison.levels else 0.3), "width": 1},
            name="Each imputation",
            legendgroup="each",
            showlegend=number == 0,
            hovertemplate=f"Imputation {number + 1}: {share}",
        )
    if not comparison.levels:
        figure.add_scatter(
            x=x,
            y=comparison.imputed.mean(axis=0),
            mode="lines",
            line={"color": IMPUTED, "width": 3},
            name="All imputed",
            hovertemplate=f"All imputed: {share}",
        )
    ticks = named_ticks(comparison.levels, 16) if comparison.levels else {"zeroline": False}
    return styled(
        figure,
        _HEIGHT,
        showlegend=True,
        bargap=0.3 if comparison.levels else 0.05,
        xaxis={"title": plain(comparison.name, 50), **ticks},
        yaxis={"title": "Share of values", "tickformat": ".0%", "rangemode": "tozero"},
    )


def trace_figure(trace: Floats, has_levels: bool) -> go.Figure:
    """`trace` is (imputations, iterations, [mean, sd])."""
    figure = make_subplots(rows=2, cols=1, shared_xaxes=True, vertical_spacing=0.08)
    iterations = np.arange(1, trace.shape[1] + 1)
    for row, title in enumerate(["Mean code" if has_levels else "Mean", "SD"], start=1):
        for number, chain in enumerate(trace[:_MOST_IMPUTATIONS], start=1):
            figure.add_scatter(
                x=iterations,
                y=chain[:, row - 1],
                mode="lines" if len(iterations) > 1 else "markers",
                line={"color": translucent(IMPUTED, 0.6), "width": 1.5},
                hovertemplate=f"Imputation {number}: %{{y:.4g}}<extra></extra>",
                row=row,
                col=1,
            )
        figure.update_yaxes(title=title, zeroline=False, row=row)
    figure.update_xaxes(title="Iteration", dtick=max(len(iterations) // 10, 1), row=2)
    return styled(figure, _HEIGHT)
