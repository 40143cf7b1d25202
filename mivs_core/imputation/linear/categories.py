"""Draw a categorical variable's missing cells. `x` is (columns, rows), the intercept first."""

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.imputation.linear.multinomial import posterior_mode

# A normal prior with an sd of 2 on the log odds per SD. It keeps perfect prediction finite.
WEAK_PRIOR = 0.25
_INTERCEPT_PRIOR = 0.04
# Odds multiplied by 12 for one SD, or by 150 for an indicator: only the prior holds that back.
_SEPARATED = 2.5
_LARGEST_MULTINOMIAL = 400


def is_too_large(levels: int, columns: int) -> bool:
    """For a multinomial regression to be fitted in every iteration."""
    return (levels - 1) * columns > _LARGEST_MULTINOMIAL


def multinomial_draws(
    x: Floats,
    codes: Ints,
    new_x: Floats,
    levels: int,
    prior: float,
    rng: np.random.Generator,
    shift: float = 0.0,
) -> tuple[Ints, bool]:
    """Draw coefficients from the posterior's normal approximation, and then the levels.

    With two levels this is logistic regression, and `shift` is added to the log odds. Also tells
    whether prediction was near perfect.
    """
    columns = len(x)
    precision = np.tile([_INTERCEPT_PRIOR, *[prior] * (columns - 1)], levels - 1)
    start = np.zeros(len(precision))
    coefs, lower = posterior_mode(np.ascontiguousarray(x), codes, levels, precision, start, 0.0)
    drawn = coefs + np.linalg.solve(lower.T, rng.standard_normal(len(coefs)))
    drawn[0] += shift
    separated = np.abs(coefs.reshape(-1, columns)[:, 1:]).max(initial=0) > _SEPARATED
    return _pick(np.exp(_log_chances(drawn, new_x)), rng), bool(separated)


def linear_draws(
    x: Floats, codes: Ints, new_x: Floats, levels: int, prior: float, rng: np.random.Generator
) -> Ints:
    """For a multinomial model that is too large: one linear regression for each level's chance."""
    weighted = x * rng.exponential(size=len(codes))  # a Bayesian bootstrap
    ridge = np.diag([0.0, *[4 * prior] * (len(x) - 1)])
    coefs = np.linalg.solve(weighted @ x.T + ridge, weighted @ np.eye(levels)[codes])
    return _pick(np.maximum(coefs.T @ new_x, 0.0), rng)


def _log_chances(coefs: Floats, x: Floats) -> Floats:
    eta = np.zeros((len(coefs) // len(x) + 1, x.shape[1]))
    eta[1:] = coefs.reshape(-1, len(x)) @ x
    eta -= eta.max(axis=0)
    return np.asarray(eta - np.log(np.exp(eta).sum(axis=0)))


def _pick(chances: Floats, rng: np.random.Generator) -> Ints:
    cumulative = chances.cumsum(axis=0)
    points = rng.random(chances.shape[1]) * cumulative[-1]
    return np.asarray((cumulative[:-1] < points).sum(axis=0))
