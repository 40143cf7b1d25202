"""The calibration slope and intercept: the family's own model, fitted to its predictions."""

import math

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.families.family import Derivatives, Family
from mivs_core.regression.newton import Fit, minimise

SLOPE, INTERCEPT = "Calibration slope", "Calibration intercept"
_MOST_STEPS = 30


def calibration_names(family: Family) -> list[str]:
    if type(family).link is Family.link:
        return []
    if len(family.equations) > 1:
        return [SLOPE, *(f"{INTERCEPT}: {level}" for level in family.equations)]
    return [SLOPE, INTERCEPT] if family.intercepts else [SLOPE]


def calibration(observed: Family, predicted: Floats) -> Floats:
    """In the order of `calibration_names`. NaN for what cannot be estimated."""
    if not calibration_names(observed):
        return np.zeros(0)
    if observed.least_squares and np.isfinite(predicted).all():
        return _straight_line(observed, predicted)
    return np.concatenate([fit.coefficients for fit, _ in calibration_fits(observed, predicted)])


def _straight_line(observed: Family, predicted: Floats) -> Floats:
    """What `calibration_fits` gives for least squares. Every resample needs it."""
    y, shares = observed.response.y[0], observed.response.weights / observed.response.weights.sum()
    centre, mean = shares @ predicted, shares @ y
    apart = predicted - centre
    variance = shares @ apart**2
    varies = math.sqrt(variance) > 1e-9 * max(abs(centre), 1e-300)
    return np.array(
        [shares @ (apart * (y - mean)) / variance if varies else math.nan, mean - centre]
    )


def calibration_fits(observed: Family, predicted: Floats) -> list[tuple[Fit, Floats]]:
    """The slope with free intercepts, and then the intercepts with a slope of 1.

    Each has its model-based covariance, and the rows' influences on it. `predicted` is as the
    family's metrics take it.
    """
    eta, size = observed.link(predicted), len(observed.intercepts)
    equations = len(observed.equations)
    if equations > 1:  # one slope for all the equations
        columns, constants = eta, np.zeros(size)
    elif observed.predicts_levels:  # η is θ - x'β
        columns = -eta.mean(axis=1, keepdims=True)
        constants = (eta + columns).mean(axis=0)
    else:
        columns, constants = (eta - observed.response.offset)[:, None], np.zeros(size)
    # Centred and scaled, so that one tolerance serves outcomes in any units.
    centre, spread = columns.mean(axis=0), float(columns.std(axis=0).max())
    varies = spread > 1e-9 * max(np.abs(centre).max(), 1e-300)
    spread = spread if varies else 1.0
    x = np.column_stack([np.ones(len(eta)), (columns - centre) / spread])
    constants = constants + observed.intercept_sign * centre if size else constants
    along = np.append(np.zeros(size), spread * np.eye(equations))
    start, free = np.append(constants, np.zeros(equations**2)) + along, np.eye(len(along))[:, :size]

    slope, influence = _fit(observed, x, start, np.column_stack([along, free]), varies)
    only = Fit(1 + slope.coefficients[:1], slope.covariance[:1, :1])
    if not size:
        return [(only, influence[:, :1])]
    shifts = free if equations > 1 else observed.intercept_sign * free.sum(axis=1, keepdims=True)
    return [(only, influence[:, :1]), _fit(observed, x, start, shifts, True)]


def _fit(
    family: Family, x: Floats, start: Floats, directions: Floats, possible: bool
) -> tuple[Fit, Floats]:
    """How far the parameters move from `start`, along each column of `directions`."""

    def derivatives(point: Floats) -> Derivatives:
        loss, gradient, hessian = family.derivatives(x, start + directions @ point)
        return loss, gradient @ directions, directions.T @ hessian @ directions

    size = directions.shape[1]
    if possible and np.isfinite(x).all():
        point, (loss, _, information), converged = minimise(
            derivatives, np.zeros(size), _MOST_STEPS, family.least_squares
        )
        scales = np.sqrt(np.abs(np.diag(information)))
        if (
            converged
            and scales.all()
            and np.linalg.cond(information / np.outer(scales, scales)) < 1e12
        ):
            inverse = np.linalg.inv(information)
            influence = family.row_scores(x, start + directions @ point) @ directions @ inverse
            dispersion = family.dispersion(2 * loss, max(len(x) - size, 1))
            return Fit(point, inverse * dispersion), influence
    unknown = Fit(np.full(size, math.nan), np.full((size, size), math.nan), False)
    return unknown, np.full((len(x), size), math.nan)
