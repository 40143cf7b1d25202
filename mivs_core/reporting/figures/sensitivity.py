"""Selection and estimates across settings, and against the shift δ."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from mivs_core.design.design import Design
from mivs_core.reporting import numbers
from mivs_core.reporting.figures import lines
from mivs_core.reporting.figures.forest import effect_axis, forest, interval_trace
from mivs_core.reporting.figures.grids import slanted, tick_grid
from mivs_core.reporting.figures.style import GREY, plain, styled, variable_colours
from mivs_core.reporting.tables import interval_texts, term_labels
from mivs_core.studies.sensitivity.findings import Cell, Sensitivity
from mivs_core.studies.tipping import Shifted, Tipping

MOST_LABELLED = 45


def settings_figure(result: Sensitivity) -> go.Figure:
    labels = [cell.setting.label for cell in result.ran]
    figure = _selection_grid(result.design, result.ran, labels, "")
    if len(labels) > MOST_LABELLED:
        return figure.update_xaxes(showticklabels=False, title="Setting")
    return slanted(figure, labels)


def imputations_figure(result: Sensitivity) -> go.Figure:
    cells = result.by_imputations
    return _selection_grid(
        result.design, list(cells.values()), list(map(str, cells)), "Imputations"
    )


def estimates_figure(result: Sensitivity, term: str) -> go.Figure:
    design, traces, texts = result.design, [], []
    colour = variable_colours(design.names)[design.terms.by_name[term].variable]
    for y, cell in enumerate(result.ran):
        assert cell.pooled is not None
        texts.append("not selected")
        for row in cell.pooled[cell.pooled["term"] == term].itertuples():
            ends = row.conf_low, row.estimate, row.conf_high
            texts[-1] = "{} ({})".format(*interval_texts(row, design.family))
            traces.append(interval_trace(ends, y, colour, f"{cell.setting.label}: {texts[-1]}"))
    return forest(traces, design.family, [cell.setting.label for cell in result.ran], texts)


def shifts_figure(result: Tipping) -> go.Figure:
    labels = [numbers.short(point.delta) for point in result.points]
    return _selection_grid(result.design, result.points, labels, "δ")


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
    title = f"{family.ratio_label or 'Effect'} of {plain(term_labels(result.design)[term], 36)}"
    return styled(
        figure,
        380,
        showlegend=True,
        xaxis={
            "title": f"δ for {plain(result.variable, 50)} (0 is missing at random)",
            "zeroline": False,
        },
        yaxis={**effect_axis(family, [*low, *high]), "title": title, "zeroline": False},
    )


def _selection_grid(
    design: Design, models: Sequence[Cell | Shifted], labels: list[str], title: str
) -> go.Figure:
    names = design.names_of(~design.kept)
    names.sort(key=lambda name: -sum(name in model.selected for model in models))
    marks = np.array([np.isin(names, model.selected) for model in models]).T
    titles = [design.titles[name] for name in names]
    return tick_grid(titles, labels, marks, np.ones(len(names), dtype=bool), title)
