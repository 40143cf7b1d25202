"""How much of the outcome's variation lies between clusters."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.data.clusters import Clusters
from mivs_core.regression.mixed import mixed_model


@dataclass(frozen=True, eq=False)
class Variation:
    """A mixed model's variance components in the data's units, averaged over the imputations."""

    slopes: tuple[str, ...]
    # The covariance of the intercept, with the slopes' variables at their means, and the slopes.
    random: Floats
    residual: float

    @property
    def icc(self) -> float:
        return float(self.random[0, 0] / (self.random[0, 0] + self.residual))


def intraclass_correlation(outcome: Floats, clusters: Clusters) -> float | None:
    """From the model with no predictors, on the observed values; None if they cannot tell."""
    seen = ~np.isnan(outcome)
    observed, ones = clusters.of(seen), np.ones((int(seen.sum()), 1))
    if not 1 < observed.count < len(ones) or np.ptp(outcome[seen]) == 0:
        return None
    fit = mixed_model(ones, outcome[seen], ones, observed, np.eye(1))
    assert fit.random is not None
    return Variation((), fit.random, fit.residual_variance).icc
