"""The pooled estimates and their intervals."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mivs_core.analysis import Analysis
from mivs_core.data.design import INTERCEPT
from mivs_core.regression.effects import Per
from mivs_core.regression.families import family_of
from mivs_core.reporting.figures.style import GREY, named_ticks, plain, styled, variable_colours
from mivs_core.reporting.tables import effect_table, interval_texts

_ROW_HEIGHT = 28


def forest_figure(analysis: Analysis, per: Per) -> go.Figure:
    """Ratios are drawn on their log scale, so that halving and doubling look equally large."""
    table = effect_table(analysis, per)
    table = table[table["term"] != INTERCEPT]
    ratio_label = family_of(analysis.design.outcome).ratio_label
    colours = variable_colours(analysis.design.names)
    texts = ["{} ({})".format(*interval_texts(row)) for row in table.itertuples()]

    figure = go.Figure(
        [
            {
                "type": "scatter",
                "x": [row.conf_low, row.estimate, row.conf_high],
                "y": [position] * 3,
                "mode": "lines+markers",
                "line": {"color": colours[row.variable], "width": 2.5},
                "marker": {"size": [0, 11, 0], "opacity": 1, "line": {"width": 0}},
                "meta": [f"{plain(row.label)}: {text}"],
                "hovertemplate": "%{meta[0]}<extra></extra>",
            }
            for position, (row, text) in enumerate(zip(table.itertuples(), texts, strict=True))
        ]
    )
    figure.add_vline(0, line={"color": GREY, "width": 1.5, "dash": "dash"})
    # An axis is only drawn if some trace uses it.
    figure.add_scatter(x=[0], y=[0], yaxis="y2", mode="none", hoverinfo="skip")

    outcome = analysis.design.outcome
    axis: dict[str, Any] = {"title": f"Difference in {plain(outcome.title, 60)}, with 95% interval"}
    if ratio_label:
        event = f"{plain(outcome.title, 40)} = {plain(outcome.levels[1], 20)}"
        axis = {
            "title": f"{ratio_label} for {event}, with 95% interval",
            **_ratio_ticks(min(table["conf_low"].min(), 0), max(table["conf_high"].max(), 0)),
        }
    rows = [len(table) - 0.4, -0.6]
    return styled(
        figure,
        100 + _ROW_HEIGHT * max(len(table), 3),
        margin_t=28,
        xaxis={**axis, "zeroline": False, "showgrid": True},
        yaxis={**named_ticks(table["label"], 60), "range": rows},
        yaxis2={
            **named_ticks(texts, 48),
            "range": rows,
            "overlaying": "y",
            "side": "right",
            "tickmode": "array",
        },
    )


def _ratio_ticks(low: float, high: float) -> dict[str, list[float] | list[str]]:
    if high - low < 1.2:
        step = 10.0 ** math.floor(math.log10((high - low) / 2 or 1))
        step *= 2 if (high - low) / step > 8 else 1
        ratios = 1 + step * np.arange(-15, 25)
    elif high - low < 7:
        ratios = np.outer(
            10.0 ** np.arange(-3, 4), [1, 2, 5] if high - low > 3 else [1, 1.5, 2, 3, 5, 7]
        ).ravel()
    else:
        ratios = 10.0 ** np.clip(math.ceil((high - low) / 16) * np.arange(-8, 9), -300, 300)
    ratios = ratios[ratios > 1e-301]
    return {"tickvals": np.log(ratios).tolist(), "ticktext": [f"{r:g}" for r in ratios]}
