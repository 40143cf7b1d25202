"""Logistic regression with a random intercept, by Laplace's approximation, as in lme4's glmer.

Cluster i adds σ u_i to η. At the mode of u_i, its loss is Σ_j ℓ_ij + u_i² / 2 + log(D_i) / 2, where
D_i = 1 + σ² Σ_j p_ij (1 - p_ij). The parameters are β and then σ, in whose sign the loss is even.
"""

import math

import numpy as np
from scipy.special import expit, logit

from mivs_core._utils.arrays import Floats
from mivs_core.data.clusters import Clusters
from mivs_core.families.family import Derivatives
from mivs_core.regression.mixed import AT_ZERO
from mivs_core.regression.newton import Fit, minimise, triangular_factor

LATENT_VARIANCE = math.pi**2 / 3
_FIRST_SD, _MOST_STEPS, _LONGEST_STEP = 0.7, 60, 2.0


class Laplace:
    """`y` may lie between 0 and 1. Every row has the same `weight`."""

    def __init__(self, x: Floats, y: Floats, clusters: Clusters, weight: float = 1.0) -> None:
        self._x, self._y, self._clusters, self._weight = x, y, clusters, weight
        self._modes = np.zeros(clusters.count)  # the last ones start the next search

    def derivatives(self, parameters: Floats) -> Derivatives:
        """Exact, by differentiating through the modes."""
        x, ids, sums, sd = self._x, self._clusters.ids, self._clusters.sums, parameters[-1]
        fixed = x @ parameters[:-1]
        u = self._find_modes(fixed, sd)
        eta = fixed + sd * u[ids]
        p, unit = expit(eta), np.eye(len(parameters))[-1]
        spread = p * expit(-eta)
        residual, w = self._weight * (p - self._y), self._weight * spread
        third, fourth = w * (1 - 2 * p), w * (1 - 6 * spread)
        s, t, r = (np.bincount(ids, each) for each in (w, third, residual))
        d = 1 + sd**2 * s

        # Derivatives in the parameters: of η at fixed u, of u, of η in all, of Σ w, and of D.
        z = np.column_stack([x, u[ids]])
        by_u = -(sd * sums(w[:, None] * z) + np.outer(r, unit)) / d[:, None]
        total = z + sd * by_u[ids]
        by_s = sums(third[:, None] * total)
        by_d = (sd**2 * by_s + np.outer(2 * sd * s, unit)) / d[:, None]

        rows = (sd**2 / (2 * d))[ids] * (fourth - (t * sd**2 / d)[ids] * third)
        edge = (sd / d) @ by_s + (sd**2 * t / (2 * d**2)) @ (by_u - sd * sums(w[:, None] * total))
        hessian = z.T * w @ z - by_u.T * d @ by_u + total.T * rows @ total - by_d.T @ by_d / 2
        hessian += (
            np.outer(edge, unit) + np.outer(unit, edge) + np.outer(unit, unit) * (s / d).sum()
        )
        loss = (
            self._weight * (np.logaddexp(0, eta).sum() - self._y @ eta)
            + (u @ u + np.log(d).sum()) / 2
        )
        return float(loss), residual @ z + by_d.sum(axis=0) / 2, hessian

    def downhill(self, parameters: Floats) -> Derivatives:
        """The loss is not convex, so this Hessian's step is made to go downhill, and not far."""
        loss, gradient, hessian = self.derivatives(parameters)
        curvatures, basis = np.linalg.eigh(hessian)
        least = np.abs(gradient @ basis) / _LONGEST_STEP
        return loss, gradient, basis * np.maximum(np.abs(curvatures), least) @ basis.T

    def at_fixed_sd(self, coefficients: Floats, sd: float) -> Derivatives:
        loss, gradient, hessian = self.derivatives(np.append(coefficients, sd))
        return loss, gradient[:-1], hessian[:-1, :-1]

    def _find_modes(self, fixed: Floats, sd: float) -> Floats:
        """Newton's method, within a bracket that it halves where a step would leave it."""
        ids, weight = self._clusters.ids, self._weight
        high = abs(sd) * weight * self._clusters.sizes + 1.0
        low, u = -high, self._modes.clip(-high, high)
        for _ in range(200):
            p = expit(fixed + sd * u[ids])
            slope = u + sd * weight * np.bincount(ids, p - self._y)
            step = slope / (1 + sd**2 * weight * np.bincount(ids, p * (1 - p)))
            low, high = np.where(slope < 0, u, low), np.where(slope > 0, u, high)
            u = u - step.clip(-2 / (abs(sd) + 1e-9), 2 / (abs(sd) + 1e-9))
            if np.abs(step).max() < 1e-8:
                break
            outside = (np.abs(step) > 1e-8) & ((u <= low) | (u >= high))
            u = np.where(outside, (low + high) / 2, u)
        self._modes = u
        return u


def logistic_mixed_model(
    x: Floats, y: Floats, clusters: Clusters, mapping: Floats, corrected: bool
) -> Fit:
    """`corrected` adds a pseudo-observation for each coefficient, shared among the rows."""
    triangle = triangular_factor(x)
    inverse = np.linalg.inv(triangle) * triangle[0, 0]
    added, share = x.shape[1] / len(x) if corrected else 0.0, (y.sum() + 0.5) / (len(y) + 1)
    laplace = Laplace(x @ inverse, (y + added * share) / (1 + added), clusters, 1 + added)
    start = np.array([logit(share), *np.zeros(x.shape[1] - 1), _FIRST_SD])
    parameters, _, converged = minimise(laplace.downhill, start, _MOST_STEPS, False)
    hessian, singular = laplace.derivatives(parameters)[2], abs(parameters[-1]) < AT_ZERO
    if singular:
        hessian[-1, -1] = 1.0
    converged = converged and np.linalg.eigvalsh(hessian)[0] > 1e-9
    # Over β and σ jointly: given σ, the errors would be too small.
    covariance, mapping = np.linalg.pinv(hessian, hermitian=True)[:-1, :-1], mapping @ inverse
    return Fit(
        mapping @ parameters[:-1],
        mapping @ covariance @ mapping.T,
        bool(converged),
        random=np.array([[0.0 if singular else parameters[-1] ** 2]]),
        residual_variance=LATENT_VARIANCE,
        singular=bool(singular),
    )
