"""Selection probabilities, from a Gibbs-like walk over models."""

import math
from collections.abc import Callable

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.tester import Model

SWEEPS = 40
# The share of real variables has a Beta(1, _SPARSITY p) prior, and g is n to one of these powers.
_SPARSITY, _POWERS = 0.25, (0.5, 1.0)
# A variable is a rival of another if it gains this share of the other's χ² when that one leaves.
_RIVAL_SHARE = 0.5


class Walk:
    """`order` lists every candidate in an order that the data decide, not the table's columns."""

    def __init__(
        self,
        chi2: Callable[[Model, int], float],
        terms: list[int],
        start: Model,
        order: list[int],
        sample_size: float,
        seed: int,
    ) -> None:
        self.chi2, self._terms, self.model, self._order = chi2, terms, start, order
        self._kept = len(start - set(order))
        self._scales: list[float] = [sample_size**power for power in _POWERS]
        self._rng = np.random.default_rng(seed)

    def probabilities(self, sweeps: int, work: Work) -> Floats:
        """The mean of each variable's conditional probabilities. A kept variable has 1."""
        rivalries, total = self._rivalries(), np.zeros(len(self._terms))
        for done in range(sweeps):
            work.report(done / sweeps, "Weighing other models")
            for rivals in rivalries:
                self._swap(rivals)
            total[self._order] += self.sweep()
        total[list(self.model - set(self._order))] = sweeps
        return total / sweeps

    def sweep(self) -> list[float]:
        """Draw each candidate in or out, given the others. Returns the chances that they had."""
        chances, candidates = [], len(self._order)
        for j, draw in zip(self._order, self._rng.random(candidates).tolist(), strict=True):
            inside = j in self.model
            others = len(self.model) - self._kept - inside
            odds = (others + 1) / ((1 + _SPARSITY) * candidates - others - 1)
            prior = math.log(min(odds, 1.0))
            chances.append(0.5 + 0.5 * math.tanh((self._log_factor(self.model, j) + prior) / 2))
            if (draw < chances[-1]) != inside:
                self.model ^= {j}
        return chances

    def _log_factor(self, model: Model, j: int) -> float:
        """The log Bayes factor, under an even mix of g-priors for weak and strong effects."""
        chi2, terms = self.chi2(model, j), self._terms[j]
        weak, strong = [(chi2 * g / (g + 1) - terms * math.log1p(g)) / 2 for g in self._scales]
        return max(weak, strong) + math.log((1 + math.exp(-abs(weak - strong))) / 2)

    def _rivalries(self) -> list[list[int]]:
        """Variables that stand in for one another. One at a time, a walk would never trade them."""
        model, chi2 = self.model, self.chi2
        outside = {k: chi2(model, k) for k in self._order if k not in model}
        found = []
        for j in (j for j in self._order if j in model):
            others, least = model - {j}, _RIVAL_SHARE * chi2(model, j)
            if rivals := [k for k in outside if chi2(others, k) - outside[k] > least]:
                found.append([j, *rivals])
        return found

    def _swap(self, rivals: list[int]) -> None:
        """If exactly one of them is in the model, draw again which."""
        if len(self.model.intersection(rivals)) == 1:
            others = self.model.difference(rivals)
            factors = np.array([self._log_factor(others, j) for j in rivals])
            self.model = others | {rivals[(factors + self._rng.gumbel(size=len(rivals))).argmax()]}
