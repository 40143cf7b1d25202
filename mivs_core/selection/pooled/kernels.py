"""The compiled parts of the quick refits. `starts` bounds each variable's columns."""

from typing import Any

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.solvers.compiled import kernel

MOST_STEPS = 100
# The squared length of the step that is left, in standard errors. That step is still taken.
SETTLED = 1e-4
_ROWS_AT_ONCE = 256


@kernel
def newton(
    z: Floats,  # (imputations, columns, rows)
    loss: Any,
    response: Floats,
    weights: Floats,
    offset: Floats,
    columns: Ints,  # those in the model
    ridge: Floats,  # (model's columns,)
    coefs: Floats,  # (imputations, model's columns): a start, and then the fit
    inverses: Floats,  # the covariances
    first: Floats,  # (imputations, rows): the loss's derivatives at the fit
    second: Floats,
) -> float:
    """Minimise the loss plus Σ ridge β² / 2 in each imputation. Its mean, or inf on failure."""
    size, rows = len(columns), z.shape[2]
    eta, weighted = np.empty(rows), np.empty(rows)
    gradient, step = np.empty(size), np.zeros(size)
    total = 0.0
    for d in range(z.shape[0]):
        beta, inverse, best, settled = coefs[d], inverses[d], np.inf, False
        step[:] = 0.0
        for _ in range(MOST_STEPS):
            for i in range(rows):
                eta[i] = offset[i]
            value = 0.0
            for a in range(size):
                column, coefficient = z[d, columns[a]], beta[a]
                value += 0.5 * ridge[a] * coefficient**2
                for i in range(rows):
                    eta[i] += coefficient * column[i]
            value += loss(response[d], eta, weights, first[d], second[d])
            if not (value <= best and value < np.inf):
                for a in range(size):
                    step[a] /= 2
                    beta[a] += step[a]
                continue
            best = value
            for a in range(size):
                gradient[a] = _dot(z[d, columns[a]], first[d]) + ridge[a] * beta[a]
                _multiply(z[d, columns[a]], second[d], weighted)
                for b in range(a + 1):
                    inverse[a, b] = inverse[b, a] = _dot(weighted, z[d, columns[b]])
                inverse[a, a] += ridge[a]
            _invert(inverse)
            for a in range(size):
                step[a] = _dot(inverse[a], gradient)
                beta[a] -= step[a]
            settled = _dot(step, gradient) < SETTLED
            if settled:
                break
        if not settled:
            return np.inf
        total += best
    return total / len(z)


@kernel
def cross_products(
    x: Floats, centre: Floats, weights: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """C'WC and C'v, where C is a constant beside `x`, (rows, columns), less its centre."""
    rows, columns = x.shape
    gram, part = np.zeros((1 + columns, 1 + columns)), np.empty((1 + columns, 1 + columns))
    sums, rooted = np.zeros(1 + columns), np.empty((_ROWS_AT_ONCE, 1 + columns))
    for first in range(0, rows, _ROWS_AT_ONCE):
        length = min(_ROWS_AT_ONCE, rows - first)
        for i in range(length):
            row, root, value = x[first + i], np.sqrt(weights[first + i]), values[first + i]
            rooted[i, 0] = root
            sums[0] += value
            for j in range(columns):
                rooted[i, 1 + j] = root * (row[j] - centre[j])
                sums[1 + j] += value * (row[j] - centre[j])
        np.dot(rooted[:length].T, rooted[:length], part)
        gram += part
    return gram, sums


@kernel
def own_curvatures(z: Floats, second: Floats, starts: Ints, own: Floats) -> None:
    """The diagonal blocks of Z'WZ, into `own`: (imputations, columns, the widest variable)."""
    weighted = np.empty(z.shape[2])
    for d in range(z.shape[0]):
        for j in range(len(starts) - 1):
            for a in range(starts[j], starts[j + 1]):
                _multiply(z[d, a], second[d], weighted)
                for b in range(starts[j], starts[j + 1]):
                    own[d, a, b - starts[j]] = _dot(weighted, z[d, b])


@kernel
def sweep_in(
    cross: Floats,  # (imputations, model's columns, columns): their curvature
    solved: Floats,  # the model's inverse curvature times `cross`
    own: Floats,  # as `own_curvatures` makes it, with the ridge
    scores: Floats,  # (imputations, columns): minus the gradient at the model's fit
    squares: Floats,  # (imputations,): residual sums of squares; empty if the dispersion is 1
    df: float,
    starts: Ints,
    outside: Bools,
    found: Floats,  # (variables, 3): the two moments, and the complete-data df
) -> None:
    """Add each outside variable to the model by one Newton step, which is exact for squares."""
    imputations = cross.shape[0]
    for j in range(len(outside)):
        start, terms = starts[j], starts[j + 1] - starts[j]
        if not outside[j] or df - terms < 1:
            continue
        estimates, within = np.empty((imputations, terms)), np.zeros((terms, terms))
        block = np.empty((terms, terms))
        for d in range(imputations):
            for a in range(terms):
                for b in range(terms):
                    rest = own[d, start + a, b]
                    for m in range(cross.shape[1]):
                        rest -= cross[d, m, start + a] * solved[d, m, start + b]
                    block[a, b] = rest
            _invert(block)
            score = scores[d, start : start + terms]
            for a in range(terms):
                estimates[d, a] = _dot(block[a], score)
            dispersion = 1.0
            if len(squares):
                dispersion = max(squares[d] - _dot(estimates[d], score), 1e-12) / (df - terms)
            for a in range(terms):
                for b in range(terms):
                    within[a, b] += dispersion * block[a, b] / imputations
        found[j, 0], found[j, 1] = _moments(estimates, within)
        found[j, 2] = df - terms


@kernel
def read_off(estimates: Floats, within: Floats, owners: Ints, df: Floats, found: Floats) -> None:
    """The same for the variables of a refit, whose terms are adjacent."""
    start = 0
    for stop in range(1, len(owners) + 1):
        if stop == len(owners) or owners[stop] != owners[start]:
            j, block = owners[start], within[start:stop, start:stop].copy()
            found[j, 0], found[j, 1] = _moments(estimates[:, start:stop].copy(), block)
            found[j, 2] = df[start]
            for a in range(start + 1, stop):  # an array's min() takes half a second to compile
                found[j, 2] = min(found[j, 2], df[a])
            start = stop


@kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _multiply(left: Floats, right: Floats, product: Floats) -> None:
    for i in range(len(left)):
        product[i] = left[i] * right[i]


@kernel
def _invert(matrix: Floats) -> None:
    """A positive definite matrix, in place. A direction without variance is given none."""
    size = matrix.shape[0]
    for k in range(size):
        pivot = 1.0 / matrix[k, k] if matrix[k, k] > 0.0 else 0.0
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] *= pivot
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]


@kernel
def _moments(estimates: Floats, within: Floats) -> tuple[float, float]:
    """As `wald.moments`. It overwrites `within`."""
    imputations, terms = estimates.shape
    _invert(within)
    mean = np.zeros(terms)
    for d in range(imputations):
        for a in range(terms):
            mean[a] += estimates[d, a] / imputations
    wald = spread = 0.0
    for a in range(terms):
        for b in range(terms):
            wald += mean[a] * within[a, b] * mean[b]
            for d in range(imputations):
                spread += (estimates[d, a] - mean[a]) * within[a, b] * (estimates[d, b] - mean[b])
    return max(wald, 0.0), max(spread, 0.0) / (terms * max(imputations - 1, 1))
