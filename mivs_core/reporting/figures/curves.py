"""Effects along a number, and an outcome's levels along a variable."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mivs_core._utils.arrays import Floats
from mivs_core.families.family import Family
from mivs_core.reporting.figures.forest import effect_axis
from mivs_core.reporting.figures.lines import band
from mivs_core.reporting.figures.style import (
    GREY,
    named_ticks,
    plain,
    styled,
    translucent,
    variable_colours,
)

_BINS = 30


def curve_figure(
    curves: Mapping[str, pd.DataFrame],
    colour: str | None,
    family: Family,
    title: str,
    spread: Floats,
    against: str,
) -> go.Figure:
    """Each curve has value, estimate, conf_low and conf_high; perhaps also a bootstrap's low, high.

    `spread` are the observed values, of which a histogram runs along the bottom.
    """
    traces, colours, heights = [], variable_colours(list(curves)), [0.0]
    for label, curve in curves.items():
        x, own = curve["value"].to_numpy(), colour or colours[label]
        traces.append(
            band(
                x,
                curve["conf_low"].to_numpy(),
                curve["conf_high"].to_numpy(),
                own,
                showlegend=False,
            )
        )
        traces.append(
            _line(x, curve["estimate"], label, {"color": own, "width": 2.5}, len(curves) > 1)
        )
        for end in {"low", "high"} & set(curve):
            traces.append(
                _line(
                    x,
                    curve[end],
                    "Bootstrap 95% band",
                    {"color": own, "width": 1.3, "dash": "dash"},
                    end == "low" and len(curves) == 1,
                )
            )
        heights += (
            curve[[c for c in curve if c.endswith(("low", "high"))]].stack().dropna().tolist()
        )
    counts, edges = np.histogram(spread, _BINS, (x[0], x[-1]))
    figure = go.Figure(traces)
    figure.add_bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=counts / counts.sum(),
        width=0.92 * np.diff(edges),
        yaxis="y2",
        marker_color=translucent(GREY, 0.55),
        hoverinfo="skip",
        showlegend=False,
    )
    figure.add_shape(
        type="line", x0=x[0], x1=x[-1], y0=0, y1=0, line={"color": GREY, "width": 1, "dash": "dot"}
    )
    axis = effect_axis(family, heights) | {
        "title": f"{family.ratio_label or 'Difference'}, against {plain(against, 34)}"
    }
    return styled(
        figure,
        420,
        showlegend=any(trace.get("showlegend") for trace in traces),
        xaxis={"title": plain(title, 70), "zeroline": False, "anchor": "y2"},
        yaxis={**axis, "domain": [0.16, 1], "zeroline": False},
        yaxis2={"domain": [0, 0.13], "showticklabels": False, "showgrid": False, "zeroline": False},
    )


def levels_figure(shares: pd.DataFrame, title: str, outcome: str) -> go.Figure:
    """`shares` has a row for each value of a variable, and a column for each outcome level."""
    colours, x = variable_colours(list(shares)), list(range(len(shares)))
    figure = go.Figure()
    for level, own in shares.items():
        figure.add_scatter(
            x=x,
            y=own.to_numpy(),
            mode="lines+markers",
            name=plain(level, 30),
            line={"color": colours[level], "width": 1.5},
            marker={"size": 10, "color": colours[level]},
            hovertemplate="%{y:.0%}",
        )
    return styled(
        figure,
        380,
        showlegend=True,
        xaxis={
            "title": plain(title, 70),
            **named_ticks(list(shares.index), 20),
            "range": [-0.3, len(x) - 0.7],
        },
        yaxis={
            "title": f"Probability of each level of {plain(outcome, 20)}",
            "tickformat": ".0%",
            "rangemode": "tozero",
            "zeroline": False,
        },
    )


def _line(
    x: Floats, y: pd.Series, name: str, line: dict[str, Any], is_listed: bool
) -> dict[str, Any]:
    own = {
        "x": x,
        "y": y.to_numpy(),
        "line": line,
        "name": plain(name, 40),
        "showlegend": is_listed,
    }
    return {"type": "scatter", "mode": "lines", "hovertemplate": "At %{x:.4g}", **own}
