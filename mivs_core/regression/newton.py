"""The unpenalised fit of any family. `x` is (rows, columns), and starts with a constant."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from mivs_core._utils.arrays import Floats, Ints, row_blocks
from mivs_core.families.family import Derivatives, Family

# A scaled column is aliased when less than this share of its length is its own, as in R's lm.
_ALIASED = 1e-7
# Information for each observation, in an orthonormal basis, that is no more than rounding.
_FLAT = 1e-12
_MOST_STEPS, _MOST_CORRECTED_STEPS = 30, 2000


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: Floats
    covariance: Floats  # from `newton_fit`, the inverse information
    converged: bool = True
    deviance: float = 0.0
    plain: Floats | None = None  # beside a sandwich, the model's own covariance
    overdispersion: float = 1.0
    # The rest is for a mixed model.
    dfs: Floats | None = None
    random: Floats | None = None  # the covariance of the random effects
    residual_variance: float = 0.0
    singular: bool = False


def triangular_factor(x: Floats, family: Family | None = None) -> Floats:
    """It has the inner products of `x` under the family's weights, and few rows."""
    if family and family.response.is_weighted:
        x = x * np.sqrt(family.response.weights)[:, None]
    if len(blocks := row_blocks(*x.shape)) > 1 and blocks[0].stop > 4 * x.shape[1]:
        x = np.vstack([np.linalg.qr(x[rows], mode="r") for rows in blocks])
    return np.asarray(np.linalg.qr(x, mode="r"))


def has_full_rank(triangles: Floats) -> bool:
    """Of one square `triangular_factor`, or of all in a stack."""
    squares = np.square(triangles)
    return bool((np.diagonal(squares, 0, -2, -1) > _ALIASED**2 * squares.sum(axis=-2)).all())


def independent_columns(triangle: Floats) -> Ints:
    """From a `triangular_factor`, the columns that are not combinations of earlier ones."""
    rows, columns = triangle.shape
    if rows >= columns and has_full_rank(triangle):
        return np.arange(columns)
    basis, lengths = np.empty((rows, 0)), np.linalg.norm(triangle, axis=0)
    chosen = []
    for index, column in enumerate(triangle.T):
        own = column - basis @ (basis.T @ column)
        own -= basis @ (basis.T @ own)
        if np.linalg.norm(own) > _ALIASED * lengths[index]:
            basis = np.column_stack([basis, own / np.linalg.norm(own)])
            chosen.append(index)
    return np.array(chosen, dtype=np.int64)


def newton_fit(
    x: Floats,
    family: Family,
    triangle: Floats | None = None,
    corrected: bool = False,
    overwrite: bool = False,
) -> Fit:
    """Of one imputation, with `x` of full rank. Under separation `converged` is False.

    To `overwrite` x spares a tall one its copy.
    """
    triangle = triangular_factor(x, family) if triangle is None else triangle
    # In an orthonormal basis, one tolerance suits correlated and uncorrelated predictors alike.
    # Not scipy's triangular solver, which wakes every BLAS thread however small the matrix.
    inverse = np.linalg.inv(triangle) * triangle[0, 0]
    basis, mapping = x if overwrite else np.empty(x.shape), family.parameter_map(inverse)
    for rows in row_blocks(*x.shape):
        basis[rows] = x[rows] @ inverse
    objective = (corrected and family.corrected_derivatives) or family.derivatives
    start = np.zeros(len(mapping))
    start[: len(family.intercepts)] = family.starting_intercepts()
    most_steps = _MOST_CORRECTED_STEPS if corrected else _MOST_STEPS
    parameters, (loss, _, information), converged = minimise(
        partial(objective, basis), start, most_steps, family.least_squares
    )
    if corrected:
        loss, _, information = family.corrected_information(basis, parameters)
    if converged and not family.sums_over_rows:
        # Its derivatives are differences, which can round to zero on the way to infinity.
        converged = bool((np.linalg.eigvalsh(information) > _FLAT * len(x)).all())
    covariance = (np.linalg.inv if converged else np.linalg.pinv)(information)
    return Fit(mapping @ parameters, mapping @ covariance @ mapping.T, converged, 2 * loss)


def best_intercept(family: Family, eta: Floats) -> float:
    """One for all the imputations, given the rest of their linear predictors."""
    likelihood, start = family.likelihood(), -eta.mean(keepdims=True).ravel()

    def derivatives(intercept: Floats) -> Derivatives:
        loss, gradient, curvature = likelihood.derivatives(eta.ravel() + intercept)
        return loss, gradient.sum(keepdims=True), curvature.sum(keepdims=True)[None]

    if len(family.intercepts) != 1:
        return float(start[0])
    start += family.starting_intercepts()
    return float(minimise(derivatives, start, _MOST_STEPS, family.least_squares)[0][0])


def minimise(
    derivatives: Callable[[Floats], Derivatives], point: Floats, most_steps: int, quadratic: bool
) -> tuple[Floats, Derivatives, bool]:
    """Newton's method with step halving: its last point, the derivatives there, and convergence."""
    current = derivatives(point)
    with suppress(np.linalg.LinAlgError), np.errstate(over="ignore", invalid="ignore"):
        for _ in range(most_steps):
            loss, gradient, hessian = current
            step = np.linalg.solve(hessian, -gradient)
            if quadratic:
                return point + step, derivatives(point + step), True
            if not np.isfinite(step).all():
                break
            if np.abs(step).max(initial=0) < 1e-10:
                return point, current, True
            while not (trial := derivatives(point + step))[0] <= loss + 1e-10 * (1 + abs(loss)):
                step /= 2
            point, current = point + step, trial
    return point, current, False
