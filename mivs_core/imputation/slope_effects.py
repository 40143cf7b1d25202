"""A predictor that tells an imputation model how the slopes differ between clusters.

It comes from a draw of each cluster's effects in the outcome's own mixed model.
"""

from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.data.clusters import Clusters
from mivs_core.imputation.cluster_effects import cluster_columns
from mivs_core.imputation.draws import Incomplete
from mivs_core.regression.reml import Criterion, Sums, factor, first_guess

# Far below the noise that the draws add.
_TOLERANCE = 1e-2
_FEWEST_ROWS_PER_COLUMN = 3


class _Effects(NamedTuple):
    fixed: Floats  # (columns,), of which the first have random effects too
    random: Floats  # (rows, the intercept and the slopes)
    variance: float


class SlopeHint(NamedTuple):
    columns: Floats  # (rows, one or none), to add to the predictors
    # For a number with a random slope: its expected values, and its SD there over its usual SD.
    centres: Floats | None = None
    stretches: Floats | None = None

    def respread(self, drawn: Floats, observed: Floats, unseen: Ints) -> Floats:
        """Where the slope is steep the outcome says more, so the draws must scatter less.

        Each is still one of the `observed` values.
        """
        if self.centres is None or self.stretches is None:
            return drawn
        centres, known = self.centres[unseen], np.unique(observed)
        wanted = centres + self.stretches[unseen] * (drawn - centres)
        return known[np.searchsorted((known[1:] + known[:-1]) / 2, wanted)]


def slope_hint(data: Incomplete, values: Floats, j: int, rng: np.random.Generator) -> SlopeHint:
    """For predicting variable j from the completed `values`.

    Its column is the random part of the outcome; or, if j has a random slope, what the outcome says
    of j given its cluster's slope.
    """
    clusters, nothing = data.clusters, SlopeHint(np.zeros((len(values), 0)))
    if clusters is None or not data.slopes:
        return nothing
    outcome, observed = data.response[0], ~np.isnan(data.values[:, j])
    rows = observed if j == outcome else np.ones(len(values), dtype=bool)
    slopes = [k for k in data.slopes if np.ptp(values[rows, k])]
    if not slopes or not np.ptp(values[rows, outcome]):
        return nothing
    # Products are left out, so that a cluster's slope holds whatever modifies it.
    others = [
        k
        for k, name in enumerate(data.names)
        if k not in (outcome, *slopes) and not data.codebook[name].parents
    ]
    y, rest = _columns(data, values, [outcome])[:, 0], _columns(data, values, others)
    z = np.column_stack([np.ones(len(y)), _standardised(values[:, slopes])])
    # One score stands for the other variables, which may be many, or aliased.
    score = rest @ _ridge(np.column_stack([z, rest]), y, rows)[z.shape[1] :]
    x = np.column_stack([z, _standardised(score[:, None])])
    x = x if np.linalg.matrix_rank(x[rows]) == x.shape[1] else z
    if np.linalg.matrix_rank(x[rows]) < x.shape[1] or rows.sum() <= 2 * x.shape[1]:
        return nothing
    effects = _drawn_effects(x, z, y, rows, clusters, rng)
    random = (z * effects.random).sum(axis=1)
    if j not in slopes:
        return SlopeHint(_standardised(random[:, None]))

    k, residual = 1 + slopes.index(j), y - x @ effects.fixed - random
    given = np.column_stack([np.delete(z, k, axis=1), rest])
    given = np.column_stack([given, cluster_columns(given, z[:, [k]], rows, clusters, rng)])
    expected = given @ _ridge(given, z[:, k], rows)  # without the outcome
    slope, spread = effects.fixed[k] + effects.random[:, k], max(np.var(z[:, k] - expected), 1e-12)
    variances = 1 / (1 / spread + slope**2 / effects.variance)
    evidence = variances * slope * (residual + slope * (z[:, k] - expected)) / effects.variance
    column = _standardised(evidence[:, None])
    if data.levels[j]:
        return SlopeHint(column)
    centres = values[:, j].mean() + values[:, j].std() * (expected + evidence)
    return SlopeHint(column, centres, np.sqrt(variances / variances[observed].mean()))


def _drawn_effects(
    x: Floats, z: Floats, y: Floats, rows: Bools, clusters: Clusters, rng: np.random.Generator
) -> _Effects:
    """From their posterior, at the variances that REML estimates."""
    sums = Sums.of(z * rows[:, None], np.column_stack([x, y]) * rows[:, None], clusters)
    sums = Sums(sums.zz, sums.zw, sums.ww, int(rows.sum()))
    fit = Criterion(sums).minimum(first_guess(z.shape[1]), _TOLERANCE)[0]
    covariance = fit.residual_variance * fit.unscaled
    fixed = rng.multivariate_normal(fit.coefficients, covariance, check_valid="ignore")
    # A cluster's effects are L v, where v is standard normal times σ before the data.
    lower = factor(fit.theta)
    root = np.linalg.cholesky(np.eye(len(lower)) + lower.T @ sums.zz @ lower)
    moments = (sums.zw @ np.append(-fixed, 1.0) @ lower)[..., None]
    noise = np.sqrt(fit.residual_variance) * rng.standard_normal(moments.shape)
    v = np.linalg.solve(root.swapaxes(1, 2), np.linalg.solve(root, moments) + noise)[..., 0]
    return _Effects(fixed, (v @ lower.T)[clusters.ids], fit.residual_variance)


def _columns(data: Incomplete, values: Floats, variables: list[int]) -> Floats:
    blocks = [
        values[:, [k]] == np.arange(1, data.levels[k]) if data.levels[k] else values[:, [k]]
        for k in variables
    ]
    return _standardised(np.hstack([np.zeros((len(values), 0)), *blocks]))


def _standardised(x: Floats) -> Floats:
    return np.asarray((x - x.mean(axis=0)) / np.where(np.ptp(x, axis=0), x.std(axis=0), np.inf))


def _ridge(x: Floats, y: Floats, rows: Bools) -> Floats:
    """Enough to bear aliased columns, and more where columns crowd the rows."""
    x, columns = x[rows], x.shape[1]
    ridge = columns * (1.0 if _FEWEST_ROWS_PER_COLUMN * columns > len(x) else 1e-6)
    return np.asarray(np.linalg.solve(x.T @ x + ridge * np.eye(columns), x.T @ y[rows]))
