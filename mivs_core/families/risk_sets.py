"""Sums over the risk sets of a partial likelihood, each in one pass over rows sorted once.

A tie is the rows of one stratum with one time. Sums are kept as shares of a risk set's total of
w exp η, so that nothing overflows or vanishes however far apart the linear predictors are.
"""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.compiled import kernel
from mivs_core.solvers.losses import Loss

# The columns of a layout. ORDER lists the rows by stratum, and latest first. The last two have an
# entry a tie: where it stops in that order, and whether it is the first of its stratum.
STATUS, ORDER, STOPS, OPENS = range(4)


def layouts(status: Floats, time: Floats, strata: Ints) -> Floats:
    """(imputations, 4, rows), from a status of (imputations, rows)."""
    order, rows = np.lexsort([-time, strata]), len(time)
    opens = np.diff(strata[order], prepend=-1) != 0
    starts = np.flatnonzero(opens | (np.diff(time[order], prepend=np.inf) != 0))
    found = np.zeros((len(status), 4, rows))
    found[:, STATUS], found[:, ORDER] = status == 1, order
    found[:, STOPS, : len(starts)] = np.append(starts, rows)[1:]
    found[:, OPENS, : len(starts)] = opens[starts]
    return found


class RiskSets:
    """One imputation's risk sets at some η, with Efron's ties: one set for each event.

    Of m tied events, the kth (from 0) counts the m rows at 1 - k/m of their weight. With that,
    π_ei is row i's share of event e's set. Events are in the layout's order, and have weight > 0.
    """

    def __init__(self, layout: Floats, eta: Floats, weights: Floats) -> None:
        shares, carried, log_totals, tied_weights = _shares(layout, eta, weights)
        rows, ties, fractions, left, counts = _events(layout, weights, shares, True)
        self._sets = layout, shares, carried, rows, ties, fractions, left
        self.rows: Ints = rows  # of the events
        self.weights: Floats = tied_weights[ties] / counts  # w̄_e, the mean over the tied events
        self.log_totals: Floats = log_totals[ties] + np.log(left)
        self.ties: Ints = ties

    def means(self, values: Floats) -> Floats:
        """Σ_i π_ei v_i: (rows, columns) as (events, columns)."""
        return _means(*self._sets, np.ascontiguousarray(values))

    def row_sums(self, values: Floats) -> Floats:
        """Σ_e w̄_e π_ei v_e: (events, columns) as (rows, columns)."""
        return _row_sums(*self._sets, np.ascontiguousarray(values * self.weights[:, None]))

    def expected(self, factors: Floats | None = None) -> Floats:
        """Each row's weighted expected events, with each event multiplied by its factor."""
        factors = np.ones(len(self.rows)) if factors is None else factors
        return self.row_sums(factors[:, None])[:, 0]

    def information(self, x: Floats, means: Floats, factors: Floats | None = None) -> Floats:
        """Σ_e w̄_e f_e Cov_e(x), where `means` are those of x."""
        weights = self.weights if factors is None else self.weights * factors
        return np.asarray((x.T * self.expected(factors)) @ x - (means.T * weights) @ means)


@kernel
def _shares(layout: Floats, eta: Floats, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each row's share of the risk set at its own time, and three things for each tie.

    They are the share of the rows with later times, the log of the set's total (if the tie has
    events), and the weight of its events.
    """
    rows = eta.shape[0]
    shares, carried = np.empty(rows), np.empty(rows)
    log_totals, events = np.empty(rows), np.empty(rows)
    start, tie, total, shift = 0, 0, 0.0, -math.inf
    while start < rows:
        stop = int(layout[STOPS, tie])
        if layout[OPENS, tie] > 0:
            total, shift = 0.0, -math.inf
        for k in range(start, stop):
            i = int(layout[ORDER, k])
            if eta[i] > shift and weights[i] > 0:
                total *= math.exp(shift - eta[i])
                shift = eta[i]
        later, died = total, 0.0
        for k in range(start, stop):
            i = int(layout[ORDER, k])
            shares[i] = weights[i] * math.exp(eta[i] - shift) if weights[i] > 0 else 0.0
            total += shares[i]
            died += weights[i] * layout[STATUS, i]
        inverse = 1.0 / total if total > 0 else 0.0
        for k in range(start, stop):
            shares[int(layout[ORDER, k])] *= inverse
        carried[tie], events[tie] = later * inverse, died
        log_totals[tie] = shift + math.log(total) if died > 0 else 0.0
        start, tie = stop, tie + 1
    return shares, carried[:tie], log_totals[:tie], events[:tie]


@kernel
def _events(
    layout: Floats, weights: Floats, shares: Floats, efron: bool
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """For each event: its row, its tie, k/m, the share of the tie's set that is left, and m."""
    size = weights.shape[0]
    rows, ties = np.empty(size, np.int64), np.empty(size, np.int64)
    fractions, left, counts = np.empty(size), np.empty(size), np.empty(size)
    start, tie, found = 0, 0, 0
    while start < size:
        stop, first, dying = int(layout[STOPS, tie]), found, 0.0
        for k in range(start, stop):
            i = int(layout[ORDER, k])
            if layout[STATUS, i] > 0 and weights[i] > 0:
                rows[found], ties[found] = i, tie
                dying += shares[i]
                found += 1
        for e in range(first, found):
            fractions[e] = (e - first) / (found - first) if efron else 0.0
            left[e], counts[e] = 1.0 - fractions[e] * dying, found - first
        start, tie = stop, tie + 1
    return rows[:found], ties[:found], fractions[:found], left[:found], counts[:found]


@kernel
def _means(
    layout: Floats,
    shares: Floats,
    carried: Floats,
    rows: Ints,
    ties: Ints,
    fractions: Floats,
    left: Floats,
    values: Floats,
) -> Floats:
    events, width = rows.shape[0], values.shape[1]
    means, whole, dying = np.empty((events, width)), np.zeros(width), np.empty(width)
    start, first = 0, 0
    for tie in range(carried.shape[0]):
        stop, last = int(layout[STOPS, tie]), first
        for j in range(width):
            whole[j] *= carried[tie]
            dying[j] = 0.0
        for k in range(start, stop):
            i = int(layout[ORDER, k])
            for j in range(width):
                whole[j] += shares[i] * values[i, j]
        while last < events and ties[last] == tie:
            i = rows[last]
            for j in range(width):
                dying[j] += shares[i] * values[i, j]
            last += 1
        for e in range(first, last):
            fraction, inverse = fractions[e], 1.0 / left[e]
            for j in range(width):
                means[e, j] = (whole[j] - fraction * dying[j]) * inverse
        start, first = stop, last
    return means


@kernel
def _row_sums(
    layout: Floats,
    shares: Floats,
    carried: Floats,
    rows: Ints,
    ties: Ints,
    fractions: Floats,
    left: Floats,
    values: Floats,
) -> Floats:
    width = values.shape[1]
    sums, running, spared = np.empty((shares.shape[0], width)), np.zeros(width), np.empty(width)
    last = rows.shape[0]
    for tie in range(carried.shape[0] - 1, -1, -1):
        start, first = int(layout[STOPS, tie - 1]) if tie else 0, last
        for j in range(width):
            spared[j] = 0.0
        while first > 0 and ties[first - 1] == tie:
            first -= 1
            for j in range(width):
                running[j] += values[first, j] / left[first]
                spared[j] += fractions[first] * values[first, j] / left[first]
        for k in range(start, int(layout[STOPS, tie])):
            i = int(layout[ORDER, k])
            for j in range(width):
                sums[i, j] = shares[i] * running[j]
        for e in range(first, last):
            for j in range(width):
                sums[rows[e], j] -= shares[rows[e]] * spared[j]
        for j in range(width):
            running[j] *= carried[tie]
        last = first
    return sums


def _breslow(
    layout: Floats, eta: Floats, weights: Floats, gradient: Floats, curvature: Floats
) -> float:
    """Σ_t d_t log(S_t / d_t) - Σ_i w_i y_i η_i, for events of weight d_t in a set of total S_t."""
    shares, carried, log_totals, events = _shares(layout, eta, weights)
    total, running = 0.0, 0.0
    last_weight, its_log = 1.0, 0.0  # most ties weigh the same, which saves their logarithms
    for tie in range(carried.shape[0] - 1, -1, -1):
        if events[tie] > 0:
            if events[tie] != last_weight:
                last_weight, its_log = events[tie], math.log(events[tie])
            total += events[tie] * (log_totals[tie] - its_log)
            running += events[tie]
        for k in range(int(layout[STOPS, tie - 1]) if tie else 0, int(layout[STOPS, tie])):
            i = int(layout[ORDER, k])
            observed = weights[i] * layout[STATUS, i]
            total -= observed * eta[i]
            curvature[i] = shares[i] * running
            gradient[i] = curvature[i] - observed
        running *= carried[tie]
    return total


def _breslow_coupling(layout: Floats, eta: Floats, weights: Floats, x: Floats) -> int:
    """Each event's mean of x over its risk set, times the root of its weight."""
    shares, carried, _, _ = _shares(layout, eta, weights)
    rows, ties, fractions, left, _ = _events(layout, weights, shares, False)
    means = _means(layout, shares, carried, rows, ties, fractions, left, x)
    for e in range(rows.shape[0]):
        root = math.sqrt(weights[rows[e]])
        for j in range(x.shape[1]):
            x[e, j] = root * means[e, j]
    return int(rows.shape[0])


BRESLOW = Loss(_breslow, _breslow_coupling)
