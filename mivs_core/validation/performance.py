"""How well the final model predicts its own rows, and by how much that flatters it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.validation.calibration import calibration, calibration_names
from mivs_core.validation.horizon import RisksBy
from mivs_core.validation.intervals import percentile_interval

_ROWS_PER_GROUP, _MOST_GROUPS = 40, 10


@dataclass(frozen=True, eq=False)
class Apparent:
    """The final model on the rows that it was fitted to."""

    scores: Floats  # as `measure` gives them
    # Where risks are predicted, groups of rows by risk: the limits between them, and so on.
    cuts: Floats | None
    risks: Floats
    sizes: Floats
    # The calibration slope and intercept. A project of the first format has none.
    recalibration: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, observed: Family, predicted: Floats, by: RisksBy | None = None) -> "Apparent":
        line = calibration(observed, predicted)
        if not (observed.predicts_risk or by):
            return cls(measure(observed, predicted, None), None, np.zeros(0), np.zeros(0), line)
        known = ~np.isnan(by.risks) if by else slice(None)
        own, weights = (by.risks if by else predicted)[known], observed.response.weights[known]
        cuts = group_limits(own)
        groups = np.searchsorted(cuts, own)
        sizes = np.bincount(groups).astype(float)
        risks = np.bincount(groups, weights * own) / np.bincount(groups, weights)
        return cls(measure(observed, predicted, cuts, by=by), cuts, risks, sizes, line)

    def metrics(self, family: Family, optimism: Floats, recalibrations: Floats) -> pd.DataFrame:
        """`optimism` is (resamples, scores), and `recalibrations` are on the original rows.

        The optimism is to a resample what the apparent score's error is to the sample. So each
        resample gives a corrected score, and their percentiles an interval.
        """
        limits = {metric.name: metric.limits for metric in family.metrics}
        apparent = self.scores[: len(limits)]
        draws = apparent - optimism[:, : len(limits)]
        if self.recalibration.size:
            limits |= dict.fromkeys(calibration_names(family), (-np.inf, np.inf))
            apparent = np.append(apparent, self.recalibration)
            draws = np.column_stack([draws, recalibrations])
            draws[:, np.isnan(apparent)] = np.nan
        ends = np.array(
            list(map(np.clip, map(known_interval, draws.T), *zip(*limits.values(), strict=True)))
        )
        columns = {"metric": list(limits), "apparent": apparent, "corrected": _mean(draws)}
        return pd.DataFrame(columns | {"conf_low": ends[:, 0], "conf_high": ends[:, 1]})

    def calibration(self, optimism: Floats) -> pd.DataFrame:
        """The share of events in each group of predicted risk."""
        groups = slice(-len(self.risks), None)
        observed = self.risks + self.scores[groups]
        corrected = np.clip(observed - _mean(optimism)[groups], 0, 1)
        columns = {"risk": self.risks, "rows": self.sizes, "apparent": observed}
        return pd.DataFrame(columns | {"corrected": corrected})


def group_limits(predicted: Floats) -> Floats:
    """Between groups of about equal size. Equal predictions stay together, and none is empty."""
    rows = len(predicted)
    number = int(np.clip(rows // _ROWS_PER_GROUP, 3, _MOST_GROUPS))
    distinct, repeats = np.unique(predicted.round(10), return_counts=True)
    ends = np.unique(np.searchsorted(repeats.cumsum(), rows * np.arange(1, number) / number))
    ends = ends[ends < len(distinct) - 1]
    return np.asarray((distinct[ends] + distinct[ends + 1]) / 2)


def known_interval(draws: Floats) -> Floats:
    """Of the finite draws, if at least half are."""
    known = draws[np.isfinite(draws)]
    return percentile_interval(known) if 2 * len(known) >= len(draws) else np.full(2, np.nan)


def measure(
    observed: Family,
    predicted: Floats,
    cuts: Floats | None,
    drawn: Floats | float = 1.0,
    by: RisksBy | None = None,
) -> Floats:
    """The family's metrics and, with `cuts`, each group's events less its risk."""
    response, weights = observed.response, observed.response.weights * drawn
    with np.errstate(invalid="ignore", divide="ignore"):
        scores = [
            m.score(response, predicted, weights) ** (0.5 if m.is_root else 1)
            for m in observed.metrics
        ]
        if cuts is not None and by:
            scores.extend(_excess_by(observed, by, cuts, weights))
        elif cuts is not None:
            groups, number = np.searchsorted(cuts, predicted), len(cuts) + 1
            excess = np.bincount(groups, weights * (response.y[0] - predicted), number)
            scores.extend(excess / np.bincount(groups, weights, number))
    return np.array(scores)


def _excess_by(observed: Family, by: RisksBy, cuts: Floats, weights: Floats) -> Iterator[float]:
    """Each group's Kaplan-Meier risk less its predicted one. NaN if it is not followed so long."""
    assert isinstance(observed, Cox)
    groups = np.where(np.isnan(by.risks), -1, np.searchsorted(cuts, by.risks))
    for group in range(len(cuts) + 1):
        own = weights * (groups == group)
        yield observed.observed_risk(by.horizon, own) - own @ np.nan_to_num(by.risks) / own.sum()


def _mean(values: Floats) -> Floats:
    """Over the resamples that have each score."""
    known = np.isfinite(values)
    totals, counts = np.where(known, values, 0).sum(axis=0), known.sum(axis=0)
    return np.divide(totals, counts, out=np.full(len(totals), np.nan), where=counts > 0)
