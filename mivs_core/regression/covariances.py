"""The covariance of a Newton fit's coefficients: from the model, or by the sandwich."""

import numpy as np
from scipy.linalg import eigh

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.regression.newton import Fit


def model_based(fit: Fit, family: Family, residual_df: float) -> Floats:
    return fit.covariance * family.dispersion(fit.deviance, residual_df)


def sandwich(influence: Floats, design: Design, parameters: int) -> Floats:
    """The covariance of a sum of (rows, columns), under the design's survey or clusters.

    The small-sample factors are Stata's, and those of R's sandwich: HC1 for independent rows.
    """
    rows, clusters = design.rows, design.clusters
    if design.survey:
        return design.survey.covariance_of_total(influence)
    if clusters is None:
        return np.asarray(influence.T @ influence * rows / max(rows - parameters, 1))
    totals, factor = clusters.sums(influence), clusters.count / max(clusters.count - 1, 1)
    if design.family.least_squares:
        factor *= (rows - 1) / max(rows - parameters, 1)
    return np.asarray(totals.T @ totals * factor)


def robust(fit: Fit, x: Floats, family: Family, design: Design, floored: bool) -> Floats:
    """Under separation the residuals vanish, and a sandwich collapses.

    `floored` keeps it, in every direction, at least as large as the model's own covariance.
    """
    influence = family.row_scores(x, fit.coefficients) @ fit.covariance
    covariance = sandwich(influence, design, len(fit.coefficients))
    if floored:
        ratios, basis = eigh(covariance, fit.covariance)
        directions = fit.covariance @ basis
        covariance = directions * np.maximum(ratios, 1) @ directions.T
    return np.asarray(covariance)


def design_effect(covariance: Floats, plain: Floats) -> float:
    """The mean ratio of two covariances of the same coefficients."""
    return float(np.trace(np.linalg.pinv(plain) @ covariance)) / len(plain)
