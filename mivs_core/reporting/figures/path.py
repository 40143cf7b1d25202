"""The λ path above its tuning curve, on one axis."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.optimize import isotonic_regression

from mivs_core.arrays import Floats
from mivs_core.regression.families import family_of
from mivs_core.reporting.figures.style import (
    ACCENT,
    GREY,
    plain,
    styled,
    translucent,
    variable_colours,
)
from mivs_core.selection.method import Selection
from mivs_core.selection.path import PenaltyPath

_HEIGHT, _TOP, _BOTTOM = 540, 28, 52
_PATH_DOMAIN, _CURVE_DOMAIN = (0.33, 1.0), (0.0, 0.27)
_PATH_PIXELS = (_HEIGHT - _TOP - _BOTTOM) * (_PATH_DOMAIN[1] - _PATH_DOMAIN[0])
_LABEL_PIXELS, _LABEL_WIDTH = 15, 24
MOST_LABELS = int(_PATH_PIXELS // _LABEL_PIXELS)


def path_figure(path: PenaltyPath, selection: Selection, by_shrinkage: bool = False) -> go.Figure:
    """Models grow from left to right, against λ or against Chen and Wang's shrinkage factor."""
    grid = path.grid
    located = path.locate(selection.lambda_)
    assert located is not None
    points, index = located
    if by_shrinkage and grid.shrinkage is not None and points.shrinkage is not None:
        x, chosen = grid.shrinkage, float(points.shrinkage[index])
        axis = {"title": "Shrinkage factor s (0 is the empty model, 1 has no penalty)"}
    else:
        # Plotted as -log10 λ: Plotly's own log axes misplace annotations and crowd their ticks.
        x, axis = -np.log10(grid.lambdas), _lambda_axis(grid.lambdas)
        chosen = float(np.clip(-math.log10(max(points.lambdas[index], 1e-300)), x[0], x[-1]))

    figure = go.Figure()
    y_range, longest = _add_lines(figure, path, x, set(selection.selected))
    _add_curve(figure, path, x)
    figure.add_shape(
        type="line",
        x0=chosen,
        x1=chosen,
        y0=0,
        y1=1,
        yref="paper",
        line={"color": ACCENT, "dash": "dash"},
    )
    figure.add_annotation(
        x=chosen,
        y=1,
        yref="paper",
        yanchor="bottom",
        text="chosen",
        showarrow=False,
        font_color=ACCENT,
    )
    padding = 0.01 * (np.ptp(x) or 1)
    styled(
        figure,
        _HEIGHT,
        margin={"l": 70, "r": 34 + 7 * longest, "t": _TOP, "b": _BOTTOM},
        xaxis={
            **axis,
            "anchor": "y2",
            "range": [x.min() - padding, x.max() + padding],
            "zeroline": False,
        },
        yaxis={"title": "Standardised coefficient", "domain": _PATH_DOMAIN, "range": y_range},
        yaxis2={"title": _curve_title(path), "domain": _CURVE_DOMAIN, "zeroline": False},
    )
    return figure


def _lambda_axis(lambdas: Floats) -> dict[str, Any]:
    low, high = math.floor(math.log10(lambdas[-1])), math.ceil(math.log10(lambdas[0]))
    multiples = (1, 3) if high - low <= 5 else (1,)
    powers = range(low, high + 1, math.ceil((high - low + 1) / 10))
    ticks = [multiple * 10.0**power for power in powers for multiple in multiples]
    return {
        "title": "Penalty λ (strong on the left, weak on the right)",
        "tickvals": -np.log10(ticks),
        "ticktext": [f"{tick:.1g}" if tick < 1e-4 else f"{tick:g}" for tick in ticks],
    }


def _add_lines(
    figure: go.Figure, path: PenaltyPath, x: Floats, selected: set[str]
) -> tuple[list[float], int]:
    """Returns the range of the vertical axis, and the length of the longest name."""
    names, sizes = path.design.names, path.grid.sizes
    colours = {n: c if n in selected else GREY for n, c in variable_colours(names).items()}
    means, lows, highs = sizes.mean(axis=1), sizes.min(axis=1), sizes.max(axis=1)
    entered = np.flatnonzero(path.grid.active.any(axis=0))
    ranked = sorted(entered, key=lambda j: (names[j] not in selected, -abs(means[-1, j])))

    traces = []
    for j in reversed(ranked):
        name, is_selected = names[j], names[j] in selected
        if is_selected and sizes.shape[1] > 1 and j in ranked[:MOST_LABELS]:
            traces.append(_band(x, lows[:, j], highs[:, j], colours[name]))
        line = {
            "color": colours[name] if is_selected else translucent(GREY, 0.6),
            "width": 2.2 if is_selected else 1,
            "dash": "dot" if path.design.widths[j] > 1 else "solid",
        }
        hover = {"meta": [plain(name)], "hovertemplate": "%{meta[0]}: %{y:.3f}<extra></extra>"}
        traces.append(
            {"type": "scatter", "x": x, "y": means[:, j], "mode": "lines", "line": line, **hover}
        )
    figure.add_traces(traces)

    low, high = lows.min(initial=0.0), highs.max(initial=0.0)
    margin = 0.04 * ((high - low) or 1)
    low, high = low - margin, high + margin
    labelled = ranked[:MOST_LABELS]
    ends = (means[-1, labelled] - low) / (high - low) * _PATH_PIXELS
    figure.layout.annotations = [
        {
            "x": x[-1],
            "y": means[-1, j],
            "ax": 22,
            "ay": end - spread,
            "xanchor": "left",
            "text": plain(names[j], _LABEL_WIDTH),
            "font": {
                "color": colours[names[j]],
                "size": 12,
                "weight": 600 if names[j] in selected else 400,
            },
            "arrowcolor": translucent(GREY, 0.6),
            "arrowwidth": 1,
            "arrowhead": 0,
        }
        for j, end, spread in zip(labelled, ends, spread_out(ends), strict=True)
    ]
    return [low, high], min(max((len(names[j]) for j in labelled), default=0), _LABEL_WIDTH)


def spread_out(positions: Floats) -> Floats:
    """The nearest label positions, in pixels, that keep their order and stay apart."""
    order, spread = np.argsort(positions), np.empty(len(positions))
    if len(positions):
        stack = _LABEL_PIXELS * np.arange(len(positions))
        bases = isotonic_regression(positions[order] - stack).x
        spread[order] = np.clip(bases, 0, _PATH_PIXELS - stack[-1]) + stack
    return spread


def _band(x: Floats, low: Floats, high: Floats, colour: str, **settings: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": np.concatenate([x, x[::-1]]),
        "y": np.concatenate([low, high[::-1]]),
        "fill": "toself",
        "fillcolor": translucent(colour, 0.16),
        "mode": "none",
        "hoverinfo": "skip",
        **settings,
    }


def _add_curve(figure: go.Figure, path: PenaltyPath, x: Floats) -> None:
    curve, grid = path.curve, path.grid
    if curve.errors is not None:
        low, high = curve.values - curve.errors, curve.values + curve.errors
        figure.add_trace(_band(x, low, high, ACCENT, yaxis="y2"))
    figure.add_scatter(
        x=x,
        y=curve.values,
        yaxis="y2",
        mode="lines",
        line={"color": ACCENT, "width": 2},
        customdata=np.column_stack([grid.lambdas, grid.active.sum(axis=1)]),
        hovertemplate="λ = %{customdata[0]:.3g}, %{customdata[1]} variables: %{y:.4g}"
        "<extra></extra>",
    )
    figure.add_scatter(
        x=[x[curve.best]],
        y=[curve.values[curve.best]],
        yaxis="y2",
        mode="markers",
        marker={"color": ACCENT, "size": 11, "symbol": "diamond"},
        hovertemplate="The rule's choice<extra></extra>",
    )


def _curve_title(path: PenaltyPath) -> str:
    if path.curve.errors is None:
        return path.curve.rule.upper()
    return f"CV {family_of(path.design.outcome).error_label}"
