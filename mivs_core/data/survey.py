"""A sampling design: weights, and PSUs nested in strata and sampled with replacement."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pydantic import Field
from scipy.sparse import csr_array

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.choices import Choices


class SurveyColumns(Choices):
    weights: str | None = Field(
        None,
        title="Survey weight",
        description="How many people in the population each row stands for, on any scale.",
    )
    strata: str | None = Field(
        None,
        title="Survey strata",
        description="The groups within which the sample was drawn, if the survey names them.",
    )
    psu: str | None = Field(
        None,
        title="Primary sampling unit (PSU)",
        description="The clusters that were drawn first, such as counties.",
    )

    @property
    def named(self) -> dict[str, str]:
        return {role: name for role, name in self if name is not None}


@dataclass(frozen=True, eq=False)
class Survey:
    """The rows of a domain. The PSUs without such rows still count in `sizes`."""

    columns: SurveyColumns
    weights: Floats  # (rows,), of mean 1
    psus: Ints  # (rows,), numbered from 0 without gaps. Without a column, each row is one.
    psu_strata: Ints  # (PSUs,)
    sizes: Ints  # (strata,): how many PSUs each has in the whole sample
    # (strata,): a resample has one PSU fewer, and these undo what that does to a variance.
    factors: Floats | None = None
    resampled_df: int | None = None

    @property
    def count(self) -> int:
        return len(self.psu_strata)

    @cached_property
    def strata(self) -> int:
        return len(np.unique(self.psu_strata))

    @property
    def df(self) -> int:
        return self.resampled_df or self.count - self.strata

    @property
    def lonely(self) -> int:
        """How many strata have one PSU in the whole sample."""
        return int((self.sizes[self.psu_strata] == 1).sum())

    @property
    def effective_size(self) -> float:
        """Kish's: so many equal weights would give a mean as precise."""
        return float(self.weights.sum() ** 2 / np.square(self.weights).sum())

    def of(self, rows: Ints | Bools) -> "Survey":
        """A smaller domain of the same sample."""
        present, psus = np.unique(self.psus[rows], return_inverse=True)
        return replace(
            self, weights=self.weights[rows], psus=psus, psu_strata=self.psu_strata[present]
        )

    def covariance_of_total(self, values: Floats) -> Floats:
        """Of the sum of (rows, columns). A stratum's lone PSU is centred on the grand mean."""
        totals, sizes = _sums(self.psus, values, self.count), self.sizes
        means = _sums(self.psu_strata, totals, len(sizes)) / sizes[:, None]
        means[sizes == 1] = totals.sum(axis=0) / sizes.sum() if self.factors is None else 0
        scales = sizes / np.maximum(sizes - 1, 1) * (1 if self.factors is None else self.factors)
        about = totals - means[self.psu_strata]
        outside = (sizes - np.bincount(self.psu_strata, minlength=len(sizes))) * (sizes > 1)
        return np.asarray(
            about.T * scales[self.psu_strata] @ about + means.T * (scales * outside) @ means
        )

    # Rao and Wu's bootstrap.

    def draw(self, rng: np.random.Generator) -> Ints:
        """How often each PSU is drawn, when n - 1 of a stratum's n are. A lone PSU is kept."""
        strata = np.repeat(np.arange(len(self.sizes)), self._drawn)
        starts = self.sizes.cumsum() - self.sizes
        counts = np.bincount(
            starts[strata] + rng.integers(self.sizes[strata]), None, self.sizes.sum()
        )
        order = np.argsort(self.psu_strata, kind="stable")
        places, ordered = np.empty(self.count, np.int64), self.psu_strata[order]
        places[order] = np.arange(self.count) - np.searchsorted(ordered, ordered)
        return np.asarray(counts[starts[self.psu_strata] + places])

    @property
    def rescaling(self) -> Floats:
        """(PSUs,): what a drawn PSU's weights are multiplied by."""
        return np.asarray((self.sizes / self._drawn)[self.psu_strata])

    def resampled(self, rows: Ints, psus: Ints) -> "Survey":
        """The drawn rows, in which each copy of a PSU has a number of its own."""
        weights = self.weights[rows] * self.rescaling[self.psus[rows]]
        strata = np.empty(psus.max() + 1, np.int64)
        strata[psus] = self.psu_strata[self.psus[rows]]
        factors = self._drawn / self.sizes
        return Survey(
            self.columns, weights / weights.mean(), psus, strata, self._drawn, factors, self.df
        )

    def as_plain_counts(self, counts: Floats) -> Floats:
        """Counts (resamples, PSUs) with the mean and spread that Efron's variance expects."""
        return np.asarray(1 + (counts * self.rescaling - 1) / np.sqrt(self.rescaling))

    @property
    def _drawn(self) -> Ints:
        return np.maximum(self.sizes - 1, 1)


def _sums(groups: Ints, values: Floats, number: int) -> Floats:
    members = csr_array(
        (np.ones(len(groups)), (groups, np.arange(len(groups)))), (number, len(groups))
    )
    return np.asarray(members @ values)
