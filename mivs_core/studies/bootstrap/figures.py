"""What the resamples selected and estimated, and how well the final model is calibrated."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mivs_core.design.design import without_intercepts
from mivs_core.regression.effects import Per
from mivs_core.reporting import numbers
from mivs_core.reporting.figures.forest import forest, interval_trace
from mivs_core.reporting.figures.style import (
    ACCENT,
    GREY,
    IMPUTED,
    labelled_rows,
    plain,
    selected_colours,
    styled,
    translucent,
    variable_colours,
)
from mivs_core.studies.bootstrap.tables import effect_text, range_text, scaled_intervals
from mivs_core.validation.bootstrap import Bootstrap

_OFTEN = 0.5

MOST_BARS = 30
_ROW_HEIGHT, _PAIR_HEIGHT, _BINS = 23, 36, 30


def inclusion_figure(result: Bootstrap) -> go.Figure:
    design, selected = result.analysis.design, result.analysis.selection.selected
    ranked = sorted(design.names_of(~design.kept), key=lambda name: -result.inclusion[name])
    ranked = [n for place, n in enumerate(ranked) if place < MOST_BARS or n in selected]
    titles, shares = [design.titles[n] for n in ranked], [result.inclusion[n] for n in ranked]
    colours = selected_colours(design.titles, selected)
    figure = go.Figure(
        go.Bar(
            x=shares,
            y=list(range(len(ranked))),
            orientation="h",
            marker_color=[colours.get(title, translucent(GREY, 0.45)) for title in titles],
            hovertext=[plain(title) for title in titles],
            hovertemplate="%{hovertext}: %{x:.0%}<extra></extra>",
        )
    )
    totals = [
        numbers.percent(result.inclusion[n]) + (" ✓" if n in selected else "") for n in ranked
    ]
    return styled(
        figure,
        70 + _ROW_HEIGHT * max(len(ranked), 4),
        bargap=0.3,
        xaxis={
            "title": "Share of resamples that select it",
            "range": [0, 1.02],
            "tickformat": ".0%",
        },
        **labelled_rows(figure, titles, totals),
    )


def draws_figure(result: Bootstrap, term: str) -> go.Figure:
    """The resamples that left the variable out stand apart, as a spike at zero."""
    position = list(result.details["term"]).index(term)
    row, design = result.details.iloc[position], result.analysis.design
    draws = result.resamples.estimates[:, position]
    draws = draws[~np.isnan(draws)]
    figure, zeros = go.Figure(), float((draws == 0).sum() / max(len(draws), 1))
    if (draws != 0).any():
        counts, edges = np.histogram(draws[draws != 0], _BINS)
        figure.add_bar(
            x=(edges[:-1] + edges[1:]) / 2,
            y=counts / len(draws),
            width=0.94 * np.diff(edges),
            marker_color=variable_colours(design.names).get(row["variable"], ACCENT),
            name="Selected",
            hovertemplate="%{y:.1%}<extra></extra>",
        )
    if zeros:
        figure.add_scatter(
            x=[0, 0],
            y=[0, zeros],
            mode="lines+markers",
            line={"color": GREY, "width": 4},
            marker={"size": [0, 12], "opacity": 1, "line": {"width": 0}},
            name=f"Not selected: {numbers.percent(zeros)}",
            hoverinfo="name",
        )
    for end in row[["percentile_low", "percentile_high"]].dropna():
        figure.add_vline(end, line={"color": ACCENT, "width": 1.5, "dash": "dash"})
    scale = design.family.coefficient_label
    return styled(
        figure,
        340,
        showlegend=True,
        xaxis={"title": f"{scale} of {plain(term, 50)}, per unit", "zeroline": False},
        yaxis={"title": "Share of resamples", "tickformat": ".0%", "rangemode": "tozero"},
    )


def calibration_figure(calibration: pd.DataFrame) -> go.Figure:
    top = min(1.0, 1.08 * float(calibration[["risk", "apparent", "corrected"]].max(axis=None)))
    figure = go.Figure()
    line = {"color": GREY, "dash": "dash", "width": 1}
    figure.add_scatter(x=[0, top], y=[0, top], mode="lines", line=line, name="Perfect")
    looks = (("apparent", IMPUTED, "circle-open", "dot"), ("corrected", ACCENT, "circle", "solid"))
    for column, colour, symbol, dash in looks:
        figure.add_scatter(
            x=calibration["risk"],
            y=calibration[column],
            mode="lines+markers",
            name=column.capitalize(),
            line={"color": colour, "dash": dash},
            marker={"symbol": symbol, "size": 9},
            hovertemplate="Predicted %{x:.0%}, observed %{y:.0%}<extra></extra>",
        )
    axis = {"tickformat": ".0%", "range": [-0.02 * top, 1.02 * top], "zeroline": False}
    return styled(
        figure,
        380,
        showlegend=True,
        xaxis={"title": "Predicted risk", **axis},
        yaxis={"title": "Share with the event", **axis},
    )


def bootstrap_forest_figure(result: Bootstrap, per: Per) -> go.Figure:
    """Both intervals of the selected terms, and of others that most resamples select."""
    table = without_intercepts(scaled_intervals(result, per))
    table = table[table["selected"] | (table["inclusion"] >= _OFTEN)]
    table = table.sort_values("selected", ascending=False, kind="stable")
    colours, traces, texts = variable_colours(result.analysis.design.names), [], []
    for y, row in enumerate(table.itertuples()):
        colour = colours[row.variable] if row.selected else GREY
        honest = range_text(result, row.percentile_low, row.percentile_high, row.precision)
        effect = (
            effect_text(result, row.estimate, row.precision) if row.selected else "not selected"
        )
        texts.append(f"{effect} ({honest})")
        ends = row.percentile_low, row.estimate, row.percentile_high
        traces.append(interval_trace(ends, y - 0.14, colour, f"{row.label}, bootstrap: {honest}"))
        if row.selected:
            naive = range_text(result, row.naive_low, row.naive_high, row.precision)
            ends = row.naive_low, row.estimate, row.naive_high
            traces.append(
                interval_trace(ends, y + 0.2, colour, f"{row.label}, naive: {naive}", thin=True)
            )
    for name, thin in (("Bootstrap: allows for selection", False), ("Naive: ignores it", True)):
        key = interval_trace((math.nan,) * 3, 0, GREY, "", thin)
        traces.append(key | {"name": name, "showlegend": True, "mode": "lines"})
    figure = forest(traces, result.analysis.design.family, list(table["label"]), texts)
    return figure.update_layout(showlegend=True, height=110 + _PAIR_HEIGHT * max(len(table), 3))
