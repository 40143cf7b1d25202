"""Summaries under survey weights. Without weights, or with equal ones, they are the usual ones."""

from collections.abc import Sequence

import numpy as np

from mivs_core._utils.arrays import Floats


def standard_deviation(values: Floats, weights: Floats | None = None) -> float:
    """With n / (n - 1), as R's svyvar."""
    squares = np.square(values - np.average(values, weights=weights))
    return float(
        np.sqrt(np.average(squares, weights=weights) * len(values) / max(len(values) - 1, 1))
    )


def quantiles(values: Floats, shares: Sequence[float], weights: Floats | None = None) -> Floats:
    """Under unequal weights, the least value that has each share at or below it."""
    if weights is None or np.ptp(weights) == 0:
        return np.asarray(np.quantile(values, shares))
    return np.asarray(np.quantile(values, shares, weights=weights, method="inverted_cdf"))
