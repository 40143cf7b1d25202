"""A simulation's results in words and tables."""

import math

import pandas as pd

from mivs_core.reporting import numbers
from mivs_core.selection.registry import METHODS
from mivs_core.studies.simulation.running import Simulation

METRIC_LABELS = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "mcc": "MCC",
    "correct_model": "Correct model",
    "size": "Variables",
    "mspe": "Prediction error",
    "coverage": "Coverage",
    "lowest_coverage": "Lowest coverage",
}
_CONTENDER_LABELS = {
    "lasso-full-data": "Lasso before any went missing",
    "brand": "Brand's 60% rule",
    "mils": "Pooled p below 0.05",
    "percentile": "Bootstrap percentile",
    "efron": "Efron's smoothed",
    "naive": "Pooled table, ignoring selection",
    "rubin": "Rubin's rules after selecting in each",
}
_SHARES = ("sensitivity", "specificity", "correct_model", "coverage", "lowest_coverage")


def contender_label(name: str) -> str:
    return METHODS[name].label if name in METHODS else _CONTENDER_LABELS[name]


def is_share(metric: str) -> bool:
    return metric.partition("[")[0] in _SHARES


def value_text(metric: str, value: float, error: float) -> str:
    """With its Monte Carlo error in brackets, where there is one."""
    scale, sign = (100, "%") if is_share(metric) else (1, "")
    if not error > 0:
        return f"{value * scale:.3g}{sign}" + (" (0)" if error == 0 else "")
    texts = [
        numbers.to_precision(v * scale, max(error * scale, bool(sign))) for v in (value, error)
    ]
    return f"{texts[0]}{sign} ({texts[1]})"


def summary_display(simulation: Simulation) -> pd.DataFrame:
    """A row a method, and a column for each overall metric."""
    rows: dict[str, dict[str, str]] = {}
    for found in simulation.results.itertuples():
        cell = value_text(found.metric, found.value, found.mc_error)
        if not math.isnan(found.published):
            cell += f"; published {value_text(found.metric, found.published, math.nan)}"
        rows.setdefault(contender_label(found.method), {})[found.metric] = cell
    metrics = [metric for metric in METRIC_LABELS if any(metric in row for row in rows.values())]
    return pd.DataFrame(
        {"Method": label} | {METRIC_LABELS[metric]: row.get(metric, "") for metric in metrics}
        for label, row in rows.items()
    )


def metrics_note(simulation: Simulation) -> str:
    meaning = (
        "Sensitivity is the share of real predictors selected, and specificity the share of the "
        "others left out; MCC combines the two, with 1 for perfect. Prediction error is the mean "
        "squared error on new outcomes. Coverage is how often a real effect's 95% interval holds "
        "it, counting an unselected one as a miss."
    )
    if "lowest_coverage" in simulation.results["metric"].array:
        meaning = (
            "Coverage is how often a 95% interval holds the true coefficient: on average, and for "
            "the coefficient that fares worst."
        )
    return f"{meaning} Monte Carlo errors are in brackets."


def long_display(simulation: Simulation) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Method": found.method,
            "Metric": found.metric,
            "Value (MC error)": value_text(found.metric, found.value, found.mc_error),
            "Published": ""
            if math.isnan(found.published)
            else value_text(found.metric, found.published, math.nan),
        }
        for found in simulation.results.itertuples()
    )
