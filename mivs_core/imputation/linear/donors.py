"""Predictive mean matching on one prediction a row."""

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.imputation.draws import DONORS
from mivs_core.solvers.compiled import inner_kernel, kernel


@kernel
def nearest_donors(candidates: Floats, recipients: Floats, rng: np.random.Generator) -> Ints:
    """For each recipient, one of its nearest candidates. Ties are drawn as in `match_donors`."""
    count = candidates.shape[0]
    order = np.argsort(candidates)
    ranked, cumulative = np.empty(count), np.zeros(count + 1)
    for i in range(count):
        ranked[i] = candidates[order[i]]
    weighed = False

    chosen = np.empty(recipients.shape[0], np.int64)
    for r in range(recipients.shape[0]):
        target = recipients[r]
        above = pick = _first_at_least(ranked, target)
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
            if not weighed:
                for i in range(count):
                    cumulative[i + 1] = cumulative[i] - np.log1p(-rng.random())
                weighed = True
            first = _first_at_least(ranked, value)
            end = _first_at_least(ranked, np.nextafter(value, np.inf))
            point = cumulative[first] + rng.random() * (cumulative[end] - cumulative[first])
            pick = min(max(_first_at_least(cumulative, point) - 1, first), end - 1)
        chosen[r] = order[pick]
    return chosen


@inner_kernel
def _first_at_least(ranked: Floats, target: float) -> int:
    low, high = 0, ranked.shape[0]
    while low < high:
        middle = (low + high) // 2
        if ranked[middle] < target:
            low = middle + 1
        else:
            high = middle
    return low
