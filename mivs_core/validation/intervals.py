"""Intervals from one quantity's bootstrap estimates, and their Monte Carlo errors."""

from collections.abc import Callable

import numpy as np

from mivs_core._utils.arrays import Floats

TAIL = 0.025
Z = 1.959963984540054
# With fewer, the ends are the most extreme resamples, and the interval holds less than 95%.
FEWEST_FOR_ENDS = 39
_JACKKNIFE_GROUPS = 10


def percentile_interval(draws: Floats) -> Floats:
    """The ends are draws, not values between them, so that a spike at zero gives exactly 0."""
    ordered = np.sort(draws, axis=0)
    rank = max(int((len(draws) + 1) * TAIL), 1)
    return np.array([ordered[rank - 1], ordered[-rank]])


def efron_variance(draws: Floats, counts: Floats) -> float:
    """The smoothed estimate's variance, corrected for Monte Carlo noise: Liu et al.'s (2.3).

    `counts` is (resamples, subjects). Σ_b (Z_ib - cov_i)² is expanded, so that no Z is stored.
    """
    resamples, deviations = len(draws), draws - draws.mean()
    covariances = np.square(deviations @ counts / resamples).sum()
    lengths = np.einsum("bi,bi->b", counts, counts) - 2 * counts.sum(axis=1) + counts.shape[1]
    return float(
        covariances - (np.square(deviations) @ lengths - resamples * covariances) / resamples**2
    )


def smoothed_error(draws: Floats, counts: Floats) -> tuple[float, bool]:
    """Efron's standard error, and whether the plain bootstrap's had to stand in for it."""
    plain, variance = float(draws.var(ddof=1)), efron_variance(draws, counts)
    unusable = plain > 0 and not 0 < variance <= plain
    return (plain if unusable else max(variance, 0.0)) ** 0.5, unusable


def jackknife_error(resamples: int, statistic: Callable[[np.ndarray], Floats]) -> Floats:
    """Jackknife after bootstrap: `statistic` of the resamples that each of 10 groups leaves."""
    number = min(_JACKKNIFE_GROUPS, resamples)
    groups = np.arange(resamples) % number
    values = np.array([statistic(groups != group) for group in range(number)])
    return np.asarray(np.sqrt((number - 1) * values.var(axis=0)))


def excludes_zero(low: float, high: float) -> bool:
    return low > 0 or high < 0


def is_borderline(draws: Floats) -> bool:
    """Whether other resamples could well put zero on the other side of an end."""
    share = min((draws <= 0).mean(), (draws >= 0).mean())
    return bool(share > 0 and abs(share - TAIL) < 2 * np.sqrt(TAIL * (1 - TAIL) / len(draws)))
