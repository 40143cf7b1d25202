"""Any family's loss as a quadratic in every variable, around one model's fit."""

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.regression.logistic_mixed import Laplace
from mivs_core.regression.mixed import RandomEffects
from mivs_core.regression.reml import Sums
from mivs_core.regression.variation import Variation
from mivs_core.selection.pooled.columns import JITTER, OrthonormalColumns
from mivs_core.selection.pooled.quadratic import Quadratic, outcome_scale, standardized_outcome
from mivs_core.selection.pooled.tester import PRIOR_SD


def around_fit(
    design: Design,
    columns: OrthonormalColumns,
    parameters: Floats,
    variation: Variation | None,
    inflation: float,
) -> Quadratic:
    """`parameters` are the intercepts and then all the slopes, in each imputation.

    A random intercept's variance is held. `inflation` divides the evidence.
    """
    intercepts, width = len(design.family.intercepts), len(columns.slopes.owners)
    gram, moments = (
        np.zeros((design.imputations, width, width)),
        np.zeros((design.imputations, width)),
    )
    df, scale = max(design.family.sample_size - intercepts, 1.0), outcome_scale(design)
    for d, family in enumerate(design.family.by_imputation):
        if variation and design.clusters:
            laplace = Laplace(columns.z[d].T, design.y[d], design.clusters)
            loss, gradient, hessian = laplace.at_fixed_sd(
                parameters[d], variation.random[0, 0] ** 0.5
            )
        else:
            loss, gradient, hessian = family.derivatives(columns.z[d].T, parameters[d])
        both = np.column_stack([hessian, hessian @ parameters[d] - gradient])
        both /= inflation * family.dispersion(2 * loss, df)
        # The intercepts are profiled out, so the constant's row is left empty.
        own, rest = both[:intercepts], both[intercepts:]
        both = (rest - rest[:, :intercepts] @ np.linalg.pinv(own[:, :intercepts]) @ own)[
            :, intercepts:
        ]
        gram[d, 1:, 1:], moments[d, 1:] = both[:, :-1] * scale**2, both[:, -1] * scale
    return Quadratic.of(columns, gram + np.eye(width) / PRIOR_SD**2, moments, np.zeros(0))


def around_mixed_model(
    design: Design, columns: OrthonormalColumns, variation: Variation
) -> Quadratic:
    """Generalised least squares, with the random effects' share of the variance held."""
    assert design.clusters is not None
    random, y = RandomEffects.of(design), standardized_outcome(design)
    relative = variation.random * np.outer(random.scales, random.scales) / variation.residual
    lower = np.linalg.cholesky(relative + JITTER * (1 + relative.max()) * np.eye(len(relative)))
    theta = lower[np.tril_indices(len(lower))]
    whole = np.array(
        [
            Sums.of(effects, np.column_stack([z.T, outcome]), design.clusters).whitened(theta)[0]
            for effects, z, outcome in zip(random.z, columns.z, y, strict=True)
        ]
    )
    gram = whole[:, :-1, :-1] + JITTER * design.rows * np.eye(columns.z.shape[1])
    return Quadratic.of(columns, gram, whole[:, -1, :-1].copy(), whole[:, -1, -1].copy())
