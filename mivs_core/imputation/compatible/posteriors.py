"""Posterior draws of a regression's parameters. `x` is (columns, rows), the constant first."""

import math
from collections.abc import Callable

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.families.family import Derivatives
from mivs_core.imputation.linear.multinomial import posterior_mode
from mivs_core.imputation.linear.regression import factor_dropping_aliases, fit, perturbed

CONSTANT_PRIOR = 0.01
_LARGEST_MULTINOMIAL = 400


def normal_draw(
    gram: Floats, moments: Floats, squares: float, ridge: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """The coefficients and the residual SD. An aliased column gets a coefficient of 0."""
    lower, dropped = factor_dropping_aliases(gram, ridge)
    coefs, residual = fit(lower, moments, max(squares, 1e-200))
    df = max(gram[0, 0] - (1 if ridge else len(gram) - dropped), 1)
    sd = math.sqrt(residual / rng.chisquare(df))
    return perturbed(coefs, lower, sd, rng), sd


def multinomial_draw(
    x: Floats, codes: Ints, levels: int, prior: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The mode, and a draw from the normal approximation. Both are (columns, levels - 1)."""
    precision = np.tile([CONSTANT_PRIOR, *[prior] * (len(x) - 1)], levels - 1)
    mode, lower = posterior_mode(np.ascontiguousarray(x), codes, levels, precision)
    return mode.reshape(-1, len(x)).T, perturbed(mode, lower, 1.0, rng).reshape(-1, len(x)).T


def level_log_odds(
    x: Floats, codes: Ints, new_x: Floats, levels: int, prior: float, rng: np.random.Generator
) -> Floats:
    """(levels, new rows), up to a constant in each row."""
    if (levels - 1) * len(x) > _LARGEST_MULTINOMIAL:
        # Too large to fit, so each level's probability is linear, under a Bayesian bootstrap.
        weighted = x * rng.exponential(size=len(codes))
        ridge = np.diag([0.0, *[4 * prior] * (len(x) - 1)])
        coefs = np.linalg.solve(weighted @ x.T + ridge, weighted @ np.eye(levels)[codes])
        return np.asarray(np.log(np.maximum(coefs.T @ new_x, 1 / len(codes))))
    log_odds = np.zeros((levels, new_x.shape[1]))
    if levels > 1:
        log_odds[1:] = multinomial_draw(x, codes, levels, prior, rng)[1].T @ new_x
    return log_odds


def laplace_draw(
    derivatives: Callable[[Floats], Derivatives],
    start: Floats,
    precision: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The mode under normal priors about 0, and a draw from the normal approximation there."""

    def penalised(point: Floats) -> Derivatives:
        loss, gradient, hessian = derivatives(point)
        pull = precision * point
        return loss + 0.5 * float(pull @ point), gradient + pull, hessian + np.diag(precision)

    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        mode, (loss, gradient, hessian) = start, penalised(start)
        for _ in range(100):
            step = np.linalg.solve(hessian, -gradient)
            # Within a third of a standard error, the loss is as good as quadratic.
            if -step @ gradient < 0.1:
                mode = mode + step
                break
            for _ in range(40):
                if (trial := penalised(mode + step))[0] <= loss:
                    mode, (loss, gradient, hessian) = mode + step, trial
                    break
                step /= 2
            else:
                break
    return mode, perturbed(mode, np.asarray(np.linalg.cholesky(hessian), float), 1.0, rng)


def pick(log_odds: Floats, rng: np.random.Generator) -> Ints:
    """A level for each column of (levels, rows)."""
    return np.asarray((log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=0))
