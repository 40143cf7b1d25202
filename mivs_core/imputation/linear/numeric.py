"""One step of a chain for a numeric variable. `x` is (columns, rows); `gram` is its cross-product,
kept up to date so that no step has to rebuild it."""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.imputation.linear.donors import nearest_donors
from mivs_core.imputation.linear.regression import (
    best_ridge,
    factor_dropping_aliases,
    fit,
    perturbed,
)
from mivs_core.solvers.compiled import kernel

# Passed as `ridge`, this asks for the ridge to be chosen from the data.
CHOOSE_RIDGE = -1.0


@kernel
def draw_numeric(
    x: Floats,
    gram: Floats,
    target: int,
    columns: Ints,
    seen: Ints,
    unseen: Ints,
    ridge: float,
    rng: np.random.Generator,
) -> tuple[Ints, float, int, float]:
    """Type-1 matching: donors by the fitted model, recipients by a draw from its posterior.

    Returns each unseen row's donor as a position in `seen`, the ridge used, the number of columns
    dropped, and the share of variance left unexplained.
    """
    size = columns.shape[0]
    part = np.empty((size + 1, unseen.shape[0]))
    for k in range(size + 1):
        column = columns[k] if k < size else target
        for i in range(unseen.shape[0]):
            part[k, i] = x[column, unseen[i]]
    excess = np.dot(part, part.T)
    own, moments = np.empty((size, size)), np.empty(size)
    for k in range(size):
        moments[k] = gram[columns[k], target] - excess[k, size]
        for j in range(size):
            own[k, j] = gram[columns[k], columns[j]] - excess[k, j]
    squares = max(gram[target, target] - excess[size, size], 1e-300)

    if ridge == CHOOSE_RIDGE:
        ridge = best_ridge(own, moments, squares)
    lower, dropped = factor_dropping_aliases(own, ridge)
    coefs, residual = fit(lower, moments, squares)
    df = max(seen.shape[0] - (1 if ridge else size - dropped), 1)
    drawn = perturbed(coefs, lower, math.sqrt(residual / rng.chisquare(df)), rng)
    donors = nearest_donors(
        _predict(x, columns, coefs, seen), _predict(x, columns, drawn, unseen), rng
    )
    return donors, ridge, dropped, residual / squares


@kernel
def _predict(x: Floats, columns: Ints, coefs: Floats, rows: Ints) -> Floats:
    predictions = np.zeros(rows.shape[0])
    for k in range(columns.shape[0]):
        column, coefficient = x[columns[k]], coefs[k]
        for i in range(rows.shape[0]):
            predictions[i] += coefficient * column[rows[i]]
    return predictions
