"""The λ path for any loss, by proximal Newton steps on a working set of groups.

Only the working set's Hessian is built, so wide data stays cheap, and it is reused for as long
as the steps that it gives converge quickly. Every iteration checks all the groups.
"""

import math
from typing import Any

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.solvers.compiled import inner_kernel, kernel
from mivs_core.solvers.descent import descend, prepare
from mivs_core.solvers.losses import summed_loss
from mivs_core.solvers.penalty import group_norm, penalty_value, violation
from mivs_core.solvers.steps import copy_into, terms_in_model, warm_start

_MOST_STEPS = 200
_ROWS_AT_ONCE = 2048
# A group whose gradient is this near its threshold will soon enter, so it joins the working set.
_NEARLY_ACTIVE = 0.85
# Not quite all of the coupling is taken off, so that rounding leaves no negative curvature.
_COUPLED = 1 - 1e-10
_FLAT = 1e-12  # of a column's curvature, the share that is rounding


@kernel
def newton_path(
    z: Floats,  # (blocks, columns, rows)
    loss_function: Any,
    response: Floats,  # this and the next two are a `Likelihood`'s
    weights: Floats,
    offset: Floats,
    coupling: Any,  # the loss's, or None
    is_quadratic: bool,
    starts: Ints,
    term_counts: Ints,
    group_weights: Floats,
    lambdas: Floats,
    alpha: float,
    most_terms: int,
    least_loss: float,
    tolerance: float,
    coefs: Floats,
    gradient: Floats,
    path: Floats,
    losses: Floats,
    converged: Bools,
) -> int:
    """Start from `coefs`, fill `path`, `losses` and `converged`, and return their length."""
    blocks, groups = z.shape[0], group_weights.shape[0]
    second, before = np.empty((blocks, z.shape[2])), np.empty(coefs.shape)
    thresholds = np.empty(groups)
    members = columns = set_starts = np.empty(0, np.int64)
    hessian = factors = np.empty((0, 0, 0))
    curvatures = np.empty(0)

    for index in range(lambdas.shape[0]):
        for g in range(groups):
            thresholds[g] = lambdas[index] * alpha * group_weights[g]
        ridge = lambdas[index] * (1.0 - alpha)
        warm_start(path, lambdas, index, coefs)
        loss = _measure(z, loss_function, response, weights, offset, coefs, gradient, second)
        last_gap = math.inf
        converged[index] = False

        for _ in range(_MOST_STEPS):
            gap, outside = _largest_gaps(gradient, coefs, starts, thresholds, ridge, members)
            if gap <= tolerance:
                converged[index] = True
                break
            slow = not is_quadratic and gap > 0.1 * last_gap
            if slow or outside > tolerance or hessian.shape[0] == 0:
                members, columns, set_starts = _working_set(coefs, gradient, starts, thresholds)
                hessian = _hessian(z, second, columns)
                if coupling is not None:
                    _couple(z, coupling, response, weights, offset, coefs, columns, hessian)
                factors, curvatures = prepare(hessian, set_starts)
            last_gap = gap

            set_coefs, set_gradient = _gather(coefs, columns), _gather(gradient, columns)
            set_thresholds = np.empty(members.shape[0])
            for k in range(members.shape[0]):
                set_thresholds[k] = thresholds[members[k]]
            inner_tolerance = max(0.01 * gap, 0.2 * tolerance) / math.sqrt(blocks)
            descend(
                hessian,
                factors,
                curvatures,
                set_gradient,
                set_coefs,
                set_starts,
                set_thresholds,
                ridge,
                inner_tolerance,
            )

            objective = loss + penalty_value(coefs, starts, thresholds, ridge)
            copy_into(before, coefs)
            for halvings in range(30):
                share = 0.5**halvings
                for b in range(blocks):
                    for k in range(columns.shape[0]):
                        j = columns[k]
                        coefs[b, j] = share * set_coefs[b, k] + (1.0 - share) * before[b, j]
                loss = _measure(
                    z, loss_function, response, weights, offset, coefs, gradient, second
                )
                if loss + penalty_value(coefs, starts, thresholds, ridge) <= objective + 1e-11:
                    break

        if index > 0 and terms_in_model(coefs, starts, term_counts) > most_terms:
            return index
        losses[index] = loss
        copy_into(path[index], coefs)
        if loss < least_loss:
            return index + 1
    return int(lambdas.shape[0])


@kernel
def _measure(
    z: Floats,
    loss_function: Any,
    response: Floats,
    weights: Floats,
    offset: Floats,
    coefs: Floats,
    gradient: Floats,
    second: Floats,
) -> float:
    """The loss at `coefs`; its gradient and the rows' curvatures are written in place."""
    blocks, columns, rows = z.shape
    eta, first = np.empty(rows), np.empty(rows)
    loss, per_block = 0.0, response.shape[0] // blocks
    for b in range(blocks):
        for i in range(rows):
            eta[i] = 0.0
        for j in range(columns):
            coefficient = coefs[b, j]
            if coefficient != 0.0:
                for i in range(rows):
                    eta[i] += coefficient * z[b, j, i]
        own = response[b * per_block : (b + 1) * per_block]
        loss += summed_loss(loss_function, own, weights, offset, eta, first, second[b])
        for j in range(columns):
            total = 0.0
            for i in range(rows):
                total += z[b, j, i] * first[i]
            gradient[b, j] = total
    return loss


@inner_kernel
def _largest_gaps(
    gradient: Floats, coefs: Floats, starts: Ints, thresholds: Floats, ridge: float, members: Ints
) -> tuple[float, float]:
    """The worst optimality gap of all, and the worst outside the working set."""
    worst, outside = group_norm(gradient, np.int64(0), starts[0]), 0.0  # type: ignore[arg-type]
    position = 0
    for g in range(thresholds.shape[0]):
        gap = violation(gradient, coefs, starts[g], starts[g + 1], thresholds[g], ridge)
        worst = max(worst, gap)
        if position < members.shape[0] and members[position] == g:
            position += 1
        else:
            outside = max(outside, gap)
    return worst, outside


@kernel
def _working_set(
    coefs: Floats, gradient: Floats, starts: Ints, thresholds: Floats
) -> tuple[Ints, Ints, Ints]:
    """The groups worth solving for, their columns, and where each starts among those."""
    members = np.empty(thresholds.shape[0], np.int64)
    columns = np.empty(coefs.shape[1], np.int64)
    set_starts = np.empty(starts.shape[0], np.int64)
    size, width = 0, starts[0]
    for j in range(width):
        columns[j] = j
    set_starts[0] = width
    for g in range(thresholds.shape[0]):
        start, stop = starts[g], starts[g + 1]
        pressing = group_norm(gradient, start, stop) > _NEARLY_ACTIVE * thresholds[g]
        if pressing or group_norm(coefs, start, stop) > 0.0:
            for j in range(start, stop):
                columns[width] = j
                width += 1
            members[size] = g
            size += 1
            set_starts[size] = width
    return members[:size], columns[:width], set_starts[: size + 1]


@kernel
def _hessian(z: Floats, second: Floats, columns: Ints) -> Floats:
    blocks, rows, width = z.shape[0], z.shape[2], columns.shape[0]
    hessian, part = np.zeros((blocks, width, width)), np.empty((width, width))
    for b in range(blocks):
        for first in range(0, rows, _ROWS_AT_ONCE):
            length = min(_ROWS_AT_ONCE, rows - first)
            roots, rooted = np.empty(length), np.empty((width, length))
            for i in range(length):
                roots[i] = math.sqrt(second[b, first + i])
            for k in range(width):
                for i in range(length):
                    rooted[k, i] = z[b, columns[k], first + i] * roots[i]
            np.dot(rooted, rooted.T, part)
            for k in range(width):
                for j in range(width):
                    hessian[b, k, j] += part[k, j]
    return hessian


@kernel
def _couple(
    z: Floats,
    coupling: Any,
    response: Floats,
    weights: Floats,
    offset: Floats,
    coefs: Floats,
    columns: Ints,
    hessian: Floats,
) -> None:
    """Take each imputation's M'M off its block's Hessian. `columns` hold every non-zero one."""
    rows, width = weights.shape[0], columns.shape[0]
    per_block = response.shape[0] // z.shape[0]
    x, eta, part = np.empty((rows, width)), np.empty(rows), np.empty((width, width))
    for b in range(z.shape[0]):
        total, flat = np.zeros((width, width)), np.empty(width, np.bool_)
        for d in range(per_block):
            for i in range(rows):
                eta[i] = offset[i]
                for k in range(width):
                    x[i, k] = z[b, columns[k], d * rows + i]
                    eta[i] += x[i, k] * coefs[b, columns[k]]
            length = coupling(response[b * per_block + d], eta, weights, x)
            if length > 0:
                np.dot(x[:length].T, x[:length], part)
                for k in range(width):
                    for j in range(width):
                        total[k, j] += part[k, j]
        # A column that the loss ignores, as it does the constant, keeps its own curvature and no
        # other. Its coefficient then stays where it is, and does not drift with rounding errors.
        for k in range(width):
            flat[k] = total[k, k] >= (1 - _FLAT) * hessian[b, k, k]
        for k in range(width):
            for j in range(width):
                if not (flat[k] or flat[j]):
                    hessian[b, k, j] -= _COUPLED * total[k, j]
                elif j != k:
                    hessian[b, k, j] = 0.0


@kernel
def _gather(values: Floats, columns: Ints) -> Floats:
    gathered = np.empty((values.shape[0], columns.shape[0]))
    for b in range(values.shape[0]):
        for k in range(columns.shape[0]):
            gathered[b, k] = values[b, columns[k]]
    return gathered
