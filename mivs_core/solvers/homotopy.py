"""The plain lasso for squared error, followed exactly from one knot of its path to the next.

A `table` is (columns, columns + 2): the Gram matrix, swept on the model's columns, then u and v.
At λ, u - λv is a column's coefficient if it is in the model, or its product with the residual.
`signs` are those of the penalised coefficients, times their weights.
The first `free` columns have no penalty.
"""

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.solvers.compiled import inner_kernel

# A standardised column with no more variance of its own than this cannot enter.
_ALIASED = 1e-9
_MARGIN = 3e-11


def exact_path(gram: Floats, moments: Floats, weights: Floats, lambdas: Floats) -> Floats:
    """For each of the decreasing λ, the minimum of β'Gβ / 2 - β'm + λ Σ w_j |β_j|."""
    signs, path = np.zeros(len(gram)), np.empty((len(lambdas), len(gram)))
    table = np.ascontiguousarray(np.column_stack([gram, moments, signs]))
    for lambda_, coefs in zip(lambdas.tolist(), path, strict=True):
        descend_to(table, signs, weights, 0, lambda_, coefs)
    return path


@inner_kernel
def sweep(table: Floats, k: int) -> None:
    """Column k enters the model, or leaves it."""
    inverse, row = 1.0 / table[k, k], table[k]
    row[k] = 1.0
    for j in range(table.shape[1]):
        row[j] *= inverse
    for i in range(table.shape[0]):
        if i != k:
            own = table[i]
            factor, own[k] = own[k], 0.0
            for j in range(table.shape[1]):
                own[j] -= factor * row[j]


@inner_kernel
def enter_freely(table: Floats, k: int) -> None:
    """Without a penalty. An aliased column gets a coefficient of 0."""
    if table[k, k] > _ALIASED:
        sweep(table, k)
    else:
        for j in range(table.shape[1]):
            table[k, j] = 0.0
        for i in range(table.shape[0]):
            table[i, k] = 0.0


@inner_kernel
def descend_to(
    table: Floats, signs: Floats, weights: Floats, free: int, lambda_: float, coefs: Floats
) -> None:
    """From the solution at a larger λ. Writes `coefs`."""
    size = table.shape[0]
    for _ in range(20 * size):  # rounding could let one column enter and leave for ever
        knot, k = lambda_ + _MARGIN, -1
        for j in range(free, size):
            u, v = table[j, size], table[j, size + 1]
            if signs[j] != 0.0:
                above, below = -signs[j] * u, -signs[j] * v
            else:
                above, below = abs(u), weights[j] + (v if u > 0.0 else -v)
            if above > knot * below and below > 0.0 and (signs[j] or table[j, j] > _ALIASED):
                knot, k = above / below, j
        if k < 0:
            break
        sign = 0.0 if signs[k] else (weights[k] if table[k, size] > 0.0 else -weights[k])
        for i in range(size):
            table[i, size + 1] -= signs[k] * table[i, k]
        sweep(table, k)
        for i in range(size):
            table[i, size + 1] += sign * table[i, k]
        signs[k] = sign
    for j in range(size):
        coefs[j] = table[j, size] - lambda_ * table[j, size + 1] if j < free or signs[j] else 0.0
