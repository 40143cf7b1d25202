"""Lasso-OLS on one bootstrap sample: a cross-validated lasso picks, and a plain fit estimates."""

from dataclasses import dataclass

import numpy as np

from mivs_core.arrays import Bools, Floats, Ints
from mivs_core.data.design import Design
from mivs_core.regression.families import family_of
from mivs_core.selection.standardize import standardize
from mivs_core.solvers.problem import Problem, Solution

_FOLDS = 5
# A fit only feeds counts and averages whose Monte Carlo error is far larger.
_TOLERANCE = 1e-4
_SATURATED = 1e-2
# Cross-validation walks the grid in stretches, and stops once its minimum is well behind.
_STRETCH, _WELL_BEHIND = 9, 3
# Log odds per SD beyond this come from separation. A normal prior with an sd of 2 then applies.
_SEPARATED, _PRIOR = 8.0, 0.25


@dataclass(frozen=True, eq=False)
class Resampled:
    coefs: Floats  # (1 + columns,), standardised
    chosen: Bools  # (candidates,): selected at the cross-validated λ
    along_path: Bools  # (lambdas, candidates)
    separated: bool


class Resampler:
    """A design, standardised once. Candidates are the variables that are not kept."""

    def __init__(self, design: Design) -> None:
        self.design, self.family = design, family_of(design.outcome)
        z, _, self.scaling = standardize(design, 1)
        self._z = z[0].reshape(-1, *design.y.shape)
        self._y = (design.y - self.scaling.y_centre) / self.scaling.y_scale
        self._free = 1 + int(design.widths[design.kept].sum())
        self.widths = design.widths[~design.kept]
        self._term_counts = design.term_counts[~design.kept]

    def norms(self, coefs: Floats) -> Floats:
        """Each candidate's length."""
        owners = np.repeat(np.arange(len(self.widths)), self.widths)
        return np.sqrt(np.bincount(owners, np.square(coefs[self._free :]), len(self.widths)))

    def columns(self, candidates: Bools) -> Bools:
        return np.concatenate([np.ones(self._free, dtype=bool), np.repeat(candidates, self.widths)])

    def fit(
        self,
        imputation: int,
        candidates: Bools,
        lambdas: Floats,
        rng: np.random.Generator,
        whole_path: bool,
    ) -> Resampled:
        rows, counts = self._draw_subjects(imputation, rng)
        z = self._z[self.columns(candidates), imputation][:, rows]
        y = self._y[imputation, rows]
        best = self._cross_validate(z, y, counts, candidates, lambdas, self._folds(rows, y, rng))

        problem = self._problem(z, y, counts, candidates)
        path = self._solve(
            problem, candidates, lambdas if whole_path else lambdas[: best + 1], len(rows)
        )
        along_path = np.zeros((len(lambdas), len(candidates)), dtype=bool)
        reached = np.minimum(np.arange(len(lambdas)), len(path.lambdas) - 1)
        along_path[:, candidates] = (problem.norms(path.coefs) > 0)[reached]

        chosen = along_path[best]
        used = self.columns(chosen)
        coefs = np.zeros(len(used))
        coefs[used], separated = self._refit(z[used[self.columns(candidates)]], y, counts)
        return Resampled(coefs, chosen, along_path, separated)

    def _draw_subjects(self, imputation: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The distinct subjects of a bootstrap sample, and how often each was drawn."""
        clusters = self.design.clusters
        n = clusters.count if clusters else self.design.rows
        for _ in range(100):
            counts = np.bincount(rng.integers(n, size=n), minlength=n)
            counts = counts[clusters.ids] if clusters else counts
            rows = np.flatnonzero(counts)
            units = rows if self.design.units is None else self.design.units[rows]
            if np.ptp(self._y[imputation, rows]) > 0 and np.ptp(units) > 0:
                break
        return rows, counts[rows].astype(float)

    def _folds(self, rows: Ints, y: Floats, rng: np.random.Generator) -> Ints:
        """Copies of a subject share its fold, and so do the subjects of a cluster."""
        units = np.arange(len(rows))
        if self.design.units is not None:
            units = np.unique(self.design.units[rows], return_inverse=True)[1]
        order = rng.permutation(units.max() + 1)
        if not self.family.continuous:
            risks = np.bincount(units, y) / np.bincount(units)
            order = order[np.argsort(risks[order], kind="stable")]
        return np.asarray(np.argsort(order)[units] % _FOLDS)

    def _cross_validate(
        self,
        z: Floats,
        y: Floats,
        counts: Floats,
        candidates: Bools,
        lambdas: Floats,
        assignment: Ints,
    ) -> int:
        """The position of the lowest held-out deviance."""
        folds = []
        for fold in range(assignment.max() + 1):
            training = assignment != fold
            problem = self._problem(z[:, training], y[training], counts[training], candidates)
            folds.append((problem, z[:, ~training], y[~training], counts[~training]))

        errors = np.zeros(len(lambdas))
        starts = [problem.null_fit for problem, *_ in folds]
        for first in range(0, len(lambdas), _STRETCH):
            part = slice(first, first + _STRETCH)
            for k, (problem, test_z, test_y, test_counts) in enumerate(folds):
                path = self._solve(
                    problem, candidates, lambdas[part], len(y) - len(test_y), starts[k]
                )
                starts[k] = path.coefs[-1]
                losses = self.family.deviance(test_y, path.coefs[:, 0] @ test_z) @ test_counts
                errors[part][: len(losses)] += losses
                errors[part][len(losses) :] += losses[-1]
            # Equal errors belong to empty models, which say nothing yet about where the minimum is.
            done = errors[: part.stop]
            if (done[-_WELL_BEHIND:] > done.min() * (1 + 1e-3)).all():
                break
        return int(np.argmax(done <= done.min() * (1 + 1e-9)))

    def _problem(self, z: Floats, y: Floats, counts: Floats, candidates: Bools) -> Problem:
        starts = np.concatenate([[self._free], self.widths[candidates]]).cumsum()
        return self._weighted(z, y, counts, starts, self._term_counts[candidates])

    def _weighted(self, z: Floats, y: Floats, counts: Floats, starts: Ints, terms: Ints) -> Problem:
        blocks = np.ascontiguousarray(z)[None], y[None]
        return Problem(*blocks, counts / counts.sum(), self.family.loss_code, starts, terms)

    def _solve(
        self,
        problem: Problem,
        candidates: Bools,
        lambdas: Floats,
        rows: int,
        start: Floats | None = None,
    ) -> Solution:
        weights, room = np.sqrt(self._term_counts[candidates]).astype(float), rows - 1 - self._free
        can_saturate = not self.family.continuous or problem.starts[-1] > rows / 2
        return problem.solve(
            lambdas, weights, 1.0, room, _SATURATED * can_saturate, _TOLERANCE, start
        )

    def _refit(self, z: Floats, y: Floats, counts: Floats) -> tuple[Floats, bool]:
        size = len(z)
        plain = self._weighted(z, y, counts, np.array([size]), np.zeros(0, np.int64)).null_fit[0]
        if self.family.continuous or np.abs(plain[1:]).max(initial=0) < _SEPARATED:
            return plain, False
        ones = np.ones(size - 1, dtype=np.int64)
        problem = self._weighted(z, y, counts, np.arange(1, size + 1), ones)
        ridge = np.array([_PRIOR / 2 / counts.sum()])
        return problem.solve(ridge, np.ones(size - 1), alpha=0.0, tolerance=1e-7).coefs[0, 0], True
