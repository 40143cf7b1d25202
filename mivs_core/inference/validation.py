"""How well the final model predicts its own rows, and by how much that flatters it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mivs_core.arrays import Floats

CONTINUOUS_METRICS, BINARY_METRICS = ("R²", "RMSE"), ("AUC", "Brier score")
_ROWS_PER_GROUP, _MOST_GROUPS = 40, 10


@dataclass(frozen=True, eq=False)
class Apparent:
    """The final model on the rows that it was fitted to."""

    scores: Floats  # as `measure` gives them
    # For a binary outcome, groups of rows by predicted risk: the limits between them, and so on.
    cuts: Floats | None
    risks: Floats
    sizes: Floats

    @classmethod
    def of(cls, y: Floats, predicted: Floats, binary: bool) -> "Apparent":
        if not binary:
            return cls(measure(y, predicted, np.ones(len(y)), None), None, np.zeros(0), np.zeros(0))
        number = int(np.clip(len(y) // _ROWS_PER_GROUP, 3, _MOST_GROUPS))
        # Halfway between distinct risks, so that equal risks stay together and no group is empty.
        distinct, repeats = np.unique(predicted.round(10), return_counts=True)
        ends = np.unique(np.searchsorted(repeats.cumsum(), len(y) * np.arange(1, number) / number))
        ends = ends[ends < len(distinct) - 1]
        cuts = (distinct[ends] + distinct[ends + 1]) / 2
        groups = np.searchsorted(cuts, predicted)
        sizes = np.bincount(groups).astype(float)
        scores = measure(y, predicted, np.ones(len(y)), cuts)
        return cls(scores, cuts, np.bincount(groups, predicted) / sizes, sizes)

    def metrics(self, optimism: Floats) -> pd.DataFrame:
        """`optimism` is (resamples, scores)."""
        names = CONTINUOUS_METRICS if self.cuts is None else BINARY_METRICS
        apparent, corrected = self.scores[:2], (self.scores - _mean(optimism))[:2]
        return pd.DataFrame({"metric": names, "apparent": apparent, "corrected": corrected})

    def calibration(self, optimism: Floats) -> pd.DataFrame:
        """The share of events in each group of predicted risk."""
        observed = self.risks + self.scores[2:]
        corrected = np.clip(observed - _mean(optimism)[2:], 0, 1)
        columns = {"risk": self.risks, "rows": self.sizes, "apparent": observed}
        return pd.DataFrame(columns | {"corrected": corrected})


def measure(y: Floats, predicted: Floats, weights: Floats, cuts: Floats | None) -> Floats:
    """R² and RMSE; or with `cuts` AUC, the Brier score, and each group's events less its risk."""
    squared = np.average(np.square(y - predicted), weights=weights)
    with np.errstate(invalid="ignore", divide="ignore"):
        if cuts is None:
            spread = np.average(np.square(y - np.average(y, weights=weights)), weights=weights)
            return np.array([1 - squared / spread, squared**0.5])
        groups, number = np.searchsorted(cuts, predicted), len(cuts) + 1
        excess = np.bincount(groups, weights * (y - predicted), number)
        gaps = excess / np.bincount(groups, weights, number)
        return np.array([auc(y, predicted, weights), squared, *gaps])


def auc(y: Floats, predicted: Floats, weights: Floats) -> float:
    ranks = np.unique(predicted.round(12), return_inverse=True)[1]
    events, others = np.bincount(ranks, weights * y), np.bincount(ranks, weights * (1 - y))
    return float(events @ (others.cumsum() - others / 2) / (events.sum() * others.sum()))


def _mean(values: Floats) -> Floats:
    """Over the resamples that have each score."""
    known = np.isfinite(values)
    totals, counts = np.where(known, values, 0).sum(axis=0), known.sum(axis=0)
    return np.divide(totals, counts, out=np.full(len(totals), np.nan), where=counts > 0)
