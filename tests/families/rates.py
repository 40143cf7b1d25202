"""A family that MIVS does not have: events in a time, given their total, with frequency weights.

It has two outcome columns, no intercept, and a loss that is no sum over rows. Its slopes and their
errors are those of a Poisson regression.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from mivs_core.families.family import Family
from mivs_core.families.metrics import Metric
from mivs_core.families.response import Response, Role
from mivs_core.solvers.losses import Loss
from tests.samples import complete_table, with_missing


@Loss
def half_deviance(response, eta, weights, gradient, curvature):
    events, expected, total = 0.0, 0.0, 0.0
    for i in range(len(eta)):
        events += weights[i] * response[0, i]
        expected += weights[i] * response[1, i] * math.exp(eta[i])
    for i in range(len(eta)):
        y, mean = response[0, i], response[1, i] * math.exp(eta[i]) * events / expected
        total += weights[i] * y * math.log(y / mean) if y > 0 else 0.0
        gradient[i], curvature[i] = weights[i] * (mean - y), weights[i] * mean
    return total


def rate_correlation(response, predicted, weights):
    (a, c), (_, b) = np.cov(response.y[0] / response.columns["years"], predicted, aweights=weights)
    return c / math.sqrt(a * b) if b > 1e-20 else 0.0


class Rates(Family):
    name = "rates"
    roles = (
        Role("years", "Years at risk", "How long each row was followed."),
        Role("people", "People", "How many people each row stands for."),
    )
    loss = half_deviance
    intercepts = ()
    sums_over_rows = False
    metrics = (Metric("Correlation", rate_correlation),)

    label = "conditional rate regression"
    outcome_kind = "counted"
    ratio_label = "Rate ratio"
    coefficient_label = "Log rate"
    metrics_note = "A higher correlation is better."

    @classmethod
    def refusal(cls, outcome):
        return "Counts are numbers." if outcome.levels else ""

    @classmethod
    def bound(cls, outcome, y, columns):
        return cls(replace(Response.of(outcome, y, columns), weights=columns["people"]))

    @cached_property
    def loss_columns(self):
        return np.array([[y, self.response.columns["years"]] for y in self.response.y])

    def mean(self, eta):
        return np.exp(eta)

    def _centred(self, x, parameters):
        loss, gradient, curvature = self.likelihood().derivatives(x[:, 1:] @ parameters)
        return x[:, 1:] - np.average(x[:, 1:], 0, curvature), loss, gradient, curvature

    def derivatives(self, x, parameters):
        x, loss, gradient, curvature = self._centred(x, parameters)
        return loss, gradient @ x, x.T * curvature @ x

    def row_scores(self, x, parameters):
        x, _, gradient, _ = self._centred(x, parameters)
        return -x * gradient[:, None]

    def effect_phrase(self, size, level=None):
        return f"{size} times the rate of {self.response.outcome.title}"


CHOICES = {"outcome": "y", "family": "rates", "years": "followed", "people": "heads"}


def rates_table(n=160, incomplete=True):
    """x1, x2 and group matter."""
    rng, frame = np.random.default_rng(5), complete_table(n=n, p=4)
    frame = frame.assign(followed=rng.uniform(1, 5, n), heads=rng.integers(1, 3, n))
    eta = 0.5 * frame["x1"] - 0.4 * frame["x2"] + 0.7 * (frame["group"] == "c")
    frame["y"] = rng.poisson(frame["followed"] * np.exp(eta))
    return with_missing(frame) if incomplete else frame
