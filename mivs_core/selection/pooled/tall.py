"""The Newton tests for very many rows, where each pass over the design has to count.

A pass gives the loss's derivatives in every variable, and so a close start for any next model.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.columns import OrthonormalColumns
from mivs_core.selection.pooled.kernels import MOST_STEPS, SETTLED
from mivs_core.selection.pooled.newton import NewtonTester
from mivs_core.selection.pooled.quadratic import Quadratic, QuadraticTester
from mivs_core.selection.pooled.tester import BEYOND_DOUBT, Model

# A change of no more than this in each row's linear predictor alters no curvature by over a fifth.
_SLIGHT = 0.2
_SMALL_CHANGE = 1.5  # in the root of a χ²


class _Expansion(NamedTuple):
    """One imputation's loss with the prior, and its derivatives in every column."""

    coefs: Floats
    loss: float
    gradient: Floats
    hessian: Floats

    @property
    def moments(self) -> Floats:
        return self.hessian @ self.coefs - self.gradient


class TallTester(NewtonTester):
    def __init__(self, design: Design, columns: OrthonormalColumns, work: Work) -> None:
        super().__init__(design, columns, work)
        self._ridges = np.where(columns.owners >= 0, self._ridge, 0.0)
        self._fits: dict[Model, list[_Expansion]] = {}
        self._latest: list[_Expansion] = []

    def near(self, model: Model, calibrated: bool) -> Callable[[Model, int], float]:
        """From the model's expansion. A large change is refitted, unless it leaves no doubt."""
        if not self._fit(model, self.columns.of(model)[0]):
            return self.chi2
        gram = np.array([each.hessian for each in self._latest])
        moments = np.array([each.moments for each in self._latest])
        quadratic = Quadratic.of(self.columns, gram, moments, np.zeros(0))
        quick = QuadraticTester(self.design, self.columns, self.work, quadratic)

        def chi2(other: Model, j: int) -> float:
            found = quick.chi2(other, j)
            if found > BEYOND_DOUBT * self.terms[j]:
                return found
            change = abs(math.sqrt(found) - math.sqrt(quick.chi2(model, j)))
            is_small = change <= _SMALL_CHANGE and not (j in model and self._may_collapse(model, j))
            return found if is_small else self.chi2(other, j)

        return chi2

    def _may_collapse(self, model: Model, j: int) -> bool:
        if model not in self._fits:
            return True
        own = self.columns.owners == j
        coefs = np.abs([each.coefs[own] for each in self._fits[model]]).max(axis=0)
        return bool(coefs @ self.columns.extremes[own] > _SLIGHT)

    def _at_fit(self, columns: Ints) -> tuple[Floats, Floats, Floats]:
        hessians = np.array([each.hessian for each in self._latest])
        scores = -np.array([each.gradient for each in self._latest])
        return hessians.take(columns, axis=1), self.columns.blocks(hessians), scores

    def _fit(self, model: Model, columns: Ints) -> tuple[Floats, Floats] | None:
        if model not in self._fits:
            if len(columns) >= self.sample_size or not (found := self._minima(model, columns)):
                return None
            self._fits[model] = found
            self._losses[model] = float(np.mean([each.loss for each in found]))
        self._latest = self._fits[model]
        inverses = np.linalg.inv([each.hessian[np.ix_(columns, columns)] for each in self._latest])
        coefs = np.array([_step(each, columns)[columns] for each in self._latest])
        return coefs, np.asarray(inverses, dtype=float)

    def _minima(self, model: Model, columns: Ints) -> list[_Expansion]:
        """Each imputation's, or none. They start from the most alike of the earlier models."""
        alike = min(reversed(self._fits), key=lambda other: len(other ^ model), default=None)
        zeros, found = np.zeros(len(self._ridges)), list[_Expansion]()
        guesses = [zeros] * self.design.imputations
        if alike is not None:
            guesses = [_step(each, columns) for each in self._fits[alike]]
        for d, guess in enumerate(guesses):
            # The guess misses by much the same in every imputation.
            start = guess + _step(found[-1], columns) - guesses[d - 1] if found else guess
            minimum = self._minimum(d, columns, start) or self._minimum(d, columns, zeros)
            if minimum is None:
                return []
            found.append(minimum)
        return found

    def _minimum(self, imputation: int, columns: Ints, coefs: Floats) -> _Expansion | None:
        """Newton's method with step halving."""
        best = None
        for _ in range(MOST_STEPS):
            trial = self._expanded(imputation, coefs)
            if best is None and not np.isfinite(trial.loss):
                return None
            if best is not None and not trial.loss <= best.loss:
                coefs = (coefs + best.coefs) / 2
                continue
            best, coefs = trial, _step(trial, columns)
            if (best.coefs - coefs) @ best.gradient < SETTLED:
                return best
        return None

    def _expanded(self, imputation: int, coefs: Floats) -> _Expansion:
        self.work.check()
        likelihood = self.design.family.by_imputation[imputation].likelihood()
        eta = self.columns.linear_predictor(imputation, coefs)
        loss, first, second = likelihood.derivatives(eta)
        hessian, gradient = self.columns.products(imputation, second, first)
        pull = self._ridges * coefs
        loss += float(pull @ coefs) / 2
        return _Expansion(coefs, loss, gradient + pull, hessian + np.diag(self._ridges))


def _step(expansion: _Expansion, columns: Ints) -> Floats:
    """The expansion's minimum with those columns alone."""
    coefs, hessian = np.zeros(len(expansion.coefs)), expansion.hessian[np.ix_(columns, columns)]
    coefs[columns] = np.linalg.solve(hessian, expansion.moments[columns])
    return coefs
