"""The pooled estimates and their intervals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mivs_core.design.design import without_intercepts
from mivs_core.families.family import Family
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.effects import Per
from mivs_core.reporting.figures.style import GREY, labelled_rows, plain, styled, variable_colours
from mivs_core.reporting.tables import effect_table, interval_texts

_ROW_HEIGHT = 28


def forest_figure(analysis: Analysis, per: Per) -> go.Figure:
    table, family = without_intercepts(effect_table(analysis, per)), analysis.design.family
    colours = variable_colours(analysis.design.names, analysis.selection.selected)
    texts = ["{} ({})".format(*interval_texts(row, family)) for row in table.itertuples()]
    traces = [
        interval_trace(
            (row.conf_low, row.estimate, row.conf_high),
            y,
            colours[row.variable],
            f"{row.label}: {text}",
        )
        for y, (row, text) in enumerate(zip(table.itertuples(), texts, strict=True))
    ]
    return forest(traces, family, list(table["label"]), texts)


def interval_trace(
    ends: Sequence[float], y: float, colour: str, hover: str, thin: bool = False
) -> dict[str, Any]:
    """`ends` are the lower end, the estimate and the upper end."""
    # A bootstrap interval need not hold the estimate, so the line must not run through it.
    return {
        "type": "scatter",
        "x": [ends[0], ends[2], None, ends[1]],
        "y": [y] * 4,
        "mode": "lines+markers",
        "line": {
            "color": colour,
            "width": 1.5 if thin else 2.8,
            "dash": "dot" if thin else "solid",
        },
        "marker": {"size": [0, 0, 0, 6 if thin else 11], "opacity": 1, "line": {"width": 0}},
        "meta": [plain(hover)],
        "hovertemplate": "%{meta[0]}<extra></extra>",
        "showlegend": False,
    }


def forest(
    traces: list[dict[str, Any]], family: Family, labels: list[str], texts: list[str]
) -> go.Figure:
    figure = go.Figure(traces)
    figure.add_vline(0, line={"color": GREY, "width": 1.5, "dash": "dash"})
    values = [x for trace in traces for x in trace["x"] if x is not None]
    return styled(
        figure,
        100 + _ROW_HEIGHT * max(len(labels), 3),
        margin_t=28,
        xaxis={**effect_axis(family, values), "zeroline": False, "showgrid": True},
        **labelled_rows(figure, labels, texts, 60),
    )


def effect_axis(family: Family, values: Sequence[float]) -> dict[str, Any]:
    """Ratios are drawn on their log scale, so that halving and doubling look equally large."""
    ratio_label, outcome = family.ratio_label, family.response.outcome
    if not ratio_label:
        return {"title": f"Difference in {plain(outcome.title, 60)}, with 95% interval"}
    event = plain(outcome.title, 40) + (f" = {plain(family.event, 20)}" if family.event else "")
    event = f"higher {event}" if family.intercept_sign < 0 else event
    ticks = _ratio_ticks(np.nanmin([0, *values]), np.nanmax([0, *values]))
    return {"title": f"{ratio_label} for {event}, with 95% interval", **ticks}


def _ratio_ticks(low: float, high: float) -> dict[str, list[float] | list[str]]:
    if high - low < 1.2:
        # At most five steps, which a phone has room for.
        least = (math.exp(high) - math.exp(low)) / 5 or 1
        unit = 10.0 ** math.floor(math.log10(least))
        step = next(unit * k for k in (1, 2, 5, 10) if unit * k >= least)
        ratios = (1 + step * np.arange(-6, 7)).round(15)
    elif high - low < 7:
        ratios = np.outer(
            10.0 ** np.arange(-3, 4), [1, 2, 5] if high - low > 3 else [1, 1.5, 2, 3, 5, 7]
        ).ravel()
    else:
        ratios = 10.0 ** np.clip(math.ceil((high - low) / 16) * np.arange(-8, 9), -300, 300)
    ratios = ratios[ratios > 1e-301]
    return {"tickvals": np.log(ratios).tolist(), "ticktext": [f"{r:g}" for r in ratios]}
