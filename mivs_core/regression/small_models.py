"""A quick refit of a few terms, for when there are many such models. It attempts no hard case."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.design.terms import Term
from mivs_core.families.family import Family
from mivs_core.regression.covariances import model_based, robust
from mivs_core.regression.newton import Fit, minimise

_MOST_STEPS = 12
_FLAT = 1e-7  # information for each row, along standardised columns


def small_model(design: Design, terms: Sequence[Term]) -> tuple[Floats, Floats] | None:
    """`refit`'s slopes and their variances, (imputations, coefficients). None for a hard case."""
    columns, intercepts = [term.column for term in terms], len(design.family.intercepts)
    if design.rows <= len(terms) * len(design.family.equations) + intercepts + 1:
        return None
    x, estimates, variances = np.ones((design.rows, 1 + len(terms)), order="F"), [], []
    first = design.x[0][:, columns]
    centre, scale, start = first.mean(axis=0), first.std(axis=0), None
    if not scale.all():
        return None
    for values, family in zip(design.x, design.family.by_imputation, strict=True):
        for place, column in enumerate(columns):
            x[:, 1 + place] = (values[:, column] - centre[place]) / scale[place]
        own = family.informative_part(x)
        if (fit := _fit(own, family, start)) is None:
            return None
        covariance = (
            robust(fit, own, family, design, floored=False)
            if design.is_robust
            else model_based(fit, family, design.rows - x.shape[1])
        )
        start = fit.coefficients
        estimates.append(start[intercepts:])
        variances.append(np.diag(covariance)[intercepts:])
    steps = np.repeat(scale, len(design.family.equations))
    return np.array(estimates) / steps, np.array(variances) / steps**2


def _fit(x: Floats, family: Family, start: Floats | None) -> Fit | None:
    """From another imputation's fit, plain Newton steps will do."""
    derivatives = partial(family.derivatives, x)
    if start is None:
        start = np.zeros(len(family.parameter_columns(x.shape[1])))
        start[: len(family.intercepts)] = family.starting_intercepts()
        start, _, converged = minimise(derivatives, start, _MOST_STEPS, family.least_squares)
        if not converged:
            return None
    # The last step is taken but not evaluated, and the more rows, the less of one matters.
    tolerance = min(2e-11 * len(x), 2e-5)
    for _ in range(_MOST_STEPS):
        loss, gradient, information = derivatives(start)
        if not (np.isfinite(loss) and np.isfinite(information).all()):
            return None
        values, basis = np.linalg.eigh(information)
        if values[0] < _FLAT * len(x):
            return None
        covariance = basis / values @ basis.T
        step = -covariance @ gradient
        start = start + step
        if np.abs(step).max() < tolerance * max(1, np.abs(start).max()):
            return Fit(start, covariance, True, 2 * loss + gradient @ step)
    return None
