"""Follow-up times with their statuses, and what can be estimated from those alone."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.families.response import Response

# With several kinds of event, this column of the response says how each row's follow-up ended.
ENDING = "ending"
# As in R's survival: times that differ by less than this share of the mean time are tied.
_SAME_TIME = 1.5e-8


@dataclass(frozen=True, eq=False)
class RiskTable:
    """An entry for each distinct time, in rising order. Counts are sums of weights."""

    times: Floats
    at_risk: Floats
    events: Floats
    censored: Floats

    @classmethod
    def of(cls, time: Floats, status: Floats, weights: Floats | None = None) -> "RiskTable":
        """`status` is 1 for an event. Rows of weight 0 are left out."""
        weights = np.ones(len(time)) if weights is None else weights
        used = weights > 0
        times, which = np.unique(time[used], return_inverse=True)
        events, censored = (
            np.bincount(which, (weights * rows)[used], len(times)).astype(float)
            for rows in (status == 1, status != 1)
        )
        return cls(times, (events + censored)[::-1].cumsum()[::-1], events, censored)

    @property
    def survival(self) -> Floats:
        """Kaplan and Meier's Π (1 - d / n)."""
        return np.asarray(np.cumprod(1 - self.events / self.at_risk))

    @property
    def cumulative_hazard(self) -> Floats:
        """Nelson and Aalen's Σ d / n."""
        return np.cumsum(self.events / self.at_risk)

    def at(self, steps: Floats, times: Floats, start: float) -> Floats:
        """A right-continuous step function's values at `times`. It is `start` at first."""
        return np.append(start, steps)[np.searchsorted(self.times, times, side="right")]


def strata_of(response: Response) -> Ints:
    """Each row's code, from 0. Without strata, all are 0."""
    return response.columns.get("strata", np.zeros(len(response.weights))).astype(np.int64)


def positions_by_code(codes: Ints, number: int = 0) -> list[Ints]:
    """For each code from 0, and at least `number` of them, where it occurs, in rising order."""
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes, None, number).cumsum())[
        :-1
    ]


def with_exact_ties(time: Floats) -> Floats:
    """Times that differ only by rounding, as 0.3 and 0.1 + 0.2 do, all become the least of them."""
    distinct = np.unique(time)
    kept = distinct[np.diff(distinct, prepend=-np.inf) > _SAME_TIME * distinct.mean()]
    return np.asarray(kept[np.searchsorted(kept, time, side="right") - 1])
