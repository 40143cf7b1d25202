"""The group elastic-net penalty. `coefs` is (blocks, columns); `thresholds` is λ α a_g."""

import math

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.compiled import inner_kernel


@inner_kernel
def group_dot(left: Floats, right: Floats, start: int, stop: int) -> float:
    total = 0.0
    for b in range(left.shape[0]):
        for j in range(start, stop):
            total += left[b, j] * right[b, j]
    return total


@inner_kernel
def group_norm(values: Floats, start: int, stop: int) -> float:
    return math.sqrt(group_dot(values, values, start, stop))


@inner_kernel
def penalty_value(coefs: Floats, starts: Ints, thresholds: Floats, ridge: float) -> float:
    total = 0.0
    for g in range(thresholds.shape[0]):
        norm = group_norm(coefs, starts[g], starts[g + 1])
        total += thresholds[g] * norm + ridge * norm * norm
    return total


@inner_kernel
def violation(
    gradient: Floats, coefs: Floats, start: int, stop: int, threshold: float, ridge: float
) -> float:
    """How far one group is from its optimality (KKT) condition."""
    norm = group_norm(coefs, start, stop)
    if norm == 0.0:
        return max(group_norm(gradient, start, stop) - threshold, 0.0)
    shrinkage = threshold / norm + 2.0 * ridge
    total = 0.0
    for b in range(coefs.shape[0]):
        for j in range(start, stop):
            gap = gradient[b, j] + shrinkage * coefs[b, j]
            total += gap * gap
    return math.sqrt(total)
