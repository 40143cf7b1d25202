"""The REML criterion of a two-level model, from per-cluster sums alone.

Cluster i has the covariance σ² V_i, with V_i = I + Z_i L L' Z_i'. W holds the fixed effects'
columns and, last, the outcome. L is q × q and lower triangular, and θ lists its entries.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.data.clusters import Clusters

_MOST_STEPS = 200
# A variance of zero is a stationary point in θ, so a search must not start there.
_LEAST_START = 0.03


@dataclass(frozen=True, eq=False)
class Sums:
    zz: Floats  # (clusters, q, q)
    zw: Floats  # (clusters, q, columns)
    ww: Floats  # (columns, columns), over all rows
    rows: int

    @classmethod
    def of(cls, z: Floats, w: Floats, clusters: Clusters) -> "Sums":
        zz, zw = (np.stack([clusters.sums(each[:, None] * m) for each in z.T], 1) for m in (z, w))
        return cls(zz, zw, w.T @ w, len(w))

    def combined(self, weights: Floats) -> "Sums":
        """The sums of W @ weights."""
        zw = (self.zw.reshape(-1, len(weights)) @ weights).reshape(*self.zz.shape[:2], -1)
        return Sums(self.zz, zw, weights.T @ self.ww @ weights, self.rows)

    def whitened(self, theta: Floats) -> tuple[Floats, Floats, float]:
        """W'V⁻¹W, each cluster's (I + Z'Z LL')⁻¹, and log |V|."""
        lower, size = factor(theta), self.zz.shape[1]
        phi = lower @ lower.T
        inner = np.eye(size) + self.zz @ phi
        if size == 1:  # far quicker than LAPACK on each cluster
            damping, log_det = 1 / inner, np.log(inner).sum()
        else:
            damping = np.asarray(np.linalg.inv(inner), dtype=float)
            log_det = np.linalg.slogdet(inner)[1].sum()
        flat = self.zw.reshape(-1, len(self.ww))
        gram = self.ww - flat.T @ (phi @ damping @ self.zw).reshape(flat.shape)
        return gram, damping, float(log_det)


@dataclass(frozen=True, eq=False)
class Evaluated:
    theta: Floats
    value: float  # -2 × the restricted log-likelihood, without its 2π, at the best σ²
    gradient: Floats
    coefficients: Floats
    unscaled: Floats  # (X'V⁻¹X)⁻¹
    residual_variance: float


class Criterion:
    """With `fitted`, the coefficients are the best for each θ; else W ends in the residual."""

    def __init__(self, sums: Sums, fitted: bool = True) -> None:
        self.sums, self._fitted = sums, fitted
        self.df = sums.rows - (len(sums.ww) - 1)

    def at(self, theta: Floats) -> Evaluated:
        sums = self.sums
        gram, damping, log_det = sums.whitened(theta)
        unscaled = np.asarray(np.linalg.inv(gram[:-1, :-1]), dtype=float)
        coefficients = unscaled @ gram[:-1, -1] * self._fitted
        variance = max(gram[-1, -1] - coefficients @ gram[:-1, -1], 1e-13 * sums.rows) / self.df
        value = log_det + np.linalg.slogdet(gram[:-1, :-1])[1] + self.df * (np.log(variance) + 1)

        zvw = damping @ sums.zw
        zvx, zvr = zvw[..., :-1], zvw[..., -1] - zvw[..., :-1] @ coefficients
        spread = (zvx.reshape(-1, len(unscaled)) @ unscaled).reshape(zvx.shape)
        by_phi = (damping @ sums.zz - spread @ zvx.swapaxes(1, 2)).sum(axis=0)
        by_phi -= zvr.T @ zvr / variance
        gradient = 2 * (by_phi @ factor(theta))[_triangle(len(by_phi))]
        return Evaluated(theta, float(value), gradient, coefficients, unscaled, float(variance))

    def nudged(self, point: Evaluated) -> tuple[Floats, list[Evaluated], Floats]:
        """A small step in each entry of θ, the criterion there, and from that the Hessian."""
        steps = 1e-6 * np.maximum(np.abs(point.theta), 0.1)
        near = [self.at(point.theta + step) for step in np.diag(steps)]
        hessian = np.array([each.gradient - point.gradient for each in near]) / steps[:, None]
        return steps, near, (hessian + hessian.T) / 2

    def inverse_curvature(self, point: Evaluated) -> Floats:
        """The inverse Hessian, with its signs turned so that a Newton step goes downhill."""
        curvatures, basis = np.linalg.eigh(self.nudged(point)[2])
        return np.asarray(basis / np.maximum(np.abs(curvatures), 1e-8) @ basis.T)

    def improved(self, point: Evaluated, step: Floats) -> Evaluated:
        """The step, shortened until it does no harm."""
        step = step / max(np.linalg.norm(step) / (1 + np.linalg.norm(point.theta)), 1)
        for _ in range(30):
            if (trial := self.at(point.theta + step)).value <= point.value + 1e-9:
                return trial
            step /= 2
        return point

    def minimum(self, start: Floats, tolerance: float = 1e-8) -> tuple[Evaluated, bool]:
        """The best θ near `start`, and whether the search settled."""
        point = self.at(start)
        for _ in range(_MOST_STEPS):
            step = -self.inverse_curvature(point) @ point.gradient
            before, point = point, self.improved(point, step)
            if has_settled(before.theta, point.theta, tolerance):
                return point, True
        return point, False


def has_settled(before: Floats, after: Floats, tolerance: float) -> bool:
    """Judged on LL', since θ can drift along a direction that changes nothing."""
    old, new = (lower @ lower.T for lower in (factor(before), factor(after)))
    return bool(np.abs(new - old).max() <= tolerance * (0.01 + np.abs(new).max()))


def factor(theta: Floats) -> Floats:
    size = int((2 * len(theta)) ** 0.5)
    lower = np.zeros((size, size))
    lower[_triangle(size)] = theta
    return lower


def first_guess(size: int) -> Floats:
    return np.asarray(0.5 * np.eye(size)[_triangle(size)])


def off_boundary(theta: Floats) -> Floats:
    """A start for a new search, near the end of the last."""
    stuck = (first_guess(len(factor(theta))) > 0) & (np.abs(theta) < _LEAST_START)
    return np.where(stuck, _LEAST_START, theta)


@cache
def _triangle(size: int) -> tuple[Ints, Ints]:
    rows, columns = np.tril_indices(size)
    return rows, columns
