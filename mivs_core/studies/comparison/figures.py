"""Which method selected which variable."""

import numpy as np
import plotly.graph_objects as go

from mivs_core.reporting.figures.grids import slanted, tick_grid
from mivs_core.studies.comparison.running import Comparison

_MOST_HORIZONTAL_NAMES = 6  # more columns leave no room for a word each


def agreement_figure(comparison: Comparison) -> go.Figure:
    """Variables by method, the most agreed on first."""
    names, analyses = list(comparison.votes), comparison.analyses
    marks = np.array([np.isin(names, a.selection.selected) for a in analyses.values()]).T
    figure = tick_grid(
        [comparison.design.titles[n] for n in names],
        list(analyses),
        marks,
        np.ones(len(names), dtype=bool),
        "",
    )
    return slanted(figure, list(analyses)) if len(analyses) > _MOST_HORIZONTAL_NAMES else figure
