"""What every imputer returns."""

from dataclasses import dataclass

import numpy as np

from mivs_core.arrays import Bools, Floats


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
