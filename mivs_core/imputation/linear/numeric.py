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
_ROWS_AT_ONCE = 1024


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
    excess = _products(x, target, columns, unseen[:_ROWS_AT_ONCE])
    for first in range(_ROWS_AT_ONCE, unseen.shape[0], _ROWS_AT_ONCE):
        more = _products(x, target, columns, unseen[first : first + _ROWS_AT_ONCE])
        for k in range(size + 1):
            for j in range(size + 1):
                excess[k, j] += more[k, j]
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
    fitted, sampled = _predict(x, columns, coefs, drawn)
    wanted = np.empty(unseen.shape[0])
    for i in range(unseen.shape[0]):
        wanted[i] = sampled[unseen[i]]
    candidates, values = np.empty(seen.shape[0]), np.empty(seen.shape[0])
    for i in range(seen.shape[0]):
        candidates[i], values[i] = fitted[seen[i]], x[target, seen[i]]
    return nearest_donors(candidates, values, wanted, rng), ridge, dropped, residual / squares


@kernel
def draw_in_turn(
    x: Floats,
    gram: Floats,
    values: Floats,  # (rows, variables)
    places: Ints,  # (targets, 3): each one's variable, its column, and how many rows have it
    rows: Ints,  # (targets, rows): those that have it, and then the others
    scalings: Floats,  # (targets, 3): the centre, the scale and the shift
    ridges: Floats,
    doubts: Floats,  # (targets, 2): takes the last two results of `draw_numeric`
    rng: np.random.Generator,
) -> None:
    """Several steps in place, for variables that every other column predicts."""
    size = x.shape[0]
    columns = np.empty(size - 1, np.int64)
    for t in range(places.shape[0]):
        j, own = places[t, 0], places[t, 1]
        seen, unseen = rows[t, : places[t, 2]], rows[t, places[t, 2] :]
        for k in range(size - 1):
            columns[k] = k + (k >= own)
        donors, ridges[t], doubts[t, 0], doubts[t, 1] = draw_numeric(
            x, gram, own, columns, seen, unseen, ridges[t], rng
        )
        for i in range(unseen.shape[0]):
            values[unseen[i], j] = drawn = values[seen[donors[i]], j] + scalings[t, 2]
            x[own, unseen[i]] = (drawn - scalings[t, 0]) / scalings[t, 1]
        products = np.dot(x, x[own])
        for k in range(size):
            gram[own, k] = gram[k, own] = products[k]


@kernel
def _products(x: Floats, target: int, columns: Ints, rows: Ints) -> Floats:
    """Of the columns and then the target, in those rows."""
    size = columns.shape[0]
    part = np.empty((size + 1, rows.shape[0]))
    for k in range(size + 1):
        column = x[columns[k] if k < size else target]
        for i in range(rows.shape[0]):
            part[k, i] = column[rows[i]]
    return np.dot(part, part.T)  # type: ignore[no-any-return]


@kernel
def _predict(x: Floats, columns: Ints, coefs: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Every row, by two sets of coefficients in one pass."""
    by_coefs, by_others = np.zeros(x.shape[1]), np.zeros(x.shape[1])
    for first in range(0, x.shape[1], _ROWS_AT_ONCE):
        stop = first + _ROWS_AT_ONCE
        one, other = by_coefs[first:stop], by_others[first:stop]
        for k in range(columns.shape[0]):
            column, a, b = x[columns[k], first:stop], coefs[k], others[k]
            for i in range(one.shape[0]):
                one[i] += a * column[i]
                other[i] += b * column[i]
    return by_coefs, by_others
