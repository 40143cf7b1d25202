"""Curves over the time of follow-up."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mivs_core._utils.arrays import Floats
from mivs_core._utils.wording import plain_number
from mivs_core.regression.kaplan_meier import KaplanMeier
from mivs_core.reporting.figures.style import ACCENT, plain, styled, translucent, variable_colours

_SHARE = {"tickformat": ".0%", "range": [0, 1.02], "zeroline": False}
_HOVER = "%{y:.0%} at %{x}<extra></extra>"


def kaplan_meier_figure(curve: KaplanMeier, time_title: str) -> go.Figure:
    table, figure = curve.table, go.Figure()
    times, survival = table["time"].to_numpy(), table["survival"].to_numpy()
    (x, low), (_, high) = (
        _steps(times, table[end].fillna(table["survival"]).to_numpy(), 1)
        for end in ("conf_low", "conf_high")
    )
    figure.add_scatter(
        x=np.append(x, x[::-1]),
        y=np.append(low, high[::-1]),
        mode="none",
        fill="toself",
        fillcolor=translucent(ACCENT, 0.2),
        hoverinfo="skip",
    )
    x, y = _steps(times, survival, 1)
    figure.add_scatter(x=x, y=y, mode="lines", line={"color": ACCENT}, hovertemplate=_HOVER)
    y_axis = {"title": "Without the event", **_SHARE}
    return styled(figure, 380, xaxis=_at_risk_axis(curve, time_title), yaxis=y_axis)


def cumulative_hazard_figure(curve: KaplanMeier, time_title: str) -> go.Figure:
    table = curve.table
    hazard = table["cumulative_hazard"].to_numpy()
    x, y = _steps(table["time"].to_numpy(), hazard, 0)
    line = go.Scatter(x=x, y=y, mode="lines", line={"color": ACCENT}, name="")
    y_axis = {"title": "Cumulative cause-specific hazard", "rangemode": "tozero", "zeroline": False}
    return styled(go.Figure(line), 380, xaxis=_at_risk_axis(curve, time_title), yaxis=y_axis)


def adjusted_figure(curves: Mapping[str, pd.DataFrame], time_title: str) -> go.Figure:
    figure, colours = go.Figure(), variable_colours(list(curves))
    for label, curve in curves.items():
        x, y = _steps(curve["time"].to_numpy(), curve["survival"].to_numpy(), 1)
        figure.add_scatter(
            x=x,
            y=y,
            mode="lines",
            name=plain(label, 40),
            line={"color": colours[label]},
            hovertemplate=_HOVER,
        )
    return styled(
        figure,
        380,
        showlegend=True,
        xaxis={"title": plain(time_title, 70), "rangemode": "tozero", "zeroline": False},
        yaxis={"title": "Without the event, adjusted", **_SHARE},
    )


def _steps(times: Floats, values: Floats, start: float) -> tuple[Floats, Floats]:
    """The corners of a step function from time 0. It has no mark of a single censored row."""
    before = np.append(start, values[:-1])
    shown = values != before
    shown[-1] = True
    heights = np.column_stack([before[shown], values[shown]]).ravel()
    return np.append(0, np.repeat(times[shown], 2)), np.append(start, heights)


def _at_risk_axis(curve: KaplanMeier, title: str) -> dict[str, object]:
    from matplotlib.ticker import MaxNLocator  # slow to load

    last = float(curve.table["time"].max())
    ticks = np.array(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, last))
    ticks = ticks[(ticks >= 0) & (ticks <= last)]
    counts = curve.at_risk(ticks)
    return {
        "title": f"{plain(title, 60)} (number at risk)",
        "tickvals": ticks.tolist(),
        "ticktext": [
            f"{plain_number(t)}<br>({n:,.0f})" for t, n in zip(ticks, counts, strict=True)
        ],
        "tickangle": 0,
        "zeroline": False,
    }
