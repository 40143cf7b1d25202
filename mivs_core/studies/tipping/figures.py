"""Selection and estimates against the shift δ."""

import numpy as np
import plotly.graph_objects as go

from mivs_core.reporting import numbers
from mivs_core.reporting.figures import lines
from mivs_core.reporting.figures.forest import effect_axis
from mivs_core.reporting.figures.grids import selection_grid
from mivs_core.reporting.figures.style import GREY, plain, styled, variable_colours
from mivs_core.reporting.tables import term_labels
from mivs_core.studies.tipping.running import Tipping


def shifts_figure(result: Tipping) -> go.Figure:
    labels = [numbers.short(point.delta) for point in result.points]
    return selection_grid(result.design, [point.selected for point in result.points], labels, "δ")


def tipping_figure(result: Tipping, term: str) -> go.Figure:
    """A filled marker where the method selects the variable, and an open one where it does not."""
    found = [(p, row) for p in result.points for row in p.pooled.itertuples() if row.term == term]
    x = np.array([point.delta for point, _ in found])
    low, middle, high = np.array([(r.conf_low, r.estimate, r.conf_high) for _, r in found]).T
    variable = found[0][1].variable
    colour = variable_colours(result.design.names)[variable]
    figure = go.Figure([lines.band(x, low, high, colour, showlegend=False)])
    figure.add_scatter(
        x=x, y=middle, mode="lines", line_color=colour, showlegend=False, hoverinfo="skip"
    )
    chosen = np.array([variable in point.selected for point, _ in found])
    for name, rows, symbol in (
        ("Selected", chosen, "circle"),
        ("Not selected", ~chosen, "circle-open"),
    ):
        if rows.any():
            marker = {"color": colour, "size": 11, "symbol": symbol}
            hover = "δ = %{x}<extra></extra>"
            figure.add_scatter(
                x=x[rows],
                y=middle[rows],
                mode="markers",
                marker=marker,
                name=name,
                hovertemplate=hover,
            )
    figure.add_hline(0, line={"color": GREY, "width": 1.5, "dash": "dash"})
    for change in result.changes:
        if change.name in (term, variable):
            at = (change.holds + change.fails) / 2
            figure.add_vline(at, line={"color": GREY, "width": 1.5, "dash": "dot"})
    family = result.design.family
    shifted = result.plan.data.codebook[result.variable].term
    title = f"{family.ratio_label or 'Effect'} of {plain(term_labels(result.design)[term], 36)}"
    return styled(
        figure,
        380,
        showlegend=True,
        xaxis={
            "title": f"δ for {plain(shifted, 50)} (0 is missing at random)",
            "zeroline": False,
        },
        yaxis={**effect_axis(family, [*low, *high]), "title": title, "zeroline": False},
    )
