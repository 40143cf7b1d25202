"""Kaplan-Meier curves, as R's survfit gives them with conf.type = "log-log"."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mivs_core._utils.arrays import Floats
from mivs_core.families.follow_up import RiskTable

_ROUNDING = 1.5e-8


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    # A row for each distinct time: time, at_risk, events, censored, cumulative_hazard, survival,
    # conf_low, conf_high.
    # The curve is 1 before the first. The 95% limits are NaN where it is 0 or 1.
    table: pd.DataFrame
    # This and its 95% limits are NaN where the curve, or its band, stays above a half.
    median: float
    median_low: float
    median_high: float

    def at_risk(self, times: Floats) -> Floats:
        """How many are followed to each of `times` or beyond."""
        positions = np.searchsorted(self.table["time"].to_numpy(), times)
        return np.append(self.table["at_risk"].to_numpy(), 0.0)[positions]


def kaplan_meier(time: Floats, status: Floats, weights: Floats | None = None) -> KaplanMeier:
    """`status` is 1 for an event. The limits are S^exp(± z σ / log S), σ² = Σ d / (n (n - d)).

    Under survey `weights` the counts are still of rows, and there are no limits.
    """
    counts, weighted = RiskTable.of(time, status), RiskTable.of(time, status, weights)
    survival, at_risk, events = weighted.survival, counts.at_risk, counts.events
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(events / (at_risk * (at_risk - events)))) / -np.log(survival)
        error = error if weights is None else np.full(len(error), np.nan)
        low, high = (
            np.where(np.isfinite(error), survival ** np.exp(sign * ndtri(0.975) * error), np.nan)
            for sign in (1, -1)
        )
    table = pd.DataFrame(
        {"time": counts.times, "at_risk": at_risk, "events": events, "censored": counts.censored}
        | {
            "cumulative_hazard": weighted.cumulative_hazard,
            "survival": survival,
            "conf_low": low,
            "conf_high": high,
        }
    )
    return KaplanMeier(table, *(_median(counts.times, each) for each in (survival, low, high)))


def median_follow_up(time: Floats, status: Floats, weights: Floats | None = None) -> float:
    """The median of the reverse Kaplan-Meier curve, whose event is censoring; NaN without one."""
    counts = RiskTable.of(time, 1.0 * (status != 1), weights)
    return _median(counts.times, counts.survival)


def _median(times: Floats, curve: Floats) -> float:
    """When it first falls to a half. Where it rests at a half, the middle of that stretch."""
    reached, passed = times[curve <= 0.5 + _ROUNDING], times[curve < 0.5 - _ROUNDING]
    if not len(reached):
        return math.nan
    return float(reached[0] + (passed[0] if len(passed) else times[-1])) / 2
