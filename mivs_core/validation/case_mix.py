"""How new rows compare with those that the model was fitted to."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core.data.codebook import Variable
from mivs_core.design.building import FEWEST_ROWS
from mivs_core.design.terms import basis_of
from mivs_core.families.family import Family
from mivs_core.pipeline.analysis import Analysis

COLUMNS = ["variable", "level", "sample", "observed", "missing", "count", "mean", "sd"]
_DISTINCT_SHARE = 0.99


def case_mix(analysis: Analysis, x: Floats, observed: Family) -> pd.DataFrame:
    """The outcome and the model's variables, as observed. A level's `mean` is its share."""
    design, rows = analysis.design, list[tuple[object, ...]]()
    samples = {"development": (_own_x(analysis), design.family), "new": (x, observed)}
    for sample, (own, family) in samples.items():
        y, weights = family.response.y[0], family.response.weights
        y = y if sample == "new" else np.where(design.outcome_observed, y, np.nan)
        rows += _summaries(design.outcome, y, weights, sample)
        for variable in design.predictors:
            if variable.name in analysis.selection.selected and not variable.parents:
                values = basis_of(variable).values(own[:, design.span_of(variable.name)])
                rows += _summaries(variable, values, weights, sample)
    return pd.DataFrame(rows, columns=COLUMNS)


def repeated_rows(analysis: Analysis, x: Floats, y: Floats) -> int:
    """How many new rows equal one of the model's. 0 where rows are often equal by chance."""
    design, given = analysis.design, ~np.isnan(x).all(axis=0)
    own, new = (
        pd.util.hash_pandas_object(pd.DataFrame(np.column_stack(each).round(6) + 0.0), index=False)
        for each in ((_own_x(analysis)[:, given], design.y[0]), (x[:, given], y))
    )
    return int(new.isin(own).sum()) if own.nunique() > _DISTINCT_SHARE * len(own) else 0


def _own_x(analysis: Analysis) -> Floats:
    design = analysis.design
    seen = design.observed | ~design.observed.any(axis=0)  # plausible values are never observed
    return np.where(np.repeat(seen, design.terms.widths, axis=1), design.x[0], np.nan)


def _summaries(
    variable: Variable, values: Floats, weights: Floats, sample: str
) -> Iterator[tuple[object, ...]]:
    seen = ~np.isnan(values)
    values, weights, sizes = values[seen], weights[seen], (int(seen.sum()), int((~seen).sum()))
    is_enough = len(values) >= FEWEST_ROWS  # or the summary would show individuals
    if not variable.levels:
        mean, sd = np.nan, np.nan
        if is_enough:
            mean = float(np.average(values, weights=weights))
            sd = np.sqrt(np.average((values - mean) ** 2, weights=weights) / (1 - 1 / len(values)))
        yield variable.name, "", sample, *sizes, len(values), mean, sd
    for code, level in enumerate(variable.levels):
        share = np.average(values == code, weights=weights) if len(values) else np.nan
        yield variable.name, level, sample, *sizes, int((values == code).sum()), share, np.nan
