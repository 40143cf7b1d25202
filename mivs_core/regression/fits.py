"""Unpenalised fits. `x` is (rows, columns), of full rank, and holds the intercept's column."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from mivs_core.arrays import Floats, Ints

# A scaled column is aliased when less than this share of its length is its own, as in R's lm.
_ALIASED = 1e-7


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: Floats
    covariance: Floats
    converged: bool = True
    # The rest is for a mixed model.
    dfs: Floats | None = None
    random: Floats | None = None  # the covariance of the random effects
    residual_variance: float = 0.0
    singular: bool = False


def independent_columns(x: Floats) -> Ints:
    """The columns that are not combinations of earlier ones."""
    # The triangular factor has the same inner products as x, and few rows.
    triangle = np.asarray(np.linalg.qr(x, mode="r"))
    lengths = np.linalg.norm(triangle, axis=0)
    if x.shape[0] >= x.shape[1] and (np.abs(np.diag(triangle)) > _ALIASED * lengths).all():
        return np.arange(x.shape[1])
    basis = np.empty((triangle.shape[0], 0))
    chosen = []
    for index, column in enumerate(triangle.T):
        own = column - basis @ (basis.T @ column)
        own -= basis @ (basis.T @ own)
        if np.linalg.norm(own) > _ALIASED * lengths[index]:
            basis = np.column_stack([basis, own / np.linalg.norm(own)])
            chosen.append(index)
    return np.array(chosen, dtype=np.int64)


def least_squares(x: Floats, y: Floats) -> Fit:
    basis, inverse = _orthonormal(x)
    projection = basis.T @ y
    variance = np.square(y - basis @ projection).sum() / (x.shape[0] - x.shape[1])
    return Fit(inverse @ projection, variance * inverse @ inverse.T)


def logistic(x: Floats, y: Floats) -> Fit:
    """Maximum likelihood. Under separation the steps never shrink, and `converged` is False."""
    return _newton(x, y, firth=False, most_steps=30)


def firth_logistic(x: Floats, y: Floats) -> Fit:
    """Maximises the log-likelihood plus half the log-determinant of the information."""
    return _newton(x, y, firth=True, most_steps=2000)


def logistic_intercept(y: Floats, offset: Floats) -> float:
    """The one that makes the mean risk the share of events."""
    share = np.clip(y.mean(), 1e-9, 1 - 1e-9)
    low, high = logit(share) - offset.max() - 1, logit(share) - offset.min() + 1
    return float(brentq(lambda intercept: expit(intercept + offset).mean() - share, low, high))


def _orthonormal(x: Floats) -> tuple[Floats, Floats]:
    """x = QR, as Q and the inverse of R."""
    basis, triangle = np.linalg.qr(x)
    # Not scipy's triangular solver, which wakes every BLAS thread however small the matrix.
    return basis, np.asarray(np.linalg.inv(triangle), dtype=float)


def _newton(x: Floats, y: Floats, firth: bool, most_steps: int) -> Fit:
    # In an orthonormal basis, one tolerance suits correlated and uncorrelated predictors alike.
    basis, inverse = _orthonormal(x)
    root_n = np.sqrt(len(y))
    basis, inverse = basis * root_n, inverse * root_n

    def objective(coefficients: Floats) -> tuple[float, Floats, Floats, Floats]:
        eta = basis @ coefficients
        variance = expit(eta) * expit(-eta)
        information = (basis.T * variance) @ basis
        value = float((y * eta - np.logaddexp(0, eta)).sum())
        if firth:
            value += 0.5 * np.linalg.slogdet(information)[1]
        return value, expit(eta), variance, information

    coefficients = np.zeros(x.shape[1])
    value, risk, variance, information = objective(coefficients)
    covariance, converged = np.zeros_like(information), False
    for _ in range(most_steps):
        try:
            covariance = np.asarray(np.linalg.inv(information), dtype=float)
        except np.linalg.LinAlgError:
            break
        residual = y - risk
        if firth:
            leverage = variance * ((basis @ covariance) * basis).sum(axis=1)
            residual = residual + leverage * (0.5 - risk)
            # Firth's fit is an ordinary one with each row's weight raised by its leverage.
            step = np.linalg.solve(
                (basis.T * (variance * (1 + leverage))) @ basis, basis.T @ residual
            )
        else:
            step = covariance @ (basis.T @ residual)
        if not np.isfinite(step).all():
            break
        if np.abs(step).max() < 1e-10:
            converged = True
            break
        while (trial := objective(coefficients + step))[0] < value - 1e-10 * (1 + abs(value)):
            step /= 2
        coefficients = coefficients + step
        value, risk, variance, information = trial
    return Fit(inverse @ coefficients, inverse @ covariance @ inverse.T, converged)
