"""A binary outcome, on the log odds: ℓ = log(1 + exp η) - y η."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from mivs_core._utils.arrays import Floats
from mivs_core._utils.wording import count, quoted
from mivs_core.data.codebook import Variable
from mivs_core.families.family import TINY, Derivatives, Family
from mivs_core.families.metrics import SHARE, Metric, auc, squared_error
from mivs_core.solvers.elementary import exp_of_minus, log_1_plus
from mivs_core.solvers.losses import Loss

FEW_EVENTS_PER_TERM = 5


@Loss
def _loss(
    response: Floats, eta: Floats, weights: Floats, gradient: Floats, curvature: Floats
) -> float:
    total = 0.0
    for i in range(eta.shape[0]):
        y, small = response[0, i], exp_of_minus(abs(eta[i]))
        larger = 1.0 / (1.0 + small)
        total += weights[i] * (log_1_plus(small) + max(eta[i], 0.0) - y * eta[i])
        gradient[i] = weights[i] * ((larger if eta[i] > 0 else small * larger) - y)
        curvature[i] = weights[i] * max(small * larger * larger, 1e-12)
    return total


class Binomial(Family):
    name = "binomial"
    loss = _loss
    has_events = predicts_risk = has_mixed_model = True
    # Within folds: pooled over them, the differing intercepts would score a null AUC below 0.5.
    metrics = Metric("AUC", auc, limits=SHARE), Metric("Brier score", squared_error, limits=SHARE)

    label = "logistic regression"
    description = "Yes or no, as odds ratios"
    outcome_kind = "binary"
    ratio_label = "Odds ratio"
    coefficient_label = "Log odds"
    metrics_note = "A higher AUC (0.5 is guessing) and a lower Brier score are better."

    @classmethod
    def refusal(cls, outcome: Variable) -> str:
        if len(outcome.levels) > 2:
            return (
                f"The outcome '{outcome.name}' has {len(outcome.levels)} categories "
                f"({quoted(outcome.levels, 4)}). Name the family: 'ordinal' if they have an "
                "order, or else 'multinomial'. For a binary outcome, filter the rows to two of "
                "them, or merge them. If it is a status, name its follow-up time."
            )
        if not outcome.levels:
            return (
                f"The family 'binomial' needs an outcome with two values, and '{outcome.name}' is "
                "numeric. Choose another family or outcome."
            )
        return ""

    def mean(self, eta: Floats) -> Floats:
        return np.asarray(expit(eta))

    def link(self, predicted: Floats) -> Floats:
        return np.asarray(logit(predicted.clip(TINY, 1 - TINY)))

    @property
    def corrected_derivatives(self) -> Callable[[Floats, Floats], Derivatives]:
        return self._firth

    def _firth(self, x: Floats, parameters: Floats) -> Derivatives:
        """The loss less half the log-determinant of the information (Firth 1993)."""
        loss, gradient, curvature = self.likelihood().derivatives(eta := x @ parameters)
        information = (x.T * curvature) @ x
        leverage = curvature * ((x @ np.linalg.inv(information)) * x).sum(axis=1)
        gradient -= leverage * (0.5 - expit(eta + self.response.offset))
        # It is an ordinary fit with each row's weight raised by its leverage.
        hessian = (x.T * (curvature * (1 + leverage))) @ x
        return loss - 0.5 * np.linalg.slogdet(information)[1], gradient @ x, hessian

    def sparsity_warning(self, terms: int) -> str:
        return few_events(self, terms)

    def simulate(self, rng: np.random.Generator, eta: Floats, residual_sd: float) -> Floats:
        return (rng.random(eta.shape) < expit(eta)).astype(float)

    @property
    def prediction_label(self) -> str:
        return f"Risk that {self.response.outcome.name} is {self.event}"

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        return f"{size} times the odds that {self.response.outcome.title} is {self.event}"


def few_events(family: Family, terms: int) -> str:
    share = family.response.y.mean()
    if (rarer := round(family.sample_size * min(share, 1 - share))) >= FEW_EVENTS_PER_TERM * terms:
        return ""
    return (
        f"The rarer outcome occurs in {count(rarer, 'row')}, few for {count(terms, 'term')}. "
        f"The {str(family.ratio_label).lower()}s are likely to be exaggerated."
    )
