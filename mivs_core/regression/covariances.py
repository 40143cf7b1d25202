"""The covariance of a Newton fit's coefficients, from the model or from its clusters."""

import numpy as np
from scipy.linalg import eigh

from mivs_core._utils.arrays import Floats
from mivs_core.data.clusters import Clusters
from mivs_core.families.family import Family
from mivs_core.regression.newton import Fit


def model_based(fit: Fit, family: Family, residual_df: float) -> Floats:
    return fit.covariance * family.dispersion(fit.deviance, residual_df)


def cluster_robust(
    fit: Fit, x: Floats, family: Family, clusters: Clusters, floored: bool
) -> Floats:
    """The sandwich estimate, with Stata's factor G / (G - 1).

    Under separation the residuals vanish and it collapses. `floored` keeps it, in every direction,
    at least as large as the model's own covariance.
    """
    influence = clusters.sums(family.row_scores(x, fit.coefficients)) @ fit.covariance
    covariance = influence.T @ influence * clusters.count / max(clusters.count - 1, 1)
    if floored:
        ratios, basis = eigh(covariance, fit.covariance)
        directions = fit.covariance @ basis
        covariance = directions * np.maximum(ratios, 1) @ directions.T
    return np.asarray(covariance)
