"""Predictive mean matching on one prediction a row."""

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.imputation.draws import DONORS
from mivs_core.solvers.compiled import inner_kernel, kernel

# Sorting by buckets pays while a candidate shares its bucket with no more than so many others.
_CROWD = 40


@kernel
def nearest_donors(
    candidates: Floats, values: Floats, recipients: Floats, rng: np.random.Generator
) -> Ints:
    """For each recipient, one of its nearest candidates. Ties are drawn as in `match_donors`.

    `values` are what the candidates would give.
    """
    count = candidates.shape[0]
    low = high = candidates[0]
    for i in range(count):
        low, high = min(low, candidates[i]), max(high, candidates[i])
    density = count / (high - low + 1e-300)
    starts, order, ranked = (
        np.zeros(count + 1, np.int64),
        np.empty(count, np.int64),
        np.empty(count),
    )
    by_buckets = _count_buckets(candidates, low, density, starts)
    if by_buckets:
        _sort_by_buckets(candidates, low, density, starts, order, ranked)
    else:
        order = np.argsort(candidates)
        for i in range(count):
            ranked[i] = candidates[order[i]]

    # In loops of their own, the searches wait for memory side by side.
    chosen = np.empty(recipients.shape[0], np.int64)
    for r in range(recipients.shape[0]):
        bucket = _bucket(recipients[r], low, density, count)
        chosen[r] = _first_at_least(ranked, recipients[r], starts[bucket], starts[bucket + 1])

    cumulative, ties_differ = np.empty(0), False
    for r in range(recipients.shape[0]):
        target = recipients[r]
        above = pick = chosen[r]
        below = above - 1
        for _ in range(1 + int(rng.random() * min(DONORS, count))):
            if above == count or (below >= 0 and target - ranked[below] < ranked[above] - target):
                pick, below = below, below - 1
            else:
                pick, above = above, above + 1

        value = ranked[pick]
        if (pick > 0 and ranked[pick - 1] == value) or (
            pick + 1 < count and ranked[pick + 1] == value
        ):
            if not len(cumulative):
                cumulative = np.zeros(count + 1)
                for i in range(count):
                    cumulative[i + 1] = cumulative[i] - np.log1p(-rng.random())
            bucket = _bucket(value, low, density, count)
            first = _first_at_least(ranked, value, starts[bucket], pick)
            end = _first_at_least(ranked, np.nextafter(value, np.inf), pick, starts[bucket + 1])
            point = cumulative[first] + rng.random() * (cumulative[end] - cumulative[first])
            pick = max(_first_at_least(cumulative, point, first, end) - 1, first)
            if by_buckets:
                for i in range(first + 1, end):
                    ties_differ |= values[order[i]] != values[order[first]]
        chosen[r] = pick
    if ties_differ:  # a seed's draws depend on the order of ties, which is that of this sort
        order = np.argsort(candidates)
    for r in range(recipients.shape[0]):
        chosen[r] = order[chosen[r]]
    return chosen


@inner_kernel
def _bucket(value: float, low: float, density: float, count: int) -> int:
    place = (value - low) * density
    return int(min(place, count - 1.0)) if place > 0 else 0


@inner_kernel
def _count_buckets(candidates: Floats, low: float, density: float, starts: Ints) -> bool:
    """Write where each of as many buckets as candidates starts. False if they are crowded."""
    count, pairs = candidates.shape[0], 0
    for i in range(count):
        starts[1 + _bucket(candidates[i], low, density, count)] += 1
    for bucket in range(count):
        pairs += starts[bucket + 1] * starts[bucket + 1]
        starts[bucket + 1] += starts[bucket]
    return pairs <= _CROWD * count


@inner_kernel
def _sort_by_buckets(
    candidates: Floats, low: float, density: float, starts: Ints, order: Ints, ranked: Floats
) -> None:
    count = candidates.shape[0]
    for i in range(count):
        bucket = _bucket(candidates[i], low, density, count)
        order[starts[bucket]] = i
        starts[bucket] += 1
    for bucket in range(count, 0, -1):
        starts[bucket] = starts[bucket - 1]
    starts[0] = 0
    for i in range(count):
        ranked[i] = candidates[order[i]]
    for i in range(1, count):
        value, candidate, place = ranked[i], order[i], i
        while place > 0 and ranked[place - 1] > value:
            ranked[place], order[place] = ranked[place - 1], order[place - 1]
            place -= 1
        ranked[place], order[place] = value, candidate


@inner_kernel
def _first_at_least(ranked: Floats, target: float, low: int, high: int) -> int:
    """Among the positions from `low` to before `high`; or else `high`."""
    while low < high:
        middle = (low + high) // 2
        if ranked[middle] < target:
            low = middle + 1
        else:
            high = middle
    return low
