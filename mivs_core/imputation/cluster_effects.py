"""Predictors that tell an imputation model about a row's cluster.

They are the cluster's means of the other variables, and a draw of its random intercept. Given that
draw, rows are independent, so any model for independent rows can go on from there.
"""

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.data.clusters import Clusters

# Shares of the variance between clusters, evenly spread on the scale of its root.
_SHARES = np.linspace(0.004, 0.998, 120) ** 2
_CLUSTERS_PER_MEAN = 4
_MOST_MEANS = 30
_MOST_TARGETS = 12


def cluster_columns(
    x: Floats,
    targets: Floats,
    observed: Bools,
    clusters: Clusters,
    rng: np.random.Generator,
) -> Floats:
    """Columns to add to `x` (rows, columns), which has no constant, for predicting `targets`."""
    x, targets = x - x[observed].mean(axis=0), targets - targets[observed].mean(axis=0)
    targets = targets[:, np.argsort(-targets[observed].var(axis=0), kind="stable")[:_MOST_TARGETS]]
    means = _telling_means(x, targets, observed, clusters)
    x = np.column_stack([np.ones(len(x)), x, means])
    effects = [_random_intercepts(x, y, observed, clusters, rng) for y in targets.T]
    added = np.column_stack([means, *effects])
    return np.asarray(added / np.maximum(added.std(axis=0), 1e-12))


def _telling_means(x: Floats, targets: Floats, observed: Bools, clusters: Clusters) -> Floats:
    """As many as the clusters can bear, those closest to the target's own means first."""
    means = clusters.means(x)
    varying = np.abs(x - means[clusters.ids]).max(axis=0) > 1e-9
    sizes = np.bincount(clusters.ids[observed], minlength=clusters.count)
    room = int((sizes > 0).sum()) // _CLUSTERS_PER_MEAN - int((~varying).sum())
    means = means[:, varying & (np.ptp(means, axis=0) > 1e-9)]
    own = clusters.sums(targets * observed[:, None])
    closeness = np.square(means.T @ own).sum(axis=1) / (sizes @ np.square(means) + 1e-300)
    best = np.argsort(-closeness, kind="stable")[: min(max(room, 0), _MOST_MEANS)]
    return np.asarray(means[:, best][clusters.ids])


def _random_intercepts(
    x: Floats,
    y: Floats,
    observed: Bools,
    clusters: Clusters,
    rng: np.random.Generator,
) -> Floats:
    """A posterior draw: the coefficients, the two variances, and then each cluster's effect."""
    residual = y - x @ _coefficients(x, y, observed, clusters, rng)
    ratio, variance = _variances(residual, observed, clusters, rng)
    sizes, sums = _totals(residual, observed, clusters)
    shrunk = ratio / (1 + sizes * ratio)
    effects = shrunk * sums + np.sqrt(variance * shrunk) * rng.standard_normal(clusters.count)
    return np.asarray(effects[clusters.ids])


def _coefficients(
    x: Floats, y: Floats, rows: Bools, clusters: Clusters, rng: np.random.Generator
) -> Floats:
    """Generalised least squares with noise, at variances drawn from a plain fit's residuals."""
    w = np.column_stack([x, y]) * rows[:, None]
    gram, sums = w.T @ w, clusters.sums(w)
    sizes, columns = sums[:, 0], x.shape[1]
    # Enough to bear aliased columns, and more where columns crowd the rows.
    ridge = np.diag([0, *[columns * (1.0 if 3 * columns > sizes.sum() else 1e-6)] * (columns - 1)])
    coefs = np.linalg.solve(gram[:-1, :-1] + ridge, gram[:-1, -1])
    for _ in range(2):
        ratio, variance = _variances(y - x @ coefs, rows, clusters, rng)
        whitened = gram - (sums.T * (ratio / (1 + sizes * ratio))) @ sums
        lower = np.linalg.cholesky(whitened[:-1, :-1] + ridge)
        noise = np.sqrt(variance) * rng.standard_normal(columns)
        coefs = np.linalg.solve(lower.T, np.linalg.solve(lower, whitened[:-1, -1]) + noise)
    return np.asarray(coefs)


def _variances(
    residual: Floats, rows: Bools, clusters: Clusters, rng: np.random.Generator
) -> tuple[float, float]:
    """A draw of the between- to within-cluster ratio, and of the variance within."""
    sizes, sums = _totals(residual, rows, clusters)
    distinct, which, repeats = np.unique(sizes, return_inverse=True, return_counts=True)
    ratios, total = (_SHARES / (1 - _SHARES))[:, None], sizes.sum()
    between = (ratios / (1 + distinct * ratios)) @ np.bincount(which, np.square(sums))
    squares = np.maximum(np.square(residual[rows]).sum() - between, 1e-12)
    log_chances = -0.5 * (np.log1p(distinct * ratios) @ repeats + total * np.log(squares))
    drawn = int(np.argmax(log_chances + rng.gumbel(size=len(ratios))))
    return float(ratios[drawn, 0]), float(squares[drawn] / rng.chisquare(total))


def _totals(values: Floats, rows: Bools, clusters: Clusters) -> tuple[Floats, Floats]:
    ids, count = clusters.ids[rows], clusters.count
    sums = np.bincount(ids, values[rows], count)
    return np.bincount(ids, minlength=count).astype(float), sums.astype(float)
