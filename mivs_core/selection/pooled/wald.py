"""One variable's pooled Wald test, from its own estimates and covariance in each imputation."""

import math
from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design

# The weight of the guess at B / W, in degrees of freedom. D imputations give D - 1 a term.
GUESS_DF = 4


class PooledTest(NamedTuple):
    chi2: float  # the χ² with the p-value of the pooled F test
    naive: float  # the same, were the imputed values observed
    lost: float  # the share of the pooled variance that is due to missing values


UNTESTABLE = PooledTest(0.0, 0.0, 0.0)


def guessed_ratios(design: Design) -> Floats:
    """Each variable's B / W if it had no effect, and values were missing completely at random."""
    outcome = design.outcome_observed
    usable = outcome if outcome.any() else np.ones_like(outcome)
    known = np.count_nonzero(design.observed[usable], axis=0) / design.rows
    # Plausible values are never observed, but their imputations agree as far as they are reliable.
    for j in np.flatnonzero(~design.observed.any(axis=0)):
        known[j] = _reliability(design.x[..., design.terms.spans[j]]) * usable.mean()
    missing = (1 - known * (1.0 if outcome.any() else _reliability(design.y))).clip(0, 0.99)
    return np.asarray(missing / (1 - missing))


def _reliability(values: Floats) -> float:
    """The share of the variance on which the imputations, along the first axis, agree."""
    total = values.var(axis=(0, 1)).sum()
    if len(values) == 1 or not total:
        return 1.0
    return max(1 - float(values.var(axis=0, ddof=1).mean(axis=0).sum() / total), 0.0)


def moments(estimates: Floats, within: Floats) -> tuple[float, float]:
    """β̄'W⁻¹β̄ and tr(BW⁻¹) / q, from estimates (D, q) and their mean covariance W."""
    imputations, terms = estimates.shape
    is_number = terms == 1 and within[0, 0] > 0
    precision = 1 / within if is_number else np.linalg.pinv(within, hermitian=True)
    mean = estimates.mean(axis=0)
    spread = float((((estimates - mean) @ precision) * (estimates - mean)).sum())
    return max(float(mean @ precision @ mean), 0.0), spread / (terms * max(imputations - 1, 1))


def steadied(ratio: float, guess: float, terms: int, imputations: int) -> float:
    """The estimate of B / W, averaged with the guess."""
    df = terms * (imputations - 1)
    return (df * ratio + GUESS_DF * guess) / (df + GUESS_DF)


def pooled_test(
    wald: float, ratio: float, complete_df: float, guess: float, terms: int, imputations: int
) -> PooledTest:
    """Li, Raghunathan and Rubin's D1 from the two `moments`, with a steadied B."""
    if complete_df < terms:
        return UNTESTABLE
    increase = (1 + 1 / imputations) * steadied(ratio, guess, terms, imputations)
    lost = increase / (1 + increase)
    df = 1 / (lost**2 / (terms * (imputations - 1) + GUESS_DF) + (1 + increase) / complete_df)
    chi2 = _as_chi2(wald / (1 + increase), terms, df)
    return PooledTest(chi2, _as_chi2(wald, terms, complete_df), lost)


def _as_chi2(wald: float, terms: int, df: float) -> float:
    """Bartlett's approximation for F = wald / terms. Unlike a p-value, it cannot underflow."""
    df = max(df, 1.0)
    return (df + terms / 2 - 1) * math.log1p(wald / df)
