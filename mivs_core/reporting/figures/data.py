"""Figures of the data before imputation."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mivs_core.data.missingness import Missingness
from mivs_core.reporting.figures.style import (
    ACCENT,
    FAINT,
    GREY,
    IMPUTED,
    named_ticks,
    plain,
    styled,
    translucent,
)
from mivs_core.reporting.numbers import percent

MOST_VARIABLES = 40
MOST_PATTERNS = 12
_ROW_HEIGHT = 24


def missing_bars(summary: Missingness) -> go.Figure:
    missing = summary.by_variable[summary.by_variable > 0].head(MOST_VARIABLES)
    shares = missing.to_numpy() / summary.rows
    bars = go.Bar(
        x=shares,
        y=list(range(len(missing))),
        orientation="h",
        marker_color=IMPUTED,
        text=[f"{percent(share)} ({n:,})" for share, n in zip(shares, missing, strict=True)],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    return styled(
        go.Figure(bars),
        _height(len(missing)),
        margin_r=40,
        xaxis={
            "title": "Share of rows missing",
            "tickformat": ".0%",
            "range": [0, shares[0] * 1.35],
        },
        yaxis={**named_ticks(missing.index, 36), "range": [len(missing) - 0.5, -0.5]},
    )


def missing_patterns(summary: Missingness) -> go.Figure:
    """A column for each common pattern, with the variables in the same rows as in the bars."""
    shown = summary.patterns.iloc[:MOST_PATTERNS, :MOST_VARIABLES]
    grid = shown.to_numpy(dtype=int).T
    cells = go.Heatmap(
        z=grid,
        text=np.where(grid, "×", ""),
        texttemplate="%{text}",
        colorscale=[[0, FAINT], [1, IMPUTED]],
        zmin=0,
        zmax=1,
        showscale=False,
        xgap=3,
        ygap=3,
        hoverinfo="skip",
    )
    counts = [f"{rows:,}" for rows in summary.pattern_rows[:MOST_PATTERNS]]
    return styled(
        go.Figure(cells),
        _height(len(grid)),
        xaxis={**named_ticks(counts), "title": "Rows (× is missing)"},
        yaxis={**named_ticks(shown.columns, 36), "range": [len(grid) - 0.5, -0.5]},
    )


def correlation_map(matrix: pd.DataFrame, text_colour: str) -> go.Figure:
    """With many variables, only those that have the strongest correlations."""
    strength = matrix.abs().mask(np.eye(len(matrix), dtype=bool)).max()
    names = matrix.index[matrix.index.isin(strength.nlargest(MOST_VARIABLES).index)]
    values = matrix.loc[names, names].to_numpy()
    below = np.where(np.tri(len(names), k=-1, dtype=bool), values, np.nan)[1:, :-1]
    cells = go.Heatmap(
        z=below,
        zmin=-1,
        zmax=1,
        colorscale=[
            [0, translucent(IMPUTED, 0.8)],
            [0.5, translucent(GREY, 0.06)],
            [1, translucent(ACCENT, 0.8)],
        ],
        text=[["" if np.isnan(r) else f"{r:z.2f}" for r in row] for row in below],
        texttemplate="%{text}" if len(names) <= 20 else None,
        textfont={"color": text_colour},
        hovertext=[[f"{plain(a)} and {plain(b)}" for b in names[:-1]] for a in names[1:]],
        hovertemplate="%{hovertext}: %{z:.2f}<extra></extra>",
        hoverongaps=False,
        xgap=2,
        ygap=2,
        colorbar={"title": "r", "thickness": 12, "len": 0.7},
    )
    return styled(
        go.Figure(cells),
        _height(len(names)) + 80,
        xaxis={**named_ticks(names[:-1], 20), "tickangle": -40},
        yaxis={**named_ticks(names[1:]), "autorange": "reversed"},
    )


def _height(rows: int) -> int:
    return 70 + _ROW_HEIGHT * max(rows, 4)
