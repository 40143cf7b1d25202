"""The linear mixed model. `x` is as in `newton`, and `z` holds the random effects."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count
from mivs_core.data.clusters import Clusters
from mivs_core.design.design import Design
from mivs_core.regression.newton import Fit
from mivs_core.regression.reml import Criterion, Evaluated, Sums, factor, first_guess

# lme4 calls a fit singular below this.
AT_ZERO = 1e-4


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """The intercept and the slopes' variables, standardised."""

    z: Floats  # (imputations, rows, q)
    scales: Floats  # (q,)

    @classmethod
    def of(cls, design: Design) -> "RandomEffects":
        assert design.clusters is not None
        names = [name for name in design.clusters.slopes if name in design.names]
        raw = design.x[..., design.terms.starts[[design.names.index(name) for name in names]]]
        scales = raw.std(axis=(0, 1))
        scales[scales == 0] = 1
        z = np.ones((*design.y.shape, 1 + len(names)))
        z[..., 1:] = (raw - raw.mean(axis=(0, 1))) / scales
        return cls(z, np.array([1.0, *scales]))


def mixed_model(x: Floats, y: Floats, z: Floats, clusters: Clusters, mapping: Floats) -> Fit:
    """By REML. `mapping` gives the reported coefficients, whose degrees of freedom it finds."""
    if z.shape[1] * clusters.count >= len(y):
        raise MivsError(
            f"{count(len(y), 'row')} are too few to give each of {clusters.count:,} clusters "
            f"{count(z.shape[1], 'random effect')}. Use fewer random slopes, or name no cluster."
        )
    # Around the plain fit and in an orthonormal basis, the sums lose no digits to cancellation.
    basis, triangle = np.linalg.qr(x)
    plain = basis.T @ y
    residual = y - basis @ plain
    scale = float(residual.std()) or 1.0
    criterion = Criterion(Sums.of(z, np.column_stack([basis, residual / scale]), clusters))
    point, converged = criterion.minimum(_best_start(criterion, z.shape[1]))

    mapping = mapping @ np.linalg.inv(triangle)
    variance, lower = point.residual_variance * scale**2, factor(point.theta)
    singular = bool(np.linalg.svd(lower, compute_uv=False).min() < AT_ZERO)
    lower[np.abs(lower) < AT_ZERO] = 0
    return Fit(
        mapping @ (plain + scale * point.coefficients),
        variance * mapping @ point.unscaled @ mapping.T,
        converged,
        dfs=_satterthwaite(criterion, point, mapping),
        random=variance * lower @ lower.T,
        residual_variance=variance,
        singular=singular,
    )


def _best_start(criterion: Criterion, size: int) -> Floats:
    # With very unequal clusters the criterion can have a second, worse minimum.
    starts = [scale * first_guess(size) for scale in (0.1, 0.4, 1.5, 6, 30)]
    return min(starts, key=lambda theta: criterion.at(theta).value)


def _satterthwaite(criterion: Criterion, point: Evaluated, mapping: Floats) -> Floats:
    """2 v² / var(v) for each coefficient's variance v, by the delta method, as in lmerTest.

    With σ² profiled out, its own uncertainty adds 2 / df to the variance of log v.
    """

    def log_variances(at: Evaluated) -> Floats:
        unscaled = ((mapping @ at.unscaled) * mapping).sum(axis=1)
        return np.asarray(np.log(np.maximum(at.residual_variance * unscaled, 1e-300)))

    steps, near, hessian = criterion.nudged(point)
    slopes = np.array([log_variances(each) - log_variances(point) for each in near])
    curvatures, basis = np.linalg.eigh(hessian)
    known = curvatures > 1e-6 * max(curvatures.max(), 1)
    along = basis[:, known].T @ (slopes / steps[:, None])
    return np.asarray(1 / (1 / criterion.df + (1 / curvatures[known]) @ np.square(along)))
