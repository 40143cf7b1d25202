"""Predictive mean matching: each missing cell takes the value of a similar observed one."""

import numpy as np
from scipy.spatial import KDTree

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.imputation.draws import DONORS


def match_donors(candidates: Floats, recipients: Floats, rng: np.random.Generator) -> Ints:
    """For each recipient, one of the nearest candidates. Both are (rows, predictions)."""
    donors = min(DONORS, len(candidates))
    nearest = KDTree(candidates, balanced_tree=False).query(recipients, k=[*range(1, donors + 1)])[
        1
    ]
    chosen = nearest[np.arange(len(recipients)), rng.integers(donors, size=len(recipients))]

    # Categorical predictors give many equal predictions, and the tree would always offer the
    # same few of them. Draw among all the ties, with Bayesian-bootstrap weights, so that
    # imputations also differ by how uncertain the ties' own distribution is.
    order, tie = np.lexsort(candidates.T[::-1]), np.zeros(len(candidates), dtype=np.int64)
    tie[order[1:]] = (candidates[order[1:]] != candidates[order[:-1]]).any(axis=1).cumsum()
    cumulative = np.concatenate([[0], np.cumsum(rng.exponential(size=len(order)))])
    first, end = (np.searchsorted(tie[order], tie[chosen], side=s) for s in ("left", "right"))
    draws = rng.uniform(cumulative[first], cumulative[end])
    return np.asarray(order[np.clip(np.searchsorted(cumulative, draws) - 1, first, end - 1)])
