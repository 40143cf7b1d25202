"""The λ path above its tuning curve, on one axis."""

import math

import numpy as np
import plotly.graph_objects as go

from mivs_core._utils.arrays import Floats
from mivs_core.reporting.figures import lines
from mivs_core.reporting.figures.style import ACCENT, chosen_line, selected_colours, styled
from mivs_core.selection.method import Selection
from mivs_core.selection.path import PenaltyPath

_HEIGHT, _TOP, _BOTTOM = 540, 28, 52
_PATH_DOMAIN, _CURVE_DOMAIN = (0.33, 1.0), (0.0, 0.27)
_PATH_PIXELS = (_HEIGHT - _TOP - _BOTTOM) * (_PATH_DOMAIN[1] - _PATH_DOMAIN[0])
MOST_LABELS = int(_PATH_PIXELS // lines.LABEL_PIXELS)
# When not all names fit, slack lets each stay near its line.
_CROWDED_LABELS = 10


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
        x, axis = -np.log10(grid.lambdas), lines.lambda_axis(grid.lambdas)
        chosen = -math.log10(max(points.lambdas[index], 1e-300))

    figure = go.Figure()
    y_range, margin = _add_lines(figure, path, x, selection.selected)
    _add_curve(figure, path, x)
    shown = float(np.clip(chosen, x.min(), x.max()))
    chosen_line(figure, shown, "chosen" if shown == chosen else "your λ is beyond this end")
    padding = 0.01 * (np.ptp(x) or 1)
    x_range = [x.min() - padding, x.max() + padding]
    return styled(
        figure,
        _HEIGHT,
        margin={"l": 70, "r": margin, "t": _TOP, "b": _BOTTOM},
        xaxis={**axis, "anchor": "y2", "range": x_range, "zeroline": False},
        yaxis={"title": "Standardised coefficient", "domain": _PATH_DOMAIN, "range": y_range},
        yaxis2={"title": _curve_title(path), "domain": _CURVE_DOMAIN, "zeroline": False},
    )


def _add_lines(
    figure: go.Figure, path: PenaltyPath, x: Floats, selected: list[str]
) -> tuple[list[float], int]:
    """Returns the range of the vertical axis, and the margin that the names need."""
    names, sizes = list(path.design.titles.values()), path.grid.sizes
    colours = selected_colours(path.design.titles, selected)
    means, lows, highs = sizes.mean(axis=1), sizes.min(axis=1), sizes.max(axis=1)
    entered = np.flatnonzero(path.grid.active.any(axis=0))
    ranked = sorted(entered, key=lambda j: (names[j] not in colours, -abs(means[-1, j])))
    labelled = ranked
    if len(ranked) > MOST_LABELS:
        labelled = ranked[: min(max(len(selected), _CROWDED_LABELS), MOST_LABELS)]

    traces = []
    for j in reversed(ranked):
        colour = colours.get(names[j])
        if colour and sizes.shape[1] > 1 and j in labelled:
            traces.append(lines.band(x, lows[:, j], highs[:, j], colour))
        dash = "dot" if path.design.terms.widths[j] > 1 else "solid"
        traces.append(lines.variable_line(names[j], x, means[:, j], colour, dash))
    figure.add_traces(traces)

    low, high = lows.min(initial=0.0), highs.max(initial=0.0)
    slack = 0.04 * ((high - low) or 1)
    y_range, ends = [low - slack, high + slack], {names[j]: means[-1, j] for j in labelled}
    figure.layout.annotations = lines.end_labels(ends, x[-1], y_range, _PATH_PIXELS, colours)
    return y_range, lines.label_margin(list(ends))


def _add_curve(figure: go.Figure, path: PenaltyPath, x: Floats) -> None:
    curve, grid = path.curve, path.grid
    if curve.errors is not None:
        low, high = curve.values - curve.errors, curve.values + curve.errors
        figure.add_trace(lines.band(x, low, high, ACCENT, yaxis="y2"))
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
    return f"CV {path.design.family.error_label}"
