"""Show a count outcome to an imputer on the log scale, where the predictors act on it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mivs_core.imputation.draws import Draws, Incomplete
from mivs_core.runtime.work import Work

# Under a gamma prior of shape a, a count y suggests a log rate near log(y + a). Ordinary effects
# give an a of a few; with ½, zeros look far too extreme, and rate ratios shrink.
SHIFT = 3.0
Draw = Callable[[Incomplete, int, int, int, Work], Draws]


def on_log_scale(
    draw: Draw, data: Incomplete, imputations: int, iterations: int, seed: int, work: Work
) -> Draws:
    """For an imputer whose draws are donors' values. The count's trace stays on the log scale."""
    if (j := data.count_outcome) is None:
        return draw(data, imputations, iterations, seed, work)
    values, missing = data.values.copy(), np.isnan(data.values)
    values[:, j] = np.log(values[:, j] + SHIFT)
    draws = draw(replace(data, values=values), imputations, iterations, seed, work)
    logs, first = np.unique(values[~missing[:, j], j], return_index=True)
    own, cells = np.nonzero(missing)[1] == j, draws.cells.copy()
    cells[:, own] = data.values[~missing[:, j], j][first[np.searchsorted(logs, cells[:, own])]]
    return replace(draws, cells=cells)
