"""What every imputer takes and returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mivs_core.arrays import Bools, Floats
from mivs_core.data.codebook import Variable

DONORS = 5
# The linear imputer predicts a variable from this many columns at most.
MOST_PREDICTORS = 160


@dataclass(frozen=True, eq=False)
class Incomplete:
    names: tuple[str, ...]
    levels: tuple[int, ...]  # 0 for a numeric variable
    values: Floats  # (rows, variables): numbers or positions of levels, NaN where missing
    # The rows that models learn from. The others are only filled, which needs the linear imputer.
    training: Bools
    outcome: int | None = None

    def held_out(self, rows: Bools, hidden: Sequence[str]) -> "Incomplete":
        """With `rows` as new rows: no model sees them, and their `hidden` values are unknown."""
        values = self.values.copy()
        values[np.ix_(rows, np.isin(self.names, hidden))] = np.nan
        return replace(self, values=values, training=self.training & ~rows)

    def completed(self, cells: Floats) -> Floats:
        """(imputations, rows, variables), from `Draws.cells`."""
        copies = np.repeat(self.values[None], len(cells), axis=0)
        copies[:, np.isnan(self.values)] = cells
        return copies


def encode_incomplete(
    frame: pd.DataFrame, variables: Sequence[Variable], outcome: str | None
) -> Incomplete:
    names = tuple(variable.name for variable in variables)
    return Incomplete(
        names=names,
        levels=tuple(len(variable.levels) for variable in variables),
        values=np.column_stack([v.encode(frame[v.name]) for v in variables]),
        training=np.ones(len(frame), dtype=bool),
        outcome=names.index(outcome) if outcome in names else None,
    )


@dataclass(frozen=True, eq=False)
class Draws:
    cells: Floats  # (imputations, missing cells), in the order of values[np.isnan(values)]
    traces: Floats  # (imputations, iterations, variables, [mean, sd]) of the imputed cells
    warnings: tuple[str, ...] = ()


def chain_summary(completed: Floats, gaps: Bools) -> Floats:
    """One iteration's entry in `Draws.traces`."""
    counts = np.maximum(gaps.sum(axis=0), 1)
    means = np.where(gaps, completed, 0).sum(axis=0) / counts
    variances = np.square(np.where(gaps, completed - means, 0)).sum(axis=0) / counts
    return np.column_stack([means, np.sqrt(variances)])
