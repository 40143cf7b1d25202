"""Tests where the loss is a quadratic, so that one sweep gives every variable's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.columns import JITTER, OrthonormalColumns
from mivs_core.selection.pooled.kernels import sweep_in
from mivs_core.selection.pooled.tester import Model, Refit, Tester
from mivs_core.selection.pooled.wald import PooledTest
from mivs_core.solvers.problem import WIDEST_GRAM


@dataclass(frozen=True, eq=False)
class Quadratic:
    """β'Gβ / 2 - β'm in each imputation."""

    rows: Callable[[Ints], Floats]  # those rows of G: (imputations, rows, columns)
    own: Floats  # each variable's own block of G
    moments: Floats  # m: (imputations, columns)
    squares: Floats  # the outcome's sums of squares; empty where the dispersion is 1

    @classmethod
    def of(
        cls, columns: OrthonormalColumns, gram: Floats, moments: Floats, squares: Floats
    ) -> "Quadratic":
        return cls(
            lambda which: gram.take(which, axis=1), columns.slopes.blocks(gram), moments, squares
        )

    @classmethod
    def least_squares(cls, design: Design, columns: OrthonormalColumns) -> "Quadratic":
        weights, y = design.family.response.weights, standardized_outcome(design)
        jitter = JITTER * float(weights.sum())
        if columns.is_tall:
            parts = [columns.products(d, weights, own * weights) for d, own in enumerate(y)]
            gram, moments = map(np.array, zip(*parts, strict=True))
            gram += jitter * np.eye(gram.shape[1])
            return cls.of(columns, gram, moments, np.square(y) @ weights)
        z = columns.z

        def rows(which: Ints) -> Floats:
            found = (z[:, which] * weights) @ z.swapaxes(1, 2)
            found[:, np.arange(len(which)), which] += jitter
            return np.asarray(found)

        moments, squares = (z @ (y * weights)[..., None])[..., 0], np.square(y) @ weights
        if z.shape[1] <= WIDEST_GRAM:
            return cls.of(columns, rows(np.arange(z.shape[1])), moments, squares)
        own = columns.curvatures(np.ascontiguousarray(np.tile(weights, (len(z), 1))), jitter)
        return cls(rows, own, moments, squares)


def outcome_scale(design: Design) -> float:
    family = design.family
    return (float(family.response.less_offset.std()) or 1.0) if family.least_squares else 1.0


def standardized_outcome(design: Design) -> Floats:
    y = design.family.response.less_offset
    return np.asarray((y - y.mean()) / outcome_scale(design))


class QuadraticTester(Tester):
    def __init__(
        self, design: Design, columns: OrthonormalColumns, work: Work, quadratic: Quadratic
    ) -> None:
        super().__init__(design, columns, work)
        self._quadratic = quadratic
        self._tables: dict[Model, Floats] = {}

    def refit(self, model: Model) -> Refit | None:
        columns, _ = self.columns.slopes.of(model)
        if len(columns) >= self.sample_size:
            return None
        return self._fit(columns, self._quadratic.rows(columns))[0]

    def given(self, model: Model, j: int) -> PooledTest:
        if model not in self._tables:
            self._tables[model] = self._neighbours(model)
        return self._pooled(self._tables[model][j], j)

    def _neighbours(self, model: Model) -> Floats:
        self.work.check()
        (columns, outside), quadratic = self.columns.slopes.of(model), self._quadratic
        if (df := self.sample_size - len(columns)) < 1:
            return np.zeros((len(outside), 3))
        cross = quadratic.rows(columns)
        refit, coefs, inverses, squares = self._fit(columns, cross)
        found, starts = refit.moments(len(outside)), self.columns.slopes.starts
        scores = np.ascontiguousarray(quadratic.moments - (coefs[:, None] @ cross)[:, 0])
        solved = inverses @ cross
        sweep_in(cross, solved, quadratic.own, scores, squares, df, starts, outside, found)
        return found

    def _fit(self, columns: Ints, cross: Floats) -> tuple[Refit, Floats, Floats, Floats]:
        moments, squares = self._quadratic.moments[:, columns], self._quadratic.squares
        covariances = inverses = np.ascontiguousarray(np.linalg.inv(cross[..., columns]), float)
        coefs = (inverses @ moments[..., None])[..., 0]
        if len(squares):
            squares = np.maximum(squares - (coefs * moments).sum(axis=1), 1e-12)
            covariances = inverses * (squares / (self.sample_size - len(columns)))[:, None, None]
        return self._slopes(columns, coefs, covariances), coefs, inverses, squares
