"""Grids of marks: which variable was selected where."""

import textwrap
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from mivs_core._utils.arrays import Bools
from mivs_core.design.design import Design
from mivs_core.reporting.figures.style import (
    ACCENT,
    FAINT,
    GREY,
    labelled_rows,
    named_ticks,
    plain,
    styled,
)
from mivs_core.selection.method import Selection
from mivs_core.selection.vote import Votes

MOST_ROWS = 60
_ROW_HEIGHT = 24

SHORT_LIST = 20  # rows that are always shown in full


def vote_figure(votes: Votes, selection: Selection) -> go.Figure:
    """Variables by imputation, the most votes first."""
    names = np.array(votes.design.names)
    order = np.argsort(-votes.ballots.sum(axis=0), kind="stable")
    columns = [str(number) for number in range(1, len(votes.ballots) + 1)]
    in_model = np.isin(names[order], selection.selected)
    return tick_grid(
        [votes.design.titles[n] for n in names[order]],
        columns,
        votes.ballots.T[order],
        in_model,
        "Imputation",
    )


def slanted(grid: go.Figure, columns: Sequence[str]) -> go.Figure:
    ticks = [plain(name, 34) for name in columns]
    grid.update_xaxes(ticktext=ticks, tickangle=-50)
    return grid.update_layout(height=grid.layout.height + 5 * max(map(len, ticks)))


def tick_grid(
    rows: list[str], columns: Sequence[str], marks: Bools, strong: Bools, title: str
) -> go.Figure:
    # Rows are sorted, so a cut drops those with the fewest marks.
    marked = min(max(int(marks.any(axis=1).sum()), 3), MOST_ROWS)
    shown = len(rows) if len(rows) <= SHORT_LIST else marked
    rows, marks, strong = rows[:shown], marks[:shown], strong[:shown]
    cells = go.Heatmap(
        z=marks * (1 + strong[:, None]),
        text=np.where(marks, "✓", ""),
        texttemplate="%{text}" if len(columns) <= 50 else None,
        hovertext=[[f"{plain(row)}, {title} {column}" for column in columns] for row in rows],
        hovertemplate="%{hovertext}<extra></extra>",
        colorscale=[[0, FAINT], [0.5, GREY], [1, ACCENT]],
        zmin=0,
        zmax=2,
        showscale=False,
        xgap=3,
        ygap=3,
    )
    figure = go.Figure(cells)
    ticks = named_ticks(columns)
    ticks["ticktext"] = ["<br>".join(textwrap.wrap(text, 12)) for text in ticks["ticktext"]]
    totals = [f"{total} of {len(columns)}" for total in marks.sum(axis=1)]
    return styled(
        figure,
        80 + _ROW_HEIGHT * max(shown, 3),
        xaxis={
            **ticks,
            "side": "top",
            "title": title,
            "tickangle": 0,
            "range": [-0.5, len(columns) - 0.5],
        },
        **labelled_rows(figure, rows, totals),
    )


def selection_grid(
    design: Design, models: Sequence[list[str]], labels: list[str], title: str
) -> go.Figure:
    names = design.names_of(~design.kept)
    names.sort(key=lambda name: -sum(name in model for model in models))
    marks = np.array([np.isin(names, model) for model in models]).T
    titles = [design.titles[name] for name in names]
    return tick_grid(titles, labels, marks, np.ones(len(names), dtype=bool), title)
