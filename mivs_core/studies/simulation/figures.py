"""Figures of simulations and of the lessons' experiments."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting.figures.style import ACCENT, GREY, IMPUTED, named_ticks, styled
from mivs_core.selection.path import PenaltyPath
from mivs_core.studies.simulation.running import Simulation
from mivs_core.studies.simulation.tables import METRIC_LABELS, contender_label, is_share

_ROW_HEIGHT, _GAP = 32, 0.05
_USUAL = ("sensitivity", "specificity", "mcc", "coverage", "lowest_coverage")


def metrics_figure(
    simulation: Simulation, metrics: Sequence[str] = _USUAL, order: Sequence[str] = ()
) -> go.Figure:
    """A panel for each metric, with whiskers of two Monte Carlo errors."""
    results = simulation.results
    methods = list(dict.fromkeys([*order, *results["method"]]))
    metrics = [metric for metric in metrics if metric in results["metric"].array]
    figure, axes = go.Figure(), {}
    for panel, metric in enumerate(metrics):
        own = results[results["metric"] == metric]
        axis, rows = (
            (f"{panel + 1}" if panel > 0 else ""),
            [methods.index(name) for name in own["method"]],
        )
        shared = {
            "y": rows,
            "mode": "markers",
            "xaxis": f"x{axis}",
            "hovertemplate": "%{x:.3f}<extra></extra>",
        }
        errors = {
            "array": 2 * own["mc_error"].fillna(0),
            "color": ACCENT,
            "thickness": 1.5,
            "width": 0,
        }
        marker = {"color": ACCENT, "size": 10}
        figure.add_scatter(
            x=own["value"],
            error_x=errors,
            marker=marker,
            name="Simulated",
            showlegend=not panel,
            **shared,
        )
        if own["published"].notna().any():
            first = not any(trace.name == "Published" for trace in figure.data)
            marker = {"color": IMPUTED, "size": 11, "symbol": "diamond-open"}
            figure.add_scatter(
                x=own["published"], marker=marker, name="Published", showlegend=first, **shared
            )
        axes[f"xaxis{axis}"] = {
            "title": METRIC_LABELS[metric],
            "domain": _panel(panel, len(metrics)),
            "range": [min(own["value"].min(), 0) - 0.04, 1.04],
            "tickvals": [0, 0.5, 1],
            "tickformat": ".0%" if is_share(metric) else "",
            "zeroline": False,
            "showgrid": True,
        }
    labels = named_ticks([contender_label(name) for name in methods], 40)
    return styled(
        figure,
        110 + _ROW_HEIGHT * max(len(methods), 3),
        showlegend=bool(results["published"].notna().any()),
        yaxis={**labels, "range": [len(methods) - 0.5, -0.5], "showgrid": True},
        **axes,
    )


def shares_selected_figure(shares: pd.DataFrame) -> go.Figure:
    """A row for each kind of variable, with whiskers of two Monte Carlo errors."""
    figure, kinds = go.Figure(), list(dict.fromkeys(shares["kind"]))
    looks = (IMPUTED, "diamond", -0.13), (ACCENT, "circle", 0.13)
    for (method, own), (colour, symbol, shift) in zip(
        shares.groupby("method", sort=False), looks, strict=True
    ):
        found = own.groupby("kind", sort=False)["share"].agg(["mean", "sem"])
        figure.add_scatter(
            x=found["mean"],
            y=np.arange(len(kinds)) + shift,
            mode="markers",
            name=contender_label(str(method)),
            marker={"color": colour, "size": 11, "symbol": symbol},
            error_x={"array": 2 * found["sem"], "color": colour, "thickness": 1.5, "width": 0},
            hovertemplate="%{x:.0%}<extra></extra>",
        )
    return styled(
        figure,
        280,
        showlegend=True,
        xaxis={"title": "Selected", "range": [-0.04, 1.04], "tickformat": ".0%", "zeroline": False},
        yaxis={**named_ticks(kinds), "range": [len(kinds) - 0.5, -0.5]},
    )


def coverage_figure(intervals: Mapping[str, pd.DataFrame], truth: float) -> go.Figure:
    """Each sample's interval, sorted by its estimate. Those that miss are crossed."""
    figure, axes = go.Figure(), {}
    for panel, (name, table) in enumerate(intervals.items()):
        table, axis = (
            table.sort_values("estimate").reset_index(),
            (f"{panel + 1}" if panel > 0 else ""),
        )
        held = holds(table, truth)
        for rows, colour, symbol, label in (
            (table[held], ACCENT, "circle", "Holds the truth"),
            (table[~held], IMPUTED, "x", "Misses it"),
        ):
            ends = np.column_stack(
                [rows["conf_low"], rows["conf_high"], np.full(len(rows), np.nan)]
            )
            shared = {"xaxis": f"x{axis}", "hoverinfo": "skip"}
            line = {"color": colour, "width": 1.5}
            figure.add_scatter(
                x=rows.index.repeat(3),
                y=ends.ravel(),
                mode="lines",
                line=line,
                showlegend=False,
                **shared,
            )
            marker = {"color": colour, "symbol": symbol, "size": 6}
            figure.add_scatter(
                x=rows.index,
                y=rows["estimate"],
                mode="markers",
                marker=marker,
                name=label,
                showlegend=not panel,
                **shared,
            )
        axes[f"xaxis{axis}"] = {
            "title": f"{name}: {held.sum()} of {len(table)} hold it",
            "domain": _panel(panel, len(intervals)),
            "showticklabels": False,
            "showgrid": False,
            "zeroline": False,
        }
    line = {"color": GREY, "width": 1.5, "dash": "dash"}
    figure.add_shape(type="line", x0=0, x1=1, xref="paper", y0=truth, y1=truth, line=line)
    return styled(
        figure,
        360,
        showlegend=True,
        yaxis={"title": "Estimate and 95% interval", "zeroline": False},
        **axes,
    )


def holds(intervals: pd.DataFrame, truth: float) -> pd.Series:
    return (intervals["conf_low"] <= truth) & (truth <= intervals["conf_high"])


def stacked_against_grouped_figure(stacked: Analysis, grouped: Analysis) -> go.Figure:
    figure, names = go.Figure(), stacked.design.names
    looks = (
        (
            grouped,
            "Grouped: one for each imputation",
            0.15,
            {"color": IMPUTED, "symbol": "circle-open", "size": 8},
        ),
        (
            stacked,
            "Stacked: one for all",
            -0.15,
            {"color": ACCENT, "symbol": "diamond", "size": 11},
        ),
    )
    for analysis, label, offset, marker in looks:
        path = analysis.evidence
        assert isinstance(path, PenaltyPath)
        sizes = path.grid.sizes[path.curve.best]
        rows = np.tile(np.arange(len(names)) + offset, len(sizes))
        figure.add_scatter(
            x=sizes.ravel(),
            y=rows,
            mode="markers",
            marker=marker,
            name=label,
            hovertemplate="%{x:.3f}<extra></extra>",
        )
    complete = np.asarray(stacked.design.observed.all(axis=0))
    labels = [
        name + (" (incomplete)" if not whole else "")
        for name, whole in zip(names, complete, strict=True)
    ]
    return styled(
        figure,
        100 + _ROW_HEIGHT * len(names),
        showlegend=True,
        xaxis={"title": "Standardised coefficient", "zerolinecolor": GREY},
        yaxis={**named_ticks(labels), "range": [len(names) - 0.5, -0.5]},
    )


def _panel(position: int, panels: int) -> list[float]:
    gap = _GAP * (2 if panels == 2 else 1)  # two share a phone's width
    width = (1 - gap * (panels - 1)) / panels
    return [position * (width + gap), min(position * (width + gap) + width, 1.0)]
