"""Harrell's C, in n log n."""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.families.follow_up import strata_of
from mivs_core.families.response import Response
from mivs_core.families.risk_sets import OPENS, ORDER, STATUS, STOPS, layouts
from mivs_core.solvers.compiled import inner_kernel, kernel


def c_index(response: Response, predicted: Floats, weights: Floats) -> float:
    """The share of comparable pairs in which the earlier event has the higher prediction.

    A pair is in one stratum, and weighs w_i w_j. Equal predictions count a half. Events at one time
    are not compared, and a row censored then has outlived them. NaN if there is no such pair.
    """
    if not np.isfinite(predicted).all():
        return math.nan
    layout = layouts(response.y[:1], response.columns["time"], strata_of(response))[0]
    ranks = np.unique(predicted.round(12), return_inverse=True)[1].astype(np.int64)
    concordant, comparable = _pairs(layout, ranks, np.array(weights, dtype=float))
    return concordant / comparable if comparable > 0 else math.nan


@kernel
def _pairs(layout: Floats, ranks: Ints, weights: Floats) -> tuple[float, float]:
    """From the latest time back, with the weights of the rows passed in a Fenwick tree by rank."""
    rows = ranks.shape[0]
    tree = np.zeros(rows + 1)
    start, tie, opened, passed, concordant, comparable = 0, 0, 0, 0.0, 0.0, 0.0
    while start < rows:
        stop = int(layout[STOPS, tie])
        if layout[OPENS, tie] > 0:
            for k in range(opened, start):
                _clear(tree, ranks[int(layout[ORDER, k])])
            opened, passed = start, 0.0
        for status in range(2):
            for k in range(start, stop):
                i = int(layout[ORDER, k])
                if status == 1 and layout[STATUS, i] == 1:
                    lower = (_below(tree, ranks[i]) + _below(tree, ranks[i] + 1)) / 2
                    concordant += weights[i] * lower
                    comparable += weights[i] * passed
            for k in range(start, stop):
                i = int(layout[ORDER, k])
                if layout[STATUS, i] == status:
                    _add(tree, ranks[i], weights[i])
                    passed += weights[i]
        start, tie = stop, tie + 1
    return concordant, comparable


@inner_kernel
def _add(tree: Floats, rank: int, weight: float) -> None:
    node = rank + 1
    while node < tree.shape[0]:
        tree[node] += weight
        node += node & -node


@inner_kernel
def _clear(tree: Floats, rank: int) -> None:
    node = rank + 1
    while node < tree.shape[0]:
        tree[node] = 0.0
        node += node & -node


@inner_kernel
def _below(tree: Floats, rank: int) -> float:
    total, node = 0.0, rank
    while node > 0:
        total += tree[node]
        node -= node & -node
    return total
