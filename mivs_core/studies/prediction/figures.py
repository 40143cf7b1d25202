"""Calibration, the ROC curve and the decision curve."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from mivs_core.reporting.figures.style import ACCENT, GREY, IMPUTED, plain, styled, variable_colours

_HEIGHT = 380
_GUIDE = {"color": GREY, "dash": "dash", "width": 1}
_SHARES = {"tickformat": ".0%", "zeroline": False}


def grouped_calibration_figure(groups: pd.DataFrame, unit: str | None) -> go.Figure:
    """`unit` names what is predicted, unless that is a probability."""
    values = groups[["predicted", "observed"]]
    low, high = float(values.min(axis=None)) if unit else 0.0, float(values.max(axis=None))
    room = 0.04 * (high - low or 1.0)
    figure = _with_diagonal(low, high)
    for own, look in _curves(groups):
        figure.add_scatter(
            x=own["predicted"],
            y=own["observed"],
            mode="lines+markers",
            marker={"size": 8},
            hovertemplate="Predicted %{x:.3g}, observed %{y:.3g}<extra></extra>",
            **look,
        )
    axis = {"range": [low - room, high + room]} | ({"zeroline": False} if unit else _SHARES)
    titles = (
        (f"Predicted {plain(unit, 40)}", f"Observed {plain(unit, 40)}")
        if unit
        else ("Predicted probability", "Observed share")
    )
    return styled(
        figure,
        _HEIGHT,
        showlegend=bool(groups["event"].any()),
        xaxis={"title": titles[0], **axis},
        yaxis={"title": titles[1], **axis},
    )


def roc_figure(roc: pd.DataFrame) -> go.Figure:
    figure = _with_diagonal(0, 1)
    for own, look in _curves(roc):
        figure.add_scatter(
            x=1 - own["specificity"],
            y=own["sensitivity"],
            mode="lines",
            hovertemplate="Finds %{y:.0%}, with %{x:.0%} false alarms<extra></extra>",
            **look,
        )
    axis = _SHARES | {"range": [-0.02, 1.02]}
    return styled(
        figure,
        _HEIGHT,
        showlegend=bool(roc["event"].any()),
        xaxis={"title": "1 − specificity", **axis},
        yaxis={"title": "Sensitivity", **axis},
    )


def decision_figure(benefit: pd.DataFrame) -> go.Figure:
    top = max(float(benefit[["model", "treat_all"]].max(axis=None)), 0.01)
    # Beyond the highest predicted risk, the model treats no one.
    end = min(float(benefit["threshold"][benefit["model"].fillna(0) != 0].max()) + 0.05, 1.0)
    figure = go.Figure()
    lines = (
        ("Treat no one", 0 * benefit["threshold"], _GUIDE),
        ("Treat everyone", benefit["treat_all"].clip(-top), {"color": IMPUTED, "dash": "dot"}),
        ("Use the model", benefit["model"].clip(-top), {"color": ACCENT}),
    )
    for name, values, line in lines:
        figure.add_scatter(
            x=benefit["threshold"],
            y=values,
            mode="lines",
            name=name,
            line=line,
            hovertemplate=f"{name}: %{{y:.3f}} at %{{x:.0%}}<extra></extra>",
        )
    return styled(
        figure,
        _HEIGHT,
        showlegend=True,
        xaxis={"title": "Threshold risk", "range": [0, end if end > 0 else 1], **_SHARES},
        yaxis={"title": "Net benefit", "range": [-0.2 * top, 1.08 * top], "zeroline": False},
    )


def _with_diagonal(low: float, high: float) -> go.Figure:
    ends = [low, high]
    return go.Figure(
        go.Scatter(x=ends, y=ends, mode="lines", line=_GUIDE, showlegend=False, hoverinfo="skip")
    )


def _curves(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    colours = variable_colours(list(table["event"].unique())) | {"": ACCENT}
    for event, own in table.groupby("event", sort=False):
        yield own, {"name": plain(str(event), 28), "line": {"color": colours[str(event)]}}
