"""Draw a categorical variable's missing cells. `x` is (columns, rows), the intercept first."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from mivs_core.arrays import Floats, Ints

# A normal prior with an sd of 2 on the log odds per SD. It keeps perfect prediction finite.
WEAK_PRIOR = 0.25
_INTERCEPT_PRIOR = 0.04
# Odds multiplied by 12 for one SD, or by 150 for an indicator: only the prior holds that back.
_SEPARATED = 2.5


def multinomial_draws(
    x: Floats, codes: Ints, new_x: Floats, levels: int, prior: float, rng: np.random.Generator
) -> tuple[Ints, bool]:
    """Draw coefficients from the posterior's normal approximation, and then the levels.

    With two levels this is logistic regression. Also tells whether prediction was near perfect.
    """
    columns = len(x)
    precision = np.tile([_INTERCEPT_PRIOR, *[prior] * (columns - 1)], levels - 1)
    indicators = codes == np.arange(1, levels)[:, None]

    def measure(coefs: Floats) -> tuple[float, Floats]:
        logs = _log_chances(coefs, x)
        value = logs[codes, np.arange(len(codes))].sum() - 0.5 * precision @ coefs**2
        return float(value), np.exp(logs[1:])

    coefs = np.zeros(len(precision))
    value, chances = measure(coefs)
    for _ in range(50):
        gradient = ((indicators - chances) @ x.T).ravel() - precision * coefs
        factor = cho_factor(_information(x, chances) + np.diag(precision), check_finite=False)
        step = cho_solve(factor, gradient, check_finite=False)
        # The step's length in standard errors: far below the noise that the draw will add.
        if step @ gradient < 1e-3:
            break
        while (trial := measure(coefs + step))[0] < value:
            step /= 2
        coefs, (value, chances) = coefs + step, trial

    noise = solve_triangular(factor[0], rng.standard_normal(len(coefs)), check_finite=False)
    separated = np.abs(coefs.reshape(-1, columns)[:, 1:]).max(initial=0) > _SEPARATED
    return _pick(np.exp(_log_chances(coefs + noise, new_x)), rng), bool(separated)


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


def _information(x: Floats, chances: Floats) -> Floats:
    if len(chances) == 1:
        rooted = x * np.sqrt(chances[0] * (1 - chances[0]))
        return rooted @ rooted.T
    size = len(x)
    weighted = (chances[:, None] * x).reshape(-1, x.shape[1])
    information = -(weighted @ weighted.T)
    for start in range(0, len(weighted), size):
        own = slice(start, start + size)
        information[own, own] += weighted[own] @ x.T
    return information


def _pick(chances: Floats, rng: np.random.Generator) -> Ints:
    cumulative = chances.cumsum(axis=0)
    points = rng.random(chances.shape[1]) * cumulative[-1]
    return np.asarray((cumulative[:-1] < points).sum(axis=0))
