"""Block coordinate descent on a penalised quadratic, the inner loop of every solver.

`hessian` is (blocks, columns, columns). `gradient` and `coefs` are (blocks, columns), and are
kept in step in place. A group that stays at zero costs no update, so the active set is implicit.
"""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.cholesky import factorize, solve_in_place
from mivs_core.solvers.compiled import inner_kernel, kernel
from mivs_core.solvers.polish import polish

_MOST_SWEEPS = 10_000
_SWEEPS_PER_POLISH = 4
# A group must beat its threshold by more than rounding, or zeros would not be exact.
_MARGIN = 3e-11


@kernel
def prepare(hessian: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """Factors of the unpenalised corner, and each group's largest curvature over the blocks."""
    blocks, groups = hessian.shape[0], starts.shape[0] - 1
    factors = np.empty((blocks, starts[0], starts[0]))
    curvatures = np.empty(groups)
    for b in range(blocks):
        # Damping lets kept variables be collinear. It shortens steps but moves no solution.
        factorize(hessian[b], 1e-10 * hessian[b, 0, 0], factors[b])
    for g in range(groups):
        largest = 1e-14
        for b in range(blocks):
            largest = max(largest, _top_eigenvalue(hessian[b], starts[g], starts[g + 1]))
        curvatures[g] = largest
    return factors, curvatures


@kernel
def _top_eigenvalue(matrix: Floats, start: int, stop: int) -> float:
    """By power iteration. Descent converges with anything above half the true value."""
    size = stop - start
    if size == 1:
        return float(matrix[start, start])
    vector, image = np.empty(size), np.empty(size)
    estimate = 0.0
    for i in range(size):
        vector[i] = math.sin(1.0 + i) / math.sqrt(size)
        estimate = max(estimate, matrix[start + i, start + i])
    for _ in range(12):
        squares = 0.0
        for i in range(size):
            image[i] = 0.0
            for j in range(size):
                image[i] += matrix[start + i, start + j] * vector[j]
            squares += image[i] * image[i]
        if squares == 0.0:
            break
        estimate = max(estimate, math.sqrt(squares))
        for i in range(size):
            vector[i] = image[i] / math.sqrt(squares)
    return estimate


@kernel
def descend(
    hessian: Floats,
    factors: Floats,
    curvatures: Floats,
    gradient: Floats,
    coefs: Floats,
    starts: Ints,
    thresholds: Floats,
    ridge: float,
    tolerance: float,
) -> bool:
    """Minimise in place. False if it did not converge."""
    blocks, columns = coefs.shape
    targets = np.empty((blocks, columns))
    step = np.empty(starts[0])
    for sweep in range(_MOST_SWEEPS):
        change = 0.0
        for b in range(blocks):
            for j in range(starts[0]):
                step[j] = -gradient[b, j]
                change = max(change, abs(step[j]))
            solve_in_place(factors[b], step)
            for j in range(starts[0]):
                _move(hessian, gradient, b, j, step[j])
                coefs[b, j] += step[j]

        for g in range(thresholds.shape[0]):
            curvature = curvatures[g]
            squares = 0.0
            for b in range(blocks):
                for j in range(starts[g], starts[g + 1]):
                    targets[b, j] = curvature * coefs[b, j] - gradient[b, j]
                    squares += targets[b, j] * targets[b, j]
            norm = math.sqrt(squares)
            shrink = 0.0
            if norm > thresholds[g] + _MARGIN:
                shrink = (1.0 - thresholds[g] / norm) / (curvature + 2.0 * ridge)
            for b in range(blocks):
                for j in range(starts[g], starts[g + 1]):
                    updated = shrink * targets[b, j]
                    if updated != coefs[b, j]:
                        change = max(change, curvature * abs(updated - coefs[b, j]))
                        _move(hessian, gradient, b, j, updated - coefs[b, j])
                        coefs[b, j] = updated
        if change <= tolerance:
            return True
        if (sweep + 1) % _SWEEPS_PER_POLISH == 0:
            polish(hessian, curvatures, gradient, coefs, starts, thresholds, ridge, tolerance)
    return False


@inner_kernel
def _move(hessian: Floats, gradient: Floats, block: int, column: int, step: float) -> None:
    for k in range(gradient.shape[1]):
        gradient[block, k] += step * hessian[block, column, k]
