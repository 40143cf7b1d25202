"""One resample's Lasso-OLS in one compiled call, for squared error and candidates of one column.

It takes the same steps as `Resampler`'s general way. A `gram` here is of z and, last, y.
"""

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.compiled import inner_kernel, kernel
from mivs_core.solvers.homotopy import descend_to, enter_freely

SATURATED = 1e-2
# Cross-validation walks the grid in stretches, and stops once its minimum is well behind.
STRETCH, WELL_BEHIND = 9, 3


@kernel
def lasso_ols(
    zy: Floats,  # (rows, columns + 1), each row times the root of its weight
    ends: Ints,  # where each fold's rows end
    free: int,
    lambdas: Floats,
    whole_path: bool,
    path: Floats,  # (lambdas, columns), written up to the chosen λ unless `whole_path`
    coefs: Floats,  # takes the refit
) -> int:
    """Returns the position of the λ with the lowest held-out error."""
    folds, size = ends.shape[0], zy.shape[1] - 1
    # Each fold is left out in turn, and last of all none.
    held_out = np.zeros((folds + 1, size + 1, size + 1))
    grams = np.zeros(held_out.shape)
    rows = np.empty(folds + 1, np.int64)
    rows[folds] = zy.shape[0]
    for f in range(folds):
        part = zy[ends[f - 1] if f else 0 : ends[f]]
        np.dot(part.T, part, held_out[f])
        rows[f] = zy.shape[0] - part.shape[0]
        for i in range(size + 1):
            for j in range(size + 1):
                grams[folds, i, j] += held_out[f, i, j]
    tables, signs = np.zeros((folds + 1, size, size + 2)), np.zeros((folds + 1, size))
    floors = np.empty(folds + 1)
    for f in range(folds + 1):
        share = 1.0 / (grams[folds, 0, 0] - held_out[f, 0, 0])
        for i in range(size + 1):
            for j in range(size + 1):
                grams[f, i, j] = share * (grams[folds, i, j] - held_out[f, i, j])
        _start(grams[f], tables[f], free, coefs)
        floors[f] = SATURATED * _squared_error(grams[f], coefs) if size > rows[f] / 2 else -1.0

    errors, stretch = np.zeros(lambdas.shape[0]), np.empty((STRETCH, size))
    lowest, stop = np.inf, 0
    while stop < lambdas.shape[0]:
        first, stop = stop, min(stop + STRETCH, lambdas.shape[0])
        for f in range(folds):
            _walk(
                grams[f],
                tables[f],
                signs[f],
                free,
                rows[f],
                floors[f],
                lambdas[first:stop],
                stretch,
            )
            for k in range(first, stop):
                errors[k] += _squared_error(held_out[f], stretch[k - first])
        latest = np.inf
        for k in range(first, stop):
            lowest = min(lowest, errors[k])
            latest = min(latest, errors[k]) if k >= stop - WELL_BEHIND else latest
        if latest > lowest * (1 + 1e-3):
            break
    best = 0
    while best < stop - 1 and errors[best] > lowest * (1 + 1e-9):
        best += 1

    gram, table, wanted = (
        grams[folds],
        tables[folds],
        lambdas if whole_path else lambdas[: best + 1],
    )
    _walk(gram, table, signs[folds], free, len(zy), float(floors[folds]), wanted, path)
    _start(gram, table, free, coefs)
    for j in range(free, size):
        if path[best, j] != 0.0:
            enter_freely(table, j)
    for j in range(size):
        coefs[j] = table[j, size] if j < free or path[best, j] != 0.0 else 0.0
    return best


@inner_kernel
def _start(gram: Floats, table: Floats, free: int, coefs: Floats) -> None:
    """At the fit of the free columns alone."""
    size = table.shape[0]
    for i in range(size):
        for j in range(size + 1):
            table[i, j] = gram[i, j]
    for j in range(free):
        enter_freely(table, j)
    for j in range(size):
        coefs[j] = table[j, size] if j < free else 0.0


@kernel
def _walk(
    gram: Floats,
    table: Floats,
    signs: Floats,
    free: int,
    rows: int,
    floor: float,
    lambdas: Floats,
    path: Floats,
) -> None:
    """As `Walk.advance`: a model that is too large, or whose error is below `floor`, stays."""
    is_saturated, ones = False, np.ones(signs.shape[0])
    for k in range(lambdas.shape[0]):
        if not is_saturated:
            descend_to(table, signs, ones, free, lambdas[k], path[k])
            terms = 0
            for j in range(signs.shape[0]):
                terms += signs[j] != 0.0
            is_saturated = k > 0 and terms > rows - 1 - free
        if is_saturated:
            for j in range(signs.shape[0]):
                path[k, j] = path[k - 1, j]
        elif floor > 0.0:
            is_saturated = _squared_error(gram, path[k]) < floor


@inner_kernel
def _squared_error(gram: Floats, coefs: Floats) -> float:
    size = coefs.shape[0]
    total = float(gram[size, size])
    for i in range(size):
        if coefs[i] != 0.0:
            product = -2.0 * gram[i, size]
            for j in range(size):
                product += gram[i, j] * coefs[j]
            total += coefs[i] * product
    return max(total, 0.0)
