"""The values of λ at which a path is fitted, and the adaptive weights that stretch them."""

import math

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.selection.model import PenalizedModel
from mivs_core.solvers.problem import Solution

POINTS = 100
_PLAIN_DEPTH = 1e-3
_ADAPTIVE_DEPTH = 1e-6
_LARGEST_GAMMA = 10


def default_gamma(model: PenalizedModel) -> float:
    """⌈2ν / (1 - ν)⌉ + 1, where ν compares the numbers of coefficients and of stacked rows."""
    coefficients = max(len(model.term_counts), 1) * model.blocks
    nu = math.log(coefficients) / math.log(model.design.y.size)
    if nu >= 1:
        return float(_LARGEST_GAMMA)
    return float(min(math.ceil(round(2 * nu / (1 - nu), 9)) + 1, _LARGEST_GAMMA))


def adaptive_weights(model: PenalizedModel, initial_norms: Floats, gamma: float) -> Floats:
    return np.asarray((initial_norms + 1 / model.design.y.size) ** -gamma)


def plain_grid(top: float) -> Floats:
    return np.asarray(top * (_PLAIN_DEPTH ** (1 / (POINTS - 1))) ** np.arange(POINTS))


def lasso_grid(model: PenalizedModel, weights: Floats, initial_nonzero: Bools | None) -> Floats:
    """Values of λα, from the largest at which every penalised coefficient is zero.

    `initial_nonzero` is for an adaptive fit. Its grid runs on until those variables' penalties
    are negligible; `until_entered` then cuts it to what was needed.
    """
    plain_top = model.entry_points(np.ones_like(weights)).max(initial=0.0)
    top = model.entry_points(weights).max() if plain_top > 1e-9 else 1 / weights.min(initial=1.0)
    if initial_nonzero is None:
        return plain_grid(top)
    step, points = _ADAPTIVE_DEPTH ** (1 / (POINTS - 1)), POINTS
    if initial_nonzero.any():
        bottom = 1e-5 * plain_top / weights[initial_nonzero].max()
        points = max(POINTS, math.ceil(math.log(bottom / top, step)) + 1)
    return np.asarray(top * step ** np.arange(points))


def until_entered(
    model: PenalizedModel, solution: Solution, initial_nonzero: Bools | None
) -> Solution:
    if initial_nonzero is None:
        return solution
    entered = np.logical_or.accumulate(model.problem.norms(solution.coefs)[:, initial_nonzero] > 0)
    all_in = np.flatnonzero(entered.all(axis=1))
    return solution.head(max(POINTS, int(all_in[0]) + 1)) if len(all_in) else solution
