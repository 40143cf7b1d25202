"""A Newton step on the non-zero groups, by conjugate gradients.

Coordinate descent finds which groups are non-zero, but crawls when predictors are strongly
correlated or outnumber the rows. Away from zero the penalty is smooth, so Newton's method applies.
"""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.compiled import inner_kernel, kernel
from mivs_core.solvers.penalty import group_dot, group_norm, penalty_value

_MOST_ITERATIONS = 300
_REDUCTION = 1e-3


@kernel
def polish(
    hessian: Floats,
    curvatures: Floats,
    gradient: Floats,
    coefs: Floats,
    starts: Ints,
    thresholds: Floats,
    ridge: float,
    tolerance: float,
) -> None:
    """Move `coefs` and `gradient` in place, and only downhill."""
    blocks, columns = coefs.shape
    groups, free = thresholds.shape[0], starts[0]
    room = np.zeros((6, blocks, columns))
    step, shift, residual, direction, image, scaled = (
        room[0], room[1], room[2], room[3], room[4], room[5]
    )  # fmt: skip

    # A group's penalty curves across its own direction, by `bends`, and not along it.
    norms, bends = np.empty(groups), np.empty(groups)
    for b in range(blocks):
        for j in range(free):
            residual[b, j] = -gradient[b, j]
    for g in range(groups):
        norms[g] = group_norm(coefs, starts[g], starts[g + 1])
        if norms[g] > 0.0:
            bends[g] = thresholds[g] / norms[g]
            for b in range(blocks):
                for j in range(starts[g], starts[g + 1]):
                    residual[b, j] = -gradient[b, j] - (bends[g] + 2.0 * ridge) * coefs[b, j]
    enough = max(_REDUCTION * math.sqrt(_dot(residual, residual)), 0.3 * tolerance)

    previous = math.inf
    for _ in range(_MOST_ITERATIONS):
        for b in range(blocks):
            for j in range(free):
                scaled[b, j] = residual[b, j] / (hessian[b, j, j] + 1e-14)
        for g in range(groups):
            if norms[g] > 0.0:
                along = curvatures[g] + 2.0 * ridge
                _stretch(
                    residual, coefs, starts, g, norms[g], 1 / along, 1 / (along + bends[g]), scaled
                )
        progress = _dot(residual, scaled)
        for b in range(blocks):
            for j in range(columns):
                direction[b, j] = scaled[b, j] + progress / previous * direction[b, j]
                image[b, j] = 0.0
            for j in range(columns):
                if direction[b, j] != 0.0:
                    for k in range(columns):
                        image[b, k] += direction[b, j] * hessian[b, j, k]
        previous = progress

        # From here `scaled` is the penalty's Hessian times the direction.
        reach = math.inf
        for b in range(blocks):
            for j in range(free):
                scaled[b, j] = 0.0
        for g in range(groups):
            if norms[g] > 0.0:
                _stretch(
                    direction, coefs, starts, g, norms[g], 2 * ridge, 2 * ridge + bends[g], scaled
                )
                inward = -group_dot(direction, coefs, starts[g], starts[g + 1])
                if inward > 0.0:
                    left = norms[g] ** 2 + group_dot(step, coefs, starts[g], starts[g + 1])
                    reach = min(reach, left / inward)
        curving = _dot(direction, image) + _dot(direction, scaled)
        # Stop where a group reaches zero: the penalty has a kink there.
        length = min(progress / max(curving, 1e-300), reach)
        if not 0.0 < length < 1e100:
            break
        for b in range(blocks):
            for j in range(columns):
                step[b, j] += length * direction[b, j]
                shift[b, j] += length * image[b, j]
                if j < free or coefs[b, j] != 0.0:
                    residual[b, j] -= length * (image[b, j] + scaled[b, j])
        if length == reach or math.sqrt(_dot(residual, residual)) < enough:
            break

    before = penalty_value(coefs, starts, thresholds, ridge)
    slope, curve = _dot(gradient, step), _dot(shift, step)
    trial, share = room[2], 1.0
    for _ in range(10):
        for b in range(blocks):
            for j in range(columns):
                trial[b, j] = coefs[b, j] + share * step[b, j]
        gain = share * slope + 0.5 * share * share * curve
        if gain + penalty_value(trial, starts, thresholds, ridge) <= before * (1.0 + 1e-14):
            for b in range(blocks):
                for j in range(columns):
                    coefs[b, j] = trial[b, j]
                    gradient[b, j] += share * shift[b, j]
            return
        share /= 2.0


@inner_kernel
def _stretch(
    vector: Floats,
    coefs: Floats,
    starts: Ints,
    group: int,
    norm: float,
    along: float,
    across: float,
    result: Floats,
) -> None:
    """Scale a group's part of `vector` along its coefficients' direction, and across it."""
    start, stop = starts[group], starts[group + 1]
    share = group_dot(vector, coefs, start, stop) / (norm * norm)
    for b in range(coefs.shape[0]):
        for j in range(start, stop):
            parallel = share * coefs[b, j]
            result[b, j] = along * parallel + across * (vector[b, j] - parallel)


@inner_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for b in range(left.shape[0]):
        for j in range(left.shape[1]):
            total += left[b, j] * right[b, j]
    return total
