"""Unordered categories: log P(level k) / P(first level) = x'β_k.

The parameters go by column, and within a column by level.
"""

import numpy as np
from scipy.special import softmax

from mivs_core._utils.arrays import Floats
from mivs_core._utils.wording import count
from mivs_core.families.binomial import FEW_EVENTS_PER_TERM
from mivs_core.families.categories import Categories
from mivs_core.families.family import INTERCEPT, TINY, Derivatives
from mivs_core.families.metrics import POSITIVE, SHARE, Metric, concordance
from mivs_core.families.response import Response


def _mean_auc(response: Response, predicted: Floats, weights: Floats) -> float:
    """Of each level that occurs, against all the others."""
    y = response.y[0]
    present = np.unique(y[weights > 0]).astype(int)
    return float(np.mean([concordance(1.0 * (y == k), predicted[:, k], weights) for k in present]))


def _brier(response: Response, predicted: Floats, weights: Floats) -> float:
    observed = response.y[0, :, None] == np.arange(predicted.shape[1])
    return float(np.average(np.square(observed - predicted).sum(axis=1), weights=weights))


def _accuracy(response: Response, predicted: Floats, weights: Floats) -> float:
    return float(np.average(predicted.argmax(axis=1) == response.y[0], weights=weights))


class Multinomial(Categories):
    name = "multinomial"
    has_path = False
    metrics = (
        Metric("Mean AUC", _mean_auc, limits=SHARE),
        Metric("Brier score", _brier, limits=POSITIVE),
        Metric("Accuracy", _accuracy, limits=SHARE),
    )

    label = "multinomial logistic regression"
    description = "Categories without an order"
    outcome_kind = "unordered categorical"
    ratio_label = "Odds ratio"
    coefficient_label = "Log odds"
    metrics_note = (
        "The AUC is the mean over the levels, each against the rest; 0.5 is guessing. A higher AUC "
        "and accuracy, and a lower Brier score, are better."
    )

    @property
    def equations(self) -> tuple[str, ...]:
        return self.levels[1:]

    @property
    def intercepts(self) -> tuple[str, ...]:
        return tuple(f"{level}: {INTERCEPT}" for level in self.equations)

    def mean(self, eta: Floats) -> Floats:
        return np.asarray(softmax(np.insert(eta, 0, 0.0, axis=-1), axis=-1))

    def link(self, predicted: Floats) -> Floats:
        logs = np.log(predicted.clip(TINY))
        return np.asarray(logs[..., 1:] - logs[..., :1])

    def parameter_map(self, mapping: Floats) -> Floats:
        return np.asarray(np.kron(mapping, np.eye(len(self.equations))), dtype=float)

    def starting_intercepts(self) -> Floats:
        return np.asarray(np.log(self.shares[1:] / self.shares[0]))

    def derivatives_of(self, counts: Floats, x: Floats, parameters: Floats) -> Derivatives:
        (rows, columns), size = x.shape, len(self.equations)
        eta, weights = x @ parameters.reshape(columns, size), counts.sum(axis=1)
        top = eta.max(axis=1, initial=0.0)
        odds = np.exp(eta - top[:, None])
        total = np.exp(-top) + odds.sum(axis=1)
        chances = odds / total[:, None]
        loss = weights @ (top + np.log(total)) - np.vdot(counts[:, 1:], eta)
        spread = (x[:, :, None] * chances[:, None]).reshape(rows, -1)
        weighted = spread.T * weights
        hessian = -(weighted @ spread).reshape(columns, size, columns, size)
        own = (weighted @ x).reshape(columns, size, columns)
        for k in range(size):
            hessian[:, k, :, k] += own[:, k]
        gradient = x.T @ (chances * weights[:, None] - counts[:, 1:])
        return float(loss), gradient.ravel(), hessian.reshape(len(parameters), -1)

    def row_scores(self, x: Floats, parameters: Floats) -> Floats:
        chances = self.mean(x @ parameters.reshape(x.shape[1], -1))
        residuals = (self.counts - chances * self.response.weights[:, None])[:, 1:]
        return np.asarray((x[:, :, None] * residuals[:, None]).reshape(len(x), -1))

    def sparsity_warning(self, terms: int) -> str:
        sizes = [(self.response.y == k).sum(axis=1).mean() for k in range(len(self.levels))]
        if (rarest := round(min(sizes))) >= FEW_EVENTS_PER_TERM * terms:
            return ""
        return (
            f"The level '{self.levels[int(np.argmin(sizes))]}' occurs in {count(rarest, 'row')}, "
            f"few for {count(terms, 'term')}. Its odds ratios are likely to be exaggerated. Use "
            "fewer variables, or merge it with another level."
        )

    @property
    def outcome_remark(self) -> str:
        return f"each level against {self.levels[0]}"

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        title = self.response.outcome.title
        return f"{size} times the odds that {title} is {level} rather than {self.levels[0]}"
