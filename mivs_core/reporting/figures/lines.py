"""Pieces of the figures that draw one line a variable."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from mivs_core._utils.arrays import Floats
from mivs_core.reporting.figures.style import GREY, plain, translucent

LABEL_PIXELS, _LABEL_WIDTH = 15, 30


def lambda_axis(lambdas: Floats) -> dict[str, Any]:
    """For values plotted as -log10 λ. Plotly's log axes misplace annotations and crowd ticks."""
    low, high = math.floor(math.log10(lambdas[-1])), math.ceil(math.log10(lambdas[0]))
    multiples = (1, 3) if high - low <= 5 else (1,)
    powers = range(low, high + 1, math.ceil((high - low + 1) / 10))
    ticks = [multiple * 10.0**power for power in powers for multiple in multiples]
    return {
        "title": "Penalty λ (strong on the left, weak on the right)",
        "tickvals": -np.log10(ticks),
        "ticktext": [f"{tick:.1g}" if tick < 1e-4 else f"{tick:g}" for tick in ticks],
    }


def variable_line(
    name: str, x: Floats, y: Floats, colour: str | None, dash: str = "solid"
) -> dict[str, Any]:
    """Without a colour, the variable is not selected."""
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {
            "color": colour or translucent(GREY, 0.6),
            "width": 2.2 if colour else 1,
            "dash": dash,
        },
        "meta": [plain(name)],
        "hovertemplate": "%{meta[0]}: %{y:.3f}<extra></extra>",
    }


def band(x: Floats, low: Floats, high: Floats, colour: str, **settings: Any) -> dict[str, Any]:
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


def end_labels(
    ends: Mapping[str, float],
    x: float,
    y_range: Sequence[float],
    pixels: float,
    colours: Mapping[str, str],
) -> list[dict[str, Any]]:
    """Names at the lines' ends, on an axis `pixels` high. `colours` has the selected ones."""
    wanted = (np.array(list(ends.values())) - y_range[0]) / (y_range[1] - y_range[0]) * pixels
    return [
        {
            "x": x,
            "y": y,
            "ax": 30,
            "ay": at - placed,
            "xanchor": "left",
            "text": plain(name, _LABEL_WIDTH),
            "font": {
                "color": colours.get(name, GREY),
                "size": 12,
                "weight": 600 if name in colours else 400,
            },
            "arrowcolor": translucent(colours.get(name, GREY), 0.6),
            "arrowwidth": 1,
            "arrowhead": 0,
        }
        for (name, y), at, placed in zip(
            ends.items(), wanted, spread_out(wanted, pixels), strict=True
        )
    ]


def label_margin(names: Sequence[str]) -> int:
    return 42 + 7 * min(max(map(len, names), default=0), _LABEL_WIDTH)


def spread_out(positions: Floats, pixels: float) -> Floats:
    """The nearest label positions that keep their order and stay apart."""
    order, spread = np.argsort(positions), np.empty(len(positions))
    if len(positions):
        stack = LABEL_PIXELS * np.arange(len(positions))
        bases = isotonic_regression(positions[order] - stack).x
        spread[order] = np.clip(bases, 0, pixels - stack[-1]) + stack
    return spread
