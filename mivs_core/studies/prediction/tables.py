"""Predictions and a validation in tables."""

import math
from typing import Any

import numpy as np
import pandas as pd

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Grid
from mivs_core.reporting.characteristics import counted_grid
from mivs_core.reporting.survival import by_time
from mivs_core.studies.prediction.performance import interval_text, score_text
from mivs_core.validation.external import Validation
from mivs_core.validation.prediction import Predictions


def predictions_display(found: Predictions, most: int) -> pd.DataFrame:
    """The first rows, and as many of those that could not be predicted, wherever they are."""
    analysis, horizon = found.model.analysis, found.model.horizon
    family, failed = analysis.design.family, ~found.made
    label = family.prediction_label
    label += "" if horizon is None else f" {by_time(analysis.plan, horizon)}"
    is_chance = (family.has_events and not family.is_count) or family.predicts_levels

    def texts(value: float, low: float, high: float) -> tuple[str, str]:
        error = (high - low) / 4 if high > low else float(analysis.design.y.std()) / 10
        shown = [
            "–"
            if math.isnan(each)
            else numbers.percent(each)
            if is_chance
            else numbers.to_precision(each, error)
            for each in (value, low, high)
        ]
        return shown[0], "–" if math.isnan(low) else " to ".join(shown[1:])

    rows, has_intervals = [], not np.isnan(found.low).all()
    first = np.arange(len(failed)) < most
    for row in np.flatnonzero(first | (failed & (failed.cumsum() <= most))):
        cells, own = {"Row": str(row + 1)}, (found.values[row], found.low[row], found.high[row])
        if family.predicts_levels:
            for level, *each in zip(analysis.design.outcome.levels, *own, strict=True):
                value, ends = texts(*each)
                cells[f"{label} {level}"] = value if ends == "–" else f"{value} ({ends})"
        else:
            cells[label], ends = texts(*own)
            cells |= {"95% interval": ends} if has_intervals else {}
        rows.append(cells | {"Note": found.notes[row]})
    table = pd.DataFrame(rows)
    return table if table["Note"].any() else table.drop(columns="Note")


def validation_display(result: Validation, analysis: Analysis) -> pd.DataFrame:
    family = analysis.design.family
    return pd.DataFrame(
        {
            "Measure": metric,
            "Value": score_text(family, metric, value),
            "95% interval": interval_text(family, metric, low, high),
        }
        for metric, value, low, high in result.performance.itertuples(index=False)
    )


def case_mix_grid(result: Validation, analysis: Analysis) -> Grid:
    table, codebook, rows = result.case_mix, analysis.plan.data.codebook, []
    for (name, level), own in table.groupby(["variable", "level"], sort=False):
        variable, (old, new) = codebook[str(name)], own.itertuples()
        if len(variable.levels) == 2 and level == variable.levels[0]:
            continue
        rows.append(
            {
                "Variable": f"{variable.title}: {level}" if level else variable.title,
                "The model's data": _summary(old, old.sd),
                "New rows": _summary(new, old.sd),
                "Missing in each": f"{old.missing:,} and {new.missing:,}",
            }
        )
    note = "The outcome and the model's variables, as observed: mean (SD), or count (%)."
    if result.is_survey or analysis.design.survey:
        note += " Under survey weights, only the counts are unweighted."
    grid = Grid("The new rows beside the model's data", pd.DataFrame(rows), note, table, "Case mix")
    return counted_grid(grid, [*table["count"], *table["missing"]])


def _summary(row: Any, spread: float) -> str:
    if math.isnan(row.mean):
        return "–"
    if row.level:
        return f"{row.count:,} ({numbers.percent(row.mean)})"
    mean, sd = (numbers.to_precision(each, spread) for each in (row.mean, row.sd))
    return f"{mean} ({sd})"
