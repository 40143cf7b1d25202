"""Lasso-OLS on one bootstrap sample: a cross-validated lasso picks, and a plain fit estimates."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.selection.mirl.least_squares import SATURATED, STRETCH, WELL_BEHIND, lasso_ols
from mivs_core.selection.standardize import standardize
from mivs_core.solvers.losses import Likelihood
from mivs_core.solvers.problem import Problem, Walk

_FOLDS = 5
# A fit only feeds counts and averages whose Monte Carlo error is far larger.
_TOLERANCE = 1e-4
# Each knot of an exact path costs the square of the columns, so beyond so many descent is faster.
_WIDEST_EXACT = 250
# Log odds per SD beyond this come from separation. A normal prior with an sd of 2 then applies.
_SEPARATED, _PRIOR = 8.0, 0.25


@dataclass(frozen=True, eq=False)
class Resampled:
    coefs: Floats  # (1 + columns,), standardised
    chosen: Bools  # (candidates,): selected at the cross-validated λ
    along_path: Bools  # (lambdas, candidates)
    separated: bool


@dataclass(frozen=True, eq=False)
class _Groups:
    """The candidates of one fit, as the solvers take them."""

    starts: Ints
    term_counts: Ints
    weights: Floats


class Resampler:
    """A design, standardised once. Candidates are the variables that are not kept."""

    def __init__(self, design: Design) -> None:
        self.design = design
        z, self._family, self.scaling = standardize(design, 1)
        self._z = z[0].reshape(-1, *design.y.shape)

        self._free = 1 + int(design.terms.widths[design.kept].sum())
        self.widths = design.terms.widths[~design.kept]
        self._term_counts = design.terms.counts[~design.kept]
        self._is_plain = design.family.least_squares and bool((self.widths == 1).all())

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
        if self._is_plain and candidates.sum() <= _WIDEST_EXACT:
            folds = self._folds(rows, self._family, rng)
            order = np.argsort(folds, kind="stable")
            drawn = imputation, rows[order], counts[order], np.bincount(folds).cumsum()
            return self._fit_plain(*drawn, candidates, lambdas, whole_path)
        z = self._z[self.columns(candidates), imputation][:, rows]
        family = self._family.by_imputation[imputation].subjects(rows)
        weights = counts * family.response.weights
        groups = self._groups(candidates)
        best = self._cross_validate(
            z, family, weights, groups, lambdas, self._folds(rows, family, rng)
        )

        path = np.zeros((len(lambdas), 1, len(z)))
        part = slice(None if whole_path else best + 1)
        self._walk(z, family.likelihood(weights), groups).advance(lambdas[part], path[part])
        along_path = np.zeros((len(lambdas), len(candidates)), dtype=bool)
        along_path[:, candidates] = np.logical_or.reduceat(path[:, 0], groups.starts[:-1], axis=1)

        chosen = along_path[best]
        used = self.columns(chosen)
        coefs = np.zeros(len(used))
        coefs[used], separated = self._refit(z[used[self.columns(candidates)]], family, weights)
        return Resampled(coefs, chosen, along_path, separated)

    def _fit_plain(
        self,
        imputation: int,
        rows: Ints,
        counts: Floats,
        ends: Ints,
        candidates: Bools,
        lambdas: Floats,
        whole_path: bool,
    ) -> Resampled:
        """`rows` are in the order of their folds, which end at `ends`."""
        used, response = self.columns(candidates), self._family.response
        zy = np.empty((len(rows), used.sum() + 1))
        zy[:, :-1] = self._z[used, imputation].take(rows, axis=1).T
        zy[:, -1] = response.y[imputation, rows]
        zy *= np.sqrt(counts * response.weights[rows])[:, None]
        path, own = np.zeros((len(lambdas), zy.shape[1] - 1)), np.empty(zy.shape[1] - 1)
        best = lasso_ols(zy, ends, self._free, lambdas.copy(), whole_path, path, own)
        along_path, coefs = np.zeros((len(lambdas), len(candidates)), bool), np.zeros(len(used))
        along_path[:, candidates], coefs[used] = path[:, self._free :] != 0, own
        return Resampled(coefs, along_path[best], along_path, False)

    def _draw_subjects(self, imputation: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """The distinct subjects of a bootstrap sample, and how often each was drawn."""
        clusters = self.design.clusters
        n = clusters.count if clusters else self.design.rows
        for _ in range(100):
            counts = np.bincount(rng.integers(n, size=n), minlength=n)
            counts = counts[clusters.ids] if clusters else counts
            rows = np.flatnonzero(counts)
            units = rows if self.design.units is None else self.design.units[rows]
            y = self.design.y[imputation, rows]
            if (y != y[0]).any() and (units != units[0]).any():
                break
        return rows, counts[rows].astype(float)

    def _folds(self, rows: Ints, family: Family, rng: np.random.Generator) -> Ints:
        """Copies of a subject share its fold, and so do the subjects of a cluster."""
        units = np.arange(len(rows))
        if self.design.units is not None:
            units = np.unique(self.design.units[rows], return_inverse=True)[1]
        order = rng.permutation(units.max() + 1)
        if family.has_events:
            risks = np.bincount(units, family.response.y[0]) / np.bincount(units)
            order = order[np.argsort(risks[order], kind="stable")]
        return np.asarray(np.argsort(order)[units] % _FOLDS)

    def _cross_validate(
        self,
        z: Floats,
        family: Family,
        weights: Floats,
        groups: _Groups,
        lambdas: Floats,
        assignment: Ints,
    ) -> int:
        """The position of the lowest held-out deviance."""
        held_out = assignment == np.arange(assignment.max() + 1)[:, None]
        walks = [
            self._walk(z.compress(t, axis=1), family.likelihood_of(t, weights), groups)
            for t in ~held_out
        ]
        scorers = (family.held_out(rows, weights) for rows in held_out)
        tests = [(z.compress(needed, axis=1), deviances) for needed, deviances in scorers]
        errors = np.zeros(0)
        for first in range(0, len(lambdas), STRETCH):
            stretch = lambdas[first : first + STRETCH]
            path, losses = np.empty((len(stretch), 1, len(z))), np.zeros(len(stretch))
            for walk, (test, deviances) in zip(walks, tests, strict=True):
                walk.advance(stretch, path)
                losses += deviances(path[:, 0] @ test)
            errors = np.concatenate([errors, losses])
            # Equal errors belong to empty models, which say nothing yet about where the minimum is.
            if errors[-WELL_BEHIND:].min() > errors.min() * (1 + 1e-3):
                break
        return int(np.argmax(errors <= errors.min() * (1 + 1e-9)))

    def _groups(self, candidates: Bools) -> _Groups:
        starts = np.concatenate([[self._free], self.widths[candidates]]).cumsum()
        terms = self._term_counts[candidates]
        return _Groups(starts, terms, np.sqrt(terms))

    def _walk(self, z: Floats, likelihood: Likelihood, groups: _Groups) -> Walk:
        problem, rows = _problem(z, likelihood, groups.starts, groups.term_counts), z.shape[1]
        can_saturate = not likelihood.is_squared_error or len(z) > rows / 2
        room = rows - 1 - self._free
        return Walk(problem, groups.weights, room, SATURATED if can_saturate else 0.0, _TOLERANCE)

    def _refit(self, z: Floats, family: Family, weights: Floats) -> tuple[Floats, bool]:
        size, likelihood = len(z), family.likelihood(weights)
        plain = _problem(z, likelihood, np.array([size]), np.zeros(0, np.int64)).null_fit[0]
        if family.least_squares or np.abs(plain[1:]).max(initial=0) < _SEPARATED:
            return plain, False
        ones = np.ones(size - 1, dtype=np.int64)
        problem = _problem(z, likelihood, np.arange(1, size + 1), ones)
        ridge = np.array([_PRIOR / 2 / weights.sum()])
        return problem.solve(ridge, np.ones(size - 1), alpha=0.0, tolerance=1e-7).coefs[0, 0], True


def _problem(z: Floats, likelihood: Likelihood, starts: Ints, terms: Ints) -> Problem:
    averaged = likelihood._replace(weights=likelihood.weights / likelihood.weights.sum())
    return Problem(np.ascontiguousarray(z)[None], averaged, starts, terms)
