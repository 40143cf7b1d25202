"""The ordinal loss with its thresholds profiled out, so that the λ paths see one linear predictor.

As in a Cox model, each imputation then has its own baseline, and a constant in η changes nothing.
"""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.compiled import kernel
from mivs_core.solvers.losses import Loss

_MOST_STEPS, _SETTLED = 60, 1e-12


def best_thresholds(y: Floats, eta: Floats, weights: Floats, levels: int) -> Floats:
    """An absent level lies between two equal thresholds."""
    ranks, totals = _present(y, weights)
    found = np.concatenate([[-np.inf], _profiled(ranks, totals, eta, weights)[0], [np.inf]])
    return np.asarray(found[(np.bincount(y.astype(int), weights, levels) > 0).cumsum()[:-1]])


@kernel
def _present(y: Floats, weights: Floats) -> tuple[Ints, Floats]:
    """Each row's rank among the levels that have any weight, and those levels' total weights."""
    top = 0
    for i in range(len(y)):
        top = max(top, int(y[i]))
    totals, rank, ranks = np.zeros(top + 1), np.zeros(top + 1, np.int64), np.empty(len(y), np.int64)
    for i in range(len(y)):
        totals[int(y[i])] += weights[i]
    number = 0
    for k in range(top + 1):
        if totals[k] > 0:
            totals[number], rank[k] = totals[k], number
            number += 1
    for i in range(len(y)):
        ranks[i] = rank[int(y[i])]
    return ranks, totals[:number]


@kernel
def _measure(
    ranks: Ints,
    totals: Floats,
    eta: Floats,
    weights: Floats,
    cuts: Floats,
    rows: Floats,
    by_cut: Floats,
) -> float:
    """The loss, or inf if the thresholds `cuts` are out of order.

    `rows` gets each row's gradient in η, and its curvatures at its lower and upper cut. `by_cut`
    gets the thresholds' gradient, and their Hessian's diagonal and subdiagonal.
    """
    by_cut[:] = 0.0
    total = 0.0
    for k in range(1, len(cuts)):
        gap = cuts[k] - cuts[k - 1]
        if not gap > 0:
            return math.inf
        push = 1 / math.expm1(min(gap, 300.0))
        total += totals[k] * math.log1p(push)
        by_cut[0, k] -= totals[k] * push
        by_cut[0, k - 1] += totals[k] * push
        by_cut[2, k] = -totals[k] * push * (1 + push)
        by_cut[1, k] -= by_cut[2, k]
        by_cut[1, k - 1] -= by_cut[2, k]
    for i in range(len(eta)):
        rows[0, i] = rows[1, i] = rows[2, i] = 0.0
        for upper in range(2):
            k, sign = ranks[i] - 1 + upper, 2.0 * upper - 1.0
            if 0 <= k < len(cuts):
                wrong = sign * (eta[i] - cuts[k])
                small = math.exp(-abs(wrong))
                larger = 1.0 / (1.0 + small)
                slope = weights[i] * sign * (larger if wrong > 0 else small * larger)
                total += weights[i] * (math.log1p(small) + max(wrong, 0.0))
                rows[1 + upper, i] = weights[i] * max(small * larger * larger, 1e-12)
                rows[0, i] += slope
                by_cut[0, k] -= slope
                by_cut[1, k] += rows[1 + upper, i]
    return total


@kernel
def _factor(by_cut: Floats) -> None:
    """The tridiagonal Hessian's Cholesky factor, in its place."""
    for k in range(by_cut.shape[1]):
        if k:
            by_cut[2, k] /= by_cut[1, k - 1]
        by_cut[1, k] = math.sqrt(max(by_cut[1, k] - by_cut[2, k] ** 2, 1e-300))


@kernel
def _profiled(
    ranks: Ints, totals: Floats, eta: Floats, weights: Floats
) -> tuple[Floats, float, Floats, Floats]:
    """The best thresholds, the loss, `_measure`'s rows, and the factor of their Hessian."""
    size, whole, centre, below = max(len(totals) - 1, 0), 0.0, 0.0, 0.0
    for i in range(len(eta)):
        whole += weights[i]
        centre += weights[i] * eta[i]
    cuts, step = np.empty(size), np.zeros(size)
    for k in range(size):
        below += totals[k]
        cuts[k] = centre / whole + math.log(below / (whole - below))
    rows, by_cut, best = np.empty((3, len(eta))), np.empty((3, size)), math.inf
    for _ in range(_MOST_STEPS):
        loss = _measure(ranks, totals, eta, weights, cuts, rows, by_cut)
        if not loss <= best * (1 + 1e-13):
            for k in range(size):
                step[k] /= 2
                cuts[k] += step[k]
            continue
        best, largest = loss, 0.0
        _factor(by_cut)
        for k in range(size):
            step[k] = (by_cut[0, k] - (by_cut[2, k] * step[k - 1] if k else 0.0)) / by_cut[1, k]
        for k in range(size - 1, -1, -1):
            after = by_cut[2, k + 1] * step[k + 1] if k + 1 < size else 0.0
            step[k] = (step[k] - after) / by_cut[1, k]
            largest = max(largest, abs(step[k]))
        if largest < _SETTLED:
            break
        for k in range(size):
            step[k] /= max(largest / 4, 1.0)
            cuts[k] -= step[k]
    return cuts, best, rows, by_cut


def _loss(
    response: Floats, eta: Floats, weights: Floats, gradient: Floats, curvature: Floats
) -> float:
    ranks, totals = _present(response[0], weights)
    _, loss, rows, _ = _profiled(ranks, totals, eta, weights)
    for i in range(len(eta)):
        gradient[i], curvature[i] = rows[0, i], rows[1, i] + rows[2, i]
    return loss


def _coupling(response: Floats, eta: Floats, weights: Floats, x: Floats) -> int:
    ranks, totals = _present(response[0], weights)
    cuts, _, rows, factor = _profiled(ranks, totals, eta, weights)
    cross = np.zeros((len(cuts), x.shape[1]))
    for i in range(len(eta)):
        for upper in range(2):
            k = ranks[i] - 1 + upper
            if 0 <= k < len(cuts):
                for j in range(x.shape[1]):
                    cross[k, j] += rows[1 + upper, i] * x[i, j]
    for k in range(len(cuts)):
        for j in range(x.shape[1]):
            x[k, j] = (cross[k, j] - (factor[2, k] * x[k - 1, j] if k else 0.0)) / factor[1, k]
    return len(cuts)


PROFILED = Loss(_loss, _coupling)
