"""What the two families of an outcome with three or more levels share."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.data.codebook import Variable
from mivs_core.families.family import PSEUDO_COUNTS, Derivatives, Family

MOST_LEVELS = 30
_MOST_NUMBERS = 11  # as on a scale from 0 to 10


class Categories(Family):
    sums_over_rows = False
    needs_levels = True
    correction = PSEUDO_COUNTS
    separation_phrase = (
        "The predictors separate the outcome's levels perfectly for some rows, or a level never "
        "occurs in some group"
    )

    @classmethod
    def suits(cls, outcome: Variable, values: Floats | None) -> bool:
        return (
            not cls.refusal(outcome)
            if outcome.levels
            else values is not None and len(values) <= _MOST_NUMBERS
        )

    @classmethod
    def refusal(cls, outcome: Variable) -> str:
        if not outcome.levels:
            return f"The family '{cls.name}' needs categories. Make '{outcome.name}' categorical."
        if len(outcome.levels) == 2:
            return (
                f"The family '{cls.name}' needs three or more levels, and '{outcome.name}' has "
                "two. Choose the family 'binomial'."
            )
        if len(outcome.levels) > MOST_LEVELS:
            return (
                f"The family '{cls.name}' takes at most {MOST_LEVELS} levels, and "
                f"'{outcome.name}' has {len(outcome.levels)}. Merge some, or model it as a number."
            )
        return ""

    @property
    def levels(self) -> tuple[str, ...]:
        return self.response.outcome.levels

    @cached_property
    def counts(self) -> Floats:
        """The first imputation's outcome as (rows, levels), with each row's weight at its level."""
        found = self.response.y[0, :, None] == np.arange(len(self.levels))
        return np.asarray(found * self.response.weights[:, None])

    @cached_property
    def shares(self) -> Floats:
        """Of the levels, and never 0."""
        totals = self.counts.sum(axis=0) / self.response.weights.mean() + 0.5
        return np.asarray(totals / totals.sum())

    @abstractmethod
    def derivatives_of(self, counts: Floats, x: Floats, parameters: Floats) -> Derivatives:
        """For any (rows, levels) of weights."""

    def derivatives(self, x: Floats, parameters: Floats) -> Derivatives:
        return self.derivatives_of(self.counts, x, parameters)

    @property
    def corrected_derivatives(self) -> Callable[[Floats, Floats], Derivatives]:
        return self.corrected_information

    def corrected_information(self, x: Floats, parameters: Floats) -> Derivatives:
        """With a pseudo-observation for each parameter, shared among the rows (Clogg et al. 1991).

        Unlike Firth's correction, it also keeps apart the thresholds around an absent level.
        """
        added = np.outer(self.response.weights, self.shares) * len(parameters) / len(x)
        return self.derivatives_of(self.counts + added, x, parameters)

    def imputation_predictors(self) -> list[Floats]:
        return []

    @property
    def prediction_label(self) -> str:
        return f"Probability that {self.response.outcome.name} is"
