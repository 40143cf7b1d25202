"""Ordered categories, with proportional odds: logit P(Y ≤ k) = θ_k - x'β, as in R's polr.

At level k, -log P = softplus(η - θ_k) + softplus(θ_{k-1} - η) - log(1 - exp(θ_{k-1} - θ_k)):
two logistic losses, and a term that keeps the thresholds apart.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.special import expit, logit

from mivs_core._utils.arrays import Floats
from mivs_core._utils.wording import count
from mivs_core.families.categories import Categories
from mivs_core.families.family import TINY, Derivatives
from mivs_core.families.metrics import SHARE, Metric, concordance
from mivs_core.families.ordinal_loss import PROFILED, best_thresholds
from mivs_core.families.response import Response

_FEW_ROWS_PER_TERM = 10


def _c_index(response: Response, predicted: Floats, weights: Floats) -> float:
    return concordance(response.y[0], predicted @ np.arange(predicted.shape[1]), weights)


def _ranked_score(response: Response, predicted: Floats, weights: Floats) -> float:
    """The Brier score of being at or below each level, averaged over the cuts."""
    observed = response.y[0, :, None] <= np.arange(predicted.shape[1] - 1)
    errors = np.square(observed - predicted.cumsum(axis=1)[:, :-1]).mean(axis=1)
    return float(np.average(errors, weights=weights))


class Ordinal(Categories):
    name = "ordinal"
    loss = PROFILED
    intercept_sign = -1
    metrics = (
        Metric("C index", _c_index, limits=SHARE),
        Metric("Ranked probability score", _ranked_score, limits=SHARE),
    )

    label = "ordinal logistic regression"
    description = "Ordered categories"
    outcome_kind = "ordered categorical"
    ratio_label = "Odds ratio"
    coefficient_label = "Log odds"
    metrics_note = (
        "A higher C index (0.5 is guessing) and a lower ranked probability score are better."
    )

    @property
    def intercepts(self) -> tuple[str, ...]:
        return tuple(f"{lower}|{upper}" for lower, upper in pairwise(self.levels))

    def mean(self, eta: Floats) -> Floats:
        """`eta` is θ - x'β."""
        return np.asarray(np.diff(expit(eta), axis=-1, prepend=0.0, append=1.0))

    def link(self, predicted: Floats) -> Floats:
        return np.asarray(logit(predicted.cumsum(axis=-1)[..., :-1].clip(TINY, 1 - TINY)))

    def intercepts_given(self, constant: float, eta: Callable[[], Floats]) -> Floats:
        y = self.response.y
        weights = np.tile(self.response.weights, len(y))
        return best_thresholds(y.ravel(), eta().ravel(), weights, len(self.levels))

    def parameter_map(self, mapping: Floats) -> Floats:
        cuts, (rows, columns) = len(self.levels) - 1, mapping.shape
        found = np.zeros((cuts + rows - 1, cuts + columns - 1))
        found[:cuts, :cuts], found[:cuts, cuts:] = np.eye(cuts), -mapping[0, 1:]
        found[cuts:, cuts:] = mapping[1:, 1:]
        return found

    def starting_intercepts(self) -> Floats:
        return np.asarray(logit(self.shares.cumsum()[:-1]))

    def derivatives_of(self, counts: Floats, x: Floats, parameters: Floats) -> Derivatives:
        cuts, x = len(self.levels) - 1, x[:, 1:]
        gaps, between = np.diff(parameters[:cuts]), counts[:, 1:-1].sum(axis=0)
        if not (gaps > 0).all():
            return math.inf, np.zeros(len(parameters)), np.eye(len(parameters))
        eta, both = (
            parameters[:cuts] - (x @ parameters[cuts:])[:, None],
            counts[:, :-1] + counts[:, 1:],
        )
        below = expit(eta)
        loss = np.vdot(both, np.logaddexp(0, eta)) - np.vdot(counts[:, :-1], eta)
        first, second = both * below - counts[:, :-1], both * below * expit(-eta)
        steps, push = np.diff(np.eye(cuts), axis=0), np.exp(-gaps) / -np.expm1(-gaps)
        own = np.diag(second.sum(axis=0)) + steps.T * (between * push * (1 + push)) @ steps
        cross = -second.T @ x
        return (
            float(loss - between @ np.log(-np.expm1(-gaps))),
            np.concatenate([first.sum(axis=0) - (between * push) @ steps, -first.sum(axis=1) @ x]),
            np.block([[own, cross], [cross.T, x.T * second.sum(axis=1) @ x]]),
        )

    def row_scores(self, x: Floats, parameters: Floats) -> Floats:
        cuts, x, counts = len(self.levels) - 1, x[:, 1:], self.counts
        below = expit(parameters[:cuts] - (x @ parameters[cuts:])[:, None])
        residuals = counts[:, :-1] - (counts[:, :-1] + counts[:, 1:]) * below
        gaps = np.diff(parameters[:cuts])
        apart = (counts[:, 1:-1] * np.exp(-gaps) / -np.expm1(-gaps)) @ np.diff(np.eye(cuts), axis=0)
        return np.column_stack([residuals + apart, -residuals.sum(axis=1)[:, None] * x])

    def sparsity_warning(self, terms: int) -> str:
        """By Whitehead's effective size, n (1 - Σ p³)."""
        effective = round(self.sample_size * (1 - np.power(self.shares, 3).sum()))
        if effective >= _FEW_ROWS_PER_TERM * terms:
            return ""
        return (
            f"The outcome holds the information of about {count(effective, 'row')}, few for "
            f"{count(terms, 'term')}. The odds ratios are likely to be exaggerated."
        )

    @property
    def outcome_remark(self) -> str:
        return " < ".join(self.levels)

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        title = self.response.outcome.title
        return f"{size} times the odds of a higher level of {title}, toward {self.levels[-1]}"
