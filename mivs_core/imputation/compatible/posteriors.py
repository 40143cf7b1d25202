"""Posterior draws of a regression's parameters. `x` is (columns, rows), the constant first."""

import math
from collections.abc import Callable

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.families.family import Derivatives
from mivs_core.imputation.linear.categories import is_too_large
from mivs_core.imputation.linear.multinomial import posterior_mode
from mivs_core.imputation.linear.regression import factor_dropping_aliases, fit
from mivs_core.solvers.compiled import kernel

_CONSTANT_PRIOR = 0.01
# Within a third of a standard error, whose square this is, the loss is as good as quadratic.
_AS_GOOD_AS_QUADRATIC = 0.1


def normal_draw(
    x: Floats, gram: Floats, y: Floats, rows: Bools, ridge: float, rng: np.random.Generator
) -> tuple[Floats, float]:
    """The coefficients and the residual SD in `rows`, whose cross-product is `gram`.

    An aliased column gets a coefficient of 0.
    """
    coefs, lower, residual, df = _least_squares(x, gram, y, rows, ridge)
    sd = math.sqrt(residual / rng.chisquare(df))
    return _moved(coefs, lower, rng.normal(0, sd, len(coefs))), sd


@kernel
def _least_squares(
    x: Floats, gram: Floats, y: Floats, rows: Bools, ridge: float
) -> tuple[Floats, Floats, float, float]:
    centre, centred = 0.0, np.zeros(len(y))
    for i in range(len(y)):
        centre += y[i] / gram[0, 0] if rows[i] else 0.0
    for i in range(len(y)):
        centred[i] = y[i] - centre if rows[i] else 0.0
    lower, dropped = factor_dropping_aliases(gram, ridge)
    coefs, residual = fit(lower, np.dot(x, centred), max(np.dot(centred, centred), 1e-200))
    coefs[0] += centre
    return coefs, lower, residual, max(gram[0, 0] - (1 if ridge else len(gram) - dropped), 1.0)


@kernel
def _moved(mode: Floats, lower: Floats, noise: Floats) -> Floats:
    """mode + lower'⁻¹ noise. Handing a generator to a kernel would take longer than this does."""
    step = noise.copy()
    for i in range(len(mode) - 1, -1, -1):
        for k in range(i + 1, len(mode)):
            step[i] -= lower[k, i] * step[k]
        step[i] /= lower[i, i]
    for i in range(len(mode)):
        step[i] += mode[i]
    return step


class Multinomial:
    """A regression for two levels or more. Each search for its `mode` starts from the last."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self.mode = rng, np.zeros((0, 0))  # (levels - 1, columns)

    def draw(self, x: Floats, codes: Ints, levels: int, prior: float) -> Floats:
        """From the posterior's normal approximation, as (levels - 1, columns)."""
        if self.mode.shape != (shape := (levels - 1, len(x))):
            self.mode = np.zeros(shape)
        precision = np.full(self.mode.size, prior)
        precision[:: len(x)] = _CONSTANT_PRIOR
        mode, lower = posterior_mode(
            np.ascontiguousarray(x),
            codes,
            levels,
            precision,
            self.mode.ravel(),
            _AS_GOOD_AS_QUADRATIC,
        )
        self.mode = mode.reshape(shape)
        return _moved(mode, lower, self._rng.standard_normal(len(mode))).reshape(shape)

    def log_odds(self, x: Floats, codes: Ints, levels: int, prior: float, new_x: Floats) -> Floats:
        """A draw of (levels, new rows), up to a constant in each row."""
        if is_too_large(levels, len(x)):
            return self._discriminant(x[1:], codes, levels, prior, new_x[1:])
        log_odds = np.zeros((levels, new_x.shape[1]))
        if levels > 1:
            log_odds[1:] = self.draw(x, codes, levels, prior) @ new_x
        return log_odds

    def _discriminant(
        self, x: Floats, codes: Ints, levels: int, prior: float, new_x: Floats
    ) -> Floats:
        """The same log odds by linear discriminant analysis, under a Bayesian bootstrap."""
        weights = self._rng.exponential(size=len(codes))
        sizes = np.bincount(codes, weights, levels) + 1e-300
        means = (x * weights) @ np.eye(levels)[codes] / sizes
        within = x - means[:, codes]
        covariance = ((within * weights) @ within.T + 4 * prior * np.eye(len(x))) / weights.sum()
        slopes = np.linalg.solve(covariance, means)
        return np.asarray(slopes.T @ new_x + (np.log(sizes) - (slopes * means).sum(0) / 2)[:, None])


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
            if -step @ gradient < _AS_GOOD_AS_QUADRATIC:
                mode = mode + step
                break
            for _ in range(40):
                if (trial := penalised(mode + step))[0] <= loss:
                    mode, (loss, gradient, hessian) = mode + step, trial
                    break
                step /= 2
            else:
                break
    lower = np.asarray(np.linalg.cholesky(hessian), float)
    return mode, _moved(mode, lower, rng.standard_normal(len(mode)))


def pick(log_odds: Floats, rng: np.random.Generator) -> Ints:
    """A level for each column of (levels, rows)."""
    return np.asarray((log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=0))
