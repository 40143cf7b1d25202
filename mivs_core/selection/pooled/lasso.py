"""The adaptive lasso on the quadratic that Rubin's covariance gives."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.selection.pooled.tester import Model, Refit
from mivs_core.selection.pooled.wald import moments, steadied
from mivs_core.solvers.homotopy import exact_path
from mivs_core.solvers.problem import Problem

_POINTS = 100
# The path ends at this λ, where a variable with about this χ² a term would enter.
_LAST_LAMBDA = 0.01


@dataclass(frozen=True, eq=False)
class QuadraticPath:
    lambdas: Floats
    coefficients: Floats  # (lambdas, terms), standardised, the kept ones too
    owners: Ints  # (terms,)
    order: list[int]  # the candidates, as they first enter
    converged: bool = True

    def sizes(self, variable: int) -> Floats:
        """Along the path: its coefficient, or with several terms their length."""
        own = self.coefficients[:, self.owners == variable]
        return own[:, 0] if own.shape[1] == 1 else np.asarray(np.linalg.norm(own, axis=1))


def total_covariance(refit: Refit, guesses: Floats) -> Floats:
    """T = W + (1 + 1/D) B*. One ratio scales all a variable's terms, whatever their coding."""
    imputations, terms = refit.estimates.shape
    within, ratios = refit.covariances.mean(axis=0), np.empty(terms)
    for j in np.unique(refit.owners):
        own = np.flatnonzero(refit.owners == j)
        _, ratio = moments(refit.estimates.take(own, axis=1), within[np.ix_(own, own)])
        ratios[own] = steadied(ratio, guesses[j], len(own), imputations)
    between = within * np.sqrt(np.outer(ratios, ratios))
    if imputations > 1:
        shrinkage = terms / (terms + imputations)
        between = shrinkage * between + (1 - shrinkage) * np.cov(refit.estimates, rowvar=False)
    total = within + (1 + 1 / imputations) * between
    # A cluster-robust covariance can be singular even with fewer terms than clusters.
    return np.asarray(total + 1e-10 * np.diag(np.diag(total)))


def lasso_path(refit: Refit, kept: Model, guesses: Floats) -> QuadraticPath:
    """Minimise (β - β̄)'T⁻¹(β - β̄) / 2 + λ Σ q_j ‖β_j‖ / ‖β̄_j‖, with lengths in T_jj⁻¹."""
    mean, free = refit.estimates.mean(axis=0), np.flatnonzero(~np.isin(refit.owners, list(kept)))
    if not len(free):
        return QuadraticPath(np.ones(1), mean[None], refit.owners, [])
    # Minimising over the kept variables leaves the same quadratic in the others' own block of T.
    total, owners = total_covariance(refit, guesses)[:, free], refit.owners[free]
    starts = np.flatnonzero(np.diff(owners, prepend=-1, append=-1))
    terms = np.diff(starts)
    # In these coordinates each variable's own covariance is the identity.
    whiten = np.linalg.inv(np.linalg.cholesky(total[free] * np.equal.outer(owners, owners)))
    target, precision = whiten @ mean[free], np.linalg.inv(whiten @ total[free] @ whiten.T)

    def norms(values: Floats) -> Floats:
        return np.asarray(np.sqrt(np.add.reduceat(np.square(values), starts[:-1], axis=-1)))

    lengths = np.maximum(norms(target), 1e-12)
    weights = terms / lengths
    top = max(float((norms(precision @ target) / weights).max()), 10 * _LAST_LAMBDA)
    lambdas = np.geomspace(top, _LAST_LAMBDA, _POINTS)
    if terms.max() == 1:  # far quicker to compile than descent, which a first result waits for
        gram = np.asarray(precision, dtype=float)
        coefs, converged = exact_path(gram, gram @ target, weights, lambdas), True
    else:
        both = np.column_stack([np.eye(len(free)), target])
        problem = Problem.from_gram((both.T @ precision @ both)[None], starts, terms)
        solution = problem.solve(lambdas, weights, tolerance=1e-7)
        coefs, converged = solution.coefs[:, 0], bool(solution.converged.all())
    shares = norms(coefs) / lengths
    active = shares > 1e-6
    entry = np.where(active.any(axis=0), active.argmax(axis=0), len(active))
    # Of two that enter between the same points, the one that has come further counts as first.
    reached = shares[entry.clip(max=len(active) - 1), np.arange(len(terms))]
    order = owners[starts[:-1]][np.lexsort((weights, -reached, entry))]

    coefficients = mean + (coefs - target) @ precision @ whiten @ total.T
    coefficients[:, free] = np.linalg.solve(whiten, coefs.T).T * np.repeat(active, terms, axis=1)
    return QuadraticPath(lambdas, coefficients, refit.owners, order.tolist(), converged)
