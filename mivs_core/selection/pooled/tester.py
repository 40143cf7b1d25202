"""All that the pooled lasso asks of a model: refits, and the test of a variable beside others."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.columns import OrthonormalColumns
from mivs_core.selection.pooled.kernels import read_off
from mivs_core.selection.pooled.wald import PooledTest, guessed_ratios, pooled_test

# Variables by their places in the design. A model always holds the kept ones.
Model = frozenset[int]
# Of a normal prior on the effect of one standard deviation. It keeps estimates finite under
# separation.
PRIOR_SD = 2.5
# Near separation a Wald statistic falls as the effect grows (Hauck and Donner). Where another
# statistic is this many times larger, the likelihood ratio is used, unless no one could doubt it.
_COLLAPSED, BEYOND_DOUBT = 1.5, 30.0
# Below this χ² a term, a likelihood ratio and a Wald statistic can differ by chance alone.
_TELLING = 4.0


@dataclass(frozen=True, eq=False)
class Refit:
    """Slopes only, of the orthonormal columns."""

    estimates: Floats  # (imputations, terms)
    covariances: Floats  # (imputations, terms, terms)
    complete_df: Floats  # (terms,)
    owners: Ints  # (terms,): the variable of each

    def moments(self, variables: int) -> Floats:
        """By variable, `wald.moments` and the complete-data df. Zeros for those outside."""
        found, estimates = np.zeros((variables, 3)), np.ascontiguousarray(self.estimates)
        read_off(estimates, self.covariances.mean(axis=0), self.owners, self.complete_df, found)
        return found

    def within(self, variable: int) -> Floats:
        own = np.flatnonzero(self.owners == variable)
        return np.asarray(self.covariances[:, own[:, None], own].mean(axis=0))


class Tester(ABC):
    def __init__(self, design: Design, columns: OrthonormalColumns, work: Work) -> None:
        self.design, self.columns, self.work = design, columns, work
        self.terms: list[int] = columns.slopes.counts.tolist()
        self.guesses = guessed_ratios(design)
        self.sample_size, self._imputations = float(design.family.sample_size), design.imputations

    @abstractmethod
    def refit(self, model: Model) -> Refit | None:
        """None where the model cannot be fitted."""

    @abstractmethod
    def given(self, model: Model, j: int) -> PooledTest:
        """Variable j beside the model's others. It may be in the model or not."""

    def chi2(self, model: Model, j: int) -> float:
        return self.given(model, j).chi2

    def near(self, model: Model, calibrated: bool) -> Callable[[Model, int], float]:
        """A `chi2` quick enough for a walk among the models around this one."""
        return self.chi2

    def aliased(self, model: Model) -> int:
        return self.columns.aliased(model)

    def separates(self, model: Model, j: int) -> bool:
        """Whether adding j leaves the model without a finite fit."""
        return False

    def _pooled(self, row: Floats, j: int) -> PooledTest:
        wald, ratio, df = row.tolist()
        return pooled_test(wald, ratio, df, self.guesses.item(j), self.terms[j], self._imputations)

    def _uncollapsed(
        self, test: PooledTest, mean_ratio: float, score: Floats, j: int
    ) -> PooledTest:
        """The Wald `test`; or in its place a likelihood ratio, with the score test's B / W."""
        # A mean over imputations includes their spread, which the test of the mean estimate lacks.
        spread = self.terms[j] * score[1] * (1 - 1 / self._imputations)
        ratio = self._pooled(np.array([max(mean_ratio - spread, 0.0), *score[1:]]), j)
        # A skewed predictor's score statistic is too small as well, so it alone is not enough.
        telling = ratio.naive if ratio.naive > _TELLING * self.terms[j] else 0.0
        largest = max(self._pooled(score, j).naive, telling)
        return ratio if largest > _COLLAPSED * test.naive else test

    def _slopes(self, columns: Ints, coefs: Floats, covariances: Floats) -> Refit:
        df = np.full(len(columns) - 1, self.sample_size - len(columns))
        return Refit(
            coefs[:, 1:], covariances[:, 1:, 1:], df, self.columns.slopes.owners[columns[1:]]
        )
