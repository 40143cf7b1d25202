"""A count, on the log scale: ℓ = y log(y / μ) - (y - μ), with μ = exposure × exp η.

Its errors are always a sandwich, so they hold under overdispersion, and for a binary outcome.
"""

import math
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import xlogy

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import FaultyRows
from mivs_core._utils.wording import count
from mivs_core.data.codebook import Variable
from mivs_core.families.binomial import FEW_EVENTS_PER_TERM, Binomial, few_events
from mivs_core.families.family import TINY, Derivatives, Family
from mivs_core.families.metrics import POSITIVE, Metric, squared_error
from mivs_core.families.response import Response, Role
from mivs_core.solvers.losses import Loss

_LARGEST_LOG = 300.0


@Loss
def _loss(
    response: Floats, eta: Floats, weights: Floats, gradient: Floats, curvature: Floats
) -> float:
    total = 0.0
    for i in range(eta.shape[0]):
        y, mean = response[0, i], math.exp(min(eta[i], _LARGEST_LOG))
        # About log y, so that large counts lose no digits to cancellation.
        gap = min(eta[i], _LARGEST_LOG) - response[1, i]
        total += weights[i] * (y * (math.expm1(gap) - gap) if y > 0 else mean)
        gradient[i], curvature[i] = weights[i] * (mean - y), weights[i] * max(mean, 1e-12)
    return total


def _mean_deviance(response: Response, predicted: Floats, weights: Floats) -> float:
    y = response.y[0]
    return float(2 * np.average(xlogy(y, y / predicted) - y + predicted, weights=weights))


class Poisson(Family):
    name = "poisson"
    roles = (
        Role(
            "exposure",
            "Exposure",
            "The time, or the population, in which each row's count arose. Effects are then on "
            "the count for each unit of it.",
            required=False,
        ),
    )
    implied_by = "exposure"
    loss = _loss
    always_robust = is_count = True
    metrics = (
        Metric("Mean deviance", _mean_deviance, limits=POSITIVE),
        Metric("RMSE", squared_error, is_root=True, limits=POSITIVE),
    )

    label = "Poisson regression"
    description = "A count"
    outcome_kind = "count"
    ratio_label = "Rate ratio"
    coefficient_label = "Log rate"
    metrics_note = "A lower deviance and a lower RMSE, the typical size of an error, are better."
    separation_phrase = "The predictors pick out a group of rows in which nothing is counted"
    separation_clause = "the selected variables picked out rows in which nothing is counted"

    @classmethod
    def variant(cls, outcome: Variable, roles: Container[str]) -> type[Family]:
        return RiskRatio if outcome.levels and "exposure" not in roles else Poisson

    @classmethod
    def suits(cls, outcome: Variable, values: Floats | None) -> bool:
        return len(outcome.levels) == 2 or (
            not outcome.levels and values is not None and values[0] >= 0
        )

    @classmethod
    def refusal(cls, outcome: Variable) -> str:
        if len(outcome.levels) > 2:
            return (
                f"The family 'poisson' needs counts or two values, and '{outcome.name}' has "
                f"{len(outcome.levels)} categories. Make it numeric if they are counts."
            )
        if outcome.logged:
            return f"A Poisson model takes '{outcome.name}' as it is. Drop its logarithm."
        return ""

    @classmethod
    def bound(cls, outcome: Variable, y: Floats, columns: Mapping[str, Floats]) -> Self:
        response = Response.of(outcome, y, columns)
        if "exposure" not in columns:
            return cls(response)
        if len(rows := np.flatnonzero(columns["exposure"] <= 0)):
            raise FaultyRows(
                "The exposure is zero or negative in",
                rows,
                ". Give it as it is, not as a logarithm, and filter out the rows that had none.",
            )
        return cls(replace(response, offset=np.log(columns["exposure"])))

    def check_outcome(self) -> None:
        if len(rows := np.flatnonzero((self.response.y < 0).any(axis=0))):
            raise FaultyRows(
                f"A count cannot be negative, and '{self.response.outcome.name}' is in",
                rows,
                ". Declare that value as missing, impute it as a count, or choose another family.",
            )

    def mean(self, eta: Floats) -> Floats:
        return np.asarray(np.exp(np.minimum(eta, _LARGEST_LOG)))

    def link(self, predicted: Floats) -> Floats:
        return np.asarray(np.log(predicted.clip(TINY)))

    @cached_property
    def loss_columns(self) -> Floats:
        y = self.response.y
        return np.ascontiguousarray(np.stack([y, np.log(np.where(y > 0, y, 1))], axis=1))

    def starting_intercepts(self) -> Floats:
        response = self.response
        counted, exposed = (response.weights @ v for v in (response.y[0], np.exp(response.offset)))
        return np.array([math.log(max(counted, 0.5) / exposed)])

    @property
    def corrected_derivatives(self) -> Callable[[Floats, Floats], Derivatives]:
        return self._firth

    def _firth(self, x: Floats, parameters: Floats) -> Derivatives:
        """Firth's correction adds half of each row's leverage to its count."""
        loss, gradient, curvature = self.likelihood().derivatives(x @ parameters)
        information = (x.T * curvature) @ x
        sign, log_determinant = np.linalg.slogdet(information)
        if not sign > 0:
            return math.inf, gradient @ x, information
        leverage = curvature * ((x @ np.linalg.inv(information)) * x).sum(axis=1)
        return loss - 0.5 * log_determinant, (gradient - leverage / 2) @ x, information

    def overdispersion(self, x: Floats, parameters: Floats) -> float:
        """Pearson's estimate; or that of the scores, if large counts vary more than it says."""
        y, weights = self.response.y[0], self.response.weights
        mean = np.maximum(self.mean(x @ parameters + self.response.offset), 1e-12)
        squares = weights * np.square(y - mean)
        ratio = max((squares / mean).sum() / weights.sum(), squares.sum() / (weights @ mean))
        return float(ratio * len(y) / max(len(y) - len(parameters), 1))

    def sparsity_warning(self, terms: int) -> str:
        if (rows := round((self.response.y > 0).sum(axis=1).mean())) >= FEW_EVENTS_PER_TERM * terms:
            return ""
        return (
            f"The count is above 0 in {count(rows, 'row')}, few for {count(terms, 'term')}. The "
            "rate ratios are likely to be exaggerated, and their intervals too narrow."
        )

    def imputation_predictors(self) -> list[Floats]:
        """Imputers see a count on the log scale, so with this they see its rate."""
        return [self.response.offset] if self.response.offset.any() else []

    @property
    def event(self) -> str | None:
        levels = self.response.outcome.levels
        return levels[1] if levels else None

    @property
    def prediction_label(self) -> str:
        return f"Expected count of {self.response.outcome.name}"

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        title = self.response.outcome.title
        if self.event is not None:
            return f"{size} times the rate at which {title} is {self.event}"
        return f"{size} times the rate of {title}"


class RiskRatio(Poisson):
    """A binary outcome, as in Zou's (2004) modified Poisson regression."""

    has_events = predicts_risk = True
    is_count = False
    metrics = Binomial.metrics

    description = "Yes or no, as risk ratios"
    outcome_kind = "binary"
    ratio_label = "Risk ratio"
    coefficient_label = "Log risk"
    metrics_note = Binomial.metrics_note
    separation_phrase = "The predictors pick out a group of rows without any event"
    separation_clause = "the selected variables picked out rows without any event"

    def mean(self, eta: Floats) -> Floats:
        """The model knows no upper limit, but a risk has one."""
        return np.asarray(np.exp(np.minimum(eta, 0.0)))

    def overdispersion(self, x: Floats, parameters: Floats) -> float:
        risk, weights = self.mean(x @ parameters), self.response.weights
        return float(weights @ (risk * (1 - risk)) / (weights @ risk))

    def sparsity_warning(self, terms: int) -> str:
        return few_events(self, terms)

    @property
    def prediction_label(self) -> str:
        return f"Risk that {self.response.outcome.name} is {self.event}"

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        return f"{size} times the risk that {self.response.outcome.title} is {self.event}"
