"""Rubin's rules, with the degrees of freedom that R's mice uses."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from mivs_core._utils.arrays import Floats

# mice's floor on the share of variance due to missingness, which keeps the df finite.
_LEAST_SHARE = 1e-4


@dataclass(frozen=True)
class Estimate:
    estimate: float
    std_error: float
    df: float
    p_value: float
    conf_low: float
    conf_high: float
    fmi: float


@dataclass(frozen=True)
class JointTest:
    statistic: float
    df1: int
    df2: float
    p_value: float


def pool_scalar(estimates: Floats, variances: Floats, complete_df: float) -> Estimate:
    """One coefficient's estimates and squared standard errors, one of each an imputation."""
    m = len(estimates)
    mean, total = float(estimates.mean()), float(variances.mean())
    df, fmi = float(complete_df), 0.0
    if m > 1:
        added = (1 + 1 / m) * float(estimates.var(ddof=1))
        total += added
        share = added / total if total else 0.0
        df = _barnard_rubin(m, share, complete_df)
        fmi = share + (1 - share) * 2 / (df + 3)
    std_error = total**0.5
    p_value = 2 * stdtr(df, -abs(mean) / std_error) if std_error else float(mean == 0)
    margin = float(stdtrit(df, 0.975)) * std_error
    return Estimate(mean, std_error, df, float(p_value), mean - margin, mean + margin, fmi)


def _barnard_rubin(m: int, share: float, complete_df: float) -> float:
    share = min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE)
    large_sample = (m - 1) / share**2
    observed = _adjusted(complete_df) * (1 - share)
    return large_sample * observed / (large_sample + observed)


def _adjusted(complete_df: float) -> float:
    return (complete_df + 1) / (complete_df + 3) * complete_df


def d1_test(estimates: Floats, covariances: Floats, complete_df: float) -> JointTest:
    """The Wald test that k coefficients are all zero, from (m, k) and (m, k, k)."""
    m, k = estimates.shape
    mean, precision = estimates.mean(axis=0), np.linalg.pinv(covariances.mean(axis=0))
    increase, df = 0.0, float(complete_df)
    if m > 1:
        between = np.atleast_2d(np.cov(estimates, rowvar=False))
        increase = (1 + 1 / m) * float(np.trace(between @ precision)) / k
        df = _d1_df(k, m, increase, complete_df)
    statistic = max(float(mean @ precision @ mean) / (k * (1 + increase)), 0.0)
    return JointTest(statistic, k, df, float(fdtrc(k, df, statistic)))


def _d1_df(k: int, m: int, increase: float, complete_df: float) -> float:
    """Reiter's small-sample df where it is defined; else the large-sample df, capped."""
    t, ceiling = k * (m - 1), _adjusted(complete_df)
    if t <= 4:
        r = max(increase, _LEAST_SHARE)
        return min(t * (1 + 1 / k) * (1 + 1 / r) ** 2 / 2, ceiling)
    a = increase * t / (t - 2)
    c1, c2 = ceiling - 2 * (1 + a), ceiling - 4 * (1 + a)
    if c2 <= 0:
        return min(4.0, ceiling)
    correction = (
        c1 / ((1 + a) ** 2 * c2)
        + 8 * c1 / ((1 + a) * c2**2)
        + 4 / ((1 + a) * c2)
        + 4 / (c1 * c2)
        + 16 * c1 / c2**3
        + 8 / c2**2
    )
    return 4 + 1 / (1 / c2 + a**2 * correction / (t - 4))
