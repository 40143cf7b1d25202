"""Tests for independent rows and any compiled loss, by warm-started Newton fits."""

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.columns import OrthonormalColumns
from mivs_core.selection.pooled.kernels import newton, sweep_in
from mivs_core.selection.pooled.tester import BEYOND_DOUBT, PRIOR_SD, Model, Refit, Tester
from mivs_core.selection.pooled.wald import PooledTest

# Up to this χ² a term, one Newton step stands in for the refit with a variable from outside.
_ONE_STEP = 4.0


class NewtonTester(Tester):
    def __init__(
        self, design: Design, columns: OrthonormalColumns, work: Work, prior_sd: float = PRIOR_SD
    ) -> None:
        super().__init__(design, columns, work)
        loss, *data = design.family.likelihood().arguments
        response, weights, offset = (np.array(each, dtype=float, order="C") for each in data)
        self._likelihood = loss, response, weights, offset
        self._ridge = prior_sd**-2
        self._last = np.zeros(
            (design.imputations, len(columns.owners))
        )  # the latest fit starts the next
        self._first, self._second = np.empty((2, *design.y.shape))
        self._losses: dict[Model, float] = {}
        self._inside: dict[Model, Floats] = {}
        self._around: dict[Model, Floats] = {}

    def refit(self, model: Model) -> Refit | None:
        columns, _ = self.columns.of(model)
        fit = self._fit(model, columns)
        return fit and self._slopes(columns, *fit)

    def given(self, model: Model, j: int) -> PooledTest:
        test = self._pooled(self._neighbours(model)[j], j)
        if j not in model and test.chi2 < _ONE_STEP * self.terms[j]:
            return test
        test = self._pooled(self._refitted(model | {j})[j], j)
        if test.chi2 > BEYOND_DOUBT * self.terms[j] or not self._may_collapse(model | {j}, j):
            return test
        score = self._neighbours(model - {j})[j]
        gain = self._losses.get(model - {j}, -np.inf) - self._losses.get(model | {j}, np.inf)
        return self._uncollapsed(test, 2 * gain, score, j)

    def _may_collapse(self, model: Model, j: int) -> bool:
        """Whether j's Wald statistic in that model has to be held against the others."""
        return True

    def _refitted(self, model: Model) -> Floats:
        if model in self._around:
            return self._around[model]
        if model not in self._inside:
            refit, count = self.refit(model), len(self.terms)
            self._inside[model] = refit.moments(count) if refit else np.zeros((count, 3))
        return self._inside[model]

    def _neighbours(self, model: Model) -> Floats:
        """The Wald tests of the variables inside, and the score tests of those outside."""
        if model in self._around:
            return self._around[model]
        columns, outside = self.columns.of(model)
        found = np.zeros((len(outside), 3))
        if fit := self._fit(model, columns):
            found = self._slopes(columns, *fit).moments(len(outside))
            cross, own, scores = self._at_fit(columns)
            df = self.sample_size - len(columns)
            starts = self.columns.starts
            sweep_in(cross, fit[1] @ cross, own, scores, np.zeros(0), df, starts, outside, found)
        self._around[model] = found
        return found

    def _at_fit(self, columns: Ints) -> tuple[Floats, Floats, Floats]:
        """Of the latest fit, `sweep_in`'s curvatures and scores."""
        z = self.columns.z
        cross = (z[:, columns] * self._second[:, None]) @ z.swapaxes(1, 2)
        own = self.columns.curvatures(self._second, self._ridge)
        return cross, own, -(z @ self._first[..., None])[..., 0]

    def _fit(self, model: Model, columns: Ints) -> tuple[Floats, Floats] | None:
        self.work.check()
        if len(columns) >= self.sample_size:
            return None
        ridge, z = np.where(columns > 0, self._ridge, 0.0), self.columns.z
        inverses = np.empty((len(z), len(columns), len(columns)))
        for coefs in (self._last.take(columns, axis=1), np.zeros(inverses.shape[:2])):
            results = coefs, inverses, self._first, self._second
            loss = newton(z, *self._likelihood, columns, ridge, *results)
            if loss < np.inf:
                self._losses[model] = loss
                self._last[:] = 0
                self._last[:, columns] = coefs
                return coefs, inverses
        return None
