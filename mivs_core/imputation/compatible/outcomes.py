"""Each family's outcome model: a draw of its parameters, and of the missing outcomes."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from scipy.special import gammaln, ndtr

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.families.cox import Cox
from mivs_core.families.family import Derivatives, Family
from mivs_core.families.ordinal import Ordinal
from mivs_core.imputation.compatible import kernels
from mivs_core.imputation.compatible.posteriors import (
    Multinomial,
    laplace_draw,
    normal_draw,
    pick,
)
from mivs_core.imputation.compatible.scales import Scale
from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.matching import match_donors

# Precisions of the normal prior on a log odds, rate or hazard per SD.
_WEAK_PRIOR, _CROWDED_PRIOR = 0.1, 1.0
_FEW_EVENTS_PER_TERM = 5
# A ratio of 20 for one SD, or of 400 for an indicator: only the prior holds that back.
_SEPARATED = 3.0
_NO_OVERDISPERSION = 1e-9


class OutcomeModel(ABC):
    """Fitted to the rows whose outcome is observed. One chain owns it."""

    kind: ClassVar[int]
    description: ClassVar[str]  # for a manuscript
    # Whether the draws depend on the order of the outcome's levels.
    follows_levels: ClassVar[bool] = False

    def __init__(self, data: Incomplete, family: Family, rng: np.random.Generator) -> None:
        self._family, self._rng = family, rng
        outcome = family.response.outcome
        self.position = data.names.index(outcome.name)
        self.y = data.values[:, self.position].copy()
        self._seen = ~np.isnan(self.y)
        if np.ptp(self.y[self._seen]) == 0:
            raise MivsError("The outcome had one value only.")
        # The imputers' codes of the levels that occur. `y` holds positions among these.
        known = data.codebook[outcome.name].levels
        order = [known.index(level) for level in (outcome.levels if self.follows_levels else known)]
        self._codes = np.array([code for code in order if code in self.y], dtype=np.int64)
        if known:
            self.y[self._seen] = (self.y[self._seen, None] == self._codes).argmax(axis=1)
        self._observed = self.y[self._seen]
        self.offset, self.shape = family.response.offset, np.zeros(0)
        self.coefficients = np.zeros((0, 1))  # (columns, equations)
        self._mode: Floats | None = None
        self.separated = False
        self.matched = False  # whether the last missing outcomes were taken from donors

    def redraw(self, x: Floats) -> None:
        """Draw the parameters, given the columns (columns, rows)."""
        self._redraw(
            x if len(self._observed) == len(self.y) else np.ascontiguousarray(x[:, self._seen])
        )

    @abstractmethod
    def _redraw(self, x: Floats) -> None: ...

    def etas(self, x: Floats, rows: Ints) -> Floats:
        offset = self.offset.reshape(x.shape[1], -1)  # one for all equations, or one for each
        return np.asarray((x.T @ self.coefficients + offset).take(rows, axis=0))

    def missing_outcomes(self, x: Floats, shift: float) -> Floats:
        etas = self.etas(x, np.flatnonzero(~self._seen))
        log_odds = np.array(
            [
                kernels.log_likelihoods(self.kind, np.full(len(etas), float(k)), etas, self.shape)
                for k in range(len(self._codes))
            ]
        )
        log_odds[self._codes == 1] += shift
        return self._codes[pick(log_odds, self._rng)].astype(float)

    @cached_property
    def _events(self) -> float:
        """How many rows carry the information, for each equation."""
        if not len(self._codes):
            return float((self._observed > 0).sum())
        return float(len(self._observed) - np.bincount(self._observed.astype(np.int64)).max())

    def _laplace(
        self, derivatives: partial[Derivatives], intercepts: Floats, slopes: int
    ) -> Floats:
        """`intercepts` are where the first search starts. They get no prior."""
        start = np.append(intercepts, np.zeros(slopes)) if self._mode is None else self._mode
        precision = np.repeat([1e-8, _prior(self._events, slopes)], [len(intercepts), slopes])
        self._mode, drawn = laplace_draw(derivatives, start, precision, self._rng)
        self.separated = bool(np.abs(self._mode[len(intercepts) :]).max(initial=0) > _SEPARATED)
        return drawn


class _Linear(OutcomeModel):
    kind, description = kernels.NORMAL, "a linear model of the outcome"

    def _redraw(self, x: Floats) -> None:
        rows = np.ones(x.shape[1], dtype=bool)
        coefs, sd = normal_draw(x, x @ x.T, self._observed, rows, 0.0, self._rng)
        self.coefficients, self.shape = coefs[:, None], np.array([sd])

    @cached_property
    def _scale(self) -> Scale:
        return Scale.of(self._observed)

    def missing_outcomes(self, x: Floats, shift: float) -> Floats:
        fitted, scale, sd = self.coefficients[:, 0] @ x, self._scale, self.shape[0]
        means = fitted[~self._seen]
        outside = ndtr((scale.lowest - means) / sd) + ndtr((means - scale.highest) / sd)
        self.matched = bool(len(scale.grid) or outside.mean() > 0.01)
        if self.matched:
            # Cutting so many draws off at a limit would move their mean.
            donors = match_donors(fitted[self._seen, None], means[:, None], self._rng)
            return np.asarray(self._observed[donors] + shift)
        drawn = means + sd * self._rng.standard_normal(len(means))
        drawn = np.clip(drawn.round() if scale.whole else drawn, scale.lowest, scale.highest)
        return np.asarray(drawn + shift)


class _Logistic(OutcomeModel):
    """Of two levels or more."""

    kind, description = kernels.UNORDERED, "a logistic model of the outcome"

    @cached_property
    def _regression(self) -> Multinomial:
        return Multinomial(self._rng)

    def _redraw(self, x: Floats) -> None:
        codes, levels = self._observed.astype(np.int64), len(self._codes)
        prior = _prior(self._events, (len(x) - 1) * (levels - 1))
        self.coefficients = self._regression.draw(x, codes, levels, prior).T
        self.separated = bool(np.abs(self._regression.mode[:, 1:]).max(initial=0) > _SEPARATED)


class _Multinomial(_Logistic):
    description = "a multinomial logistic model of the outcome"


class _Ordinal(OutcomeModel):
    kind, follows_levels = kernels.ORDERED, True
    description = "a proportional-odds model of the outcome"

    @cached_property
    def _bound(self) -> Family:
        outcome = replace(self._family.response.outcome, levels=tuple(map(str, self._codes)))
        return Ordinal.bound(outcome, self._observed[None], {})

    def _redraw(self, x: Floats) -> None:
        cuts = self._bound.starting_intercepts()
        drawn = self._laplace(partial(self._bound.derivatives, x.T), cuts, len(x) - 1)
        self.shape = np.sort(drawn[: len(cuts)])
        self.coefficients = np.append(0.0, drawn[len(cuts) :])[:, None]


class _Risk(OutcomeModel):
    """Log-binomial, which is the likelihood that a model of risk ratios implies."""

    kind, follows_levels = kernels.RISK, True
    description = "a log-binomial model of the outcome"

    def _redraw(self, x: Floats) -> None:
        start = np.log([self._observed.mean()])
        self.coefficients = self._laplace(partial(self._derivatives, x), start, len(x) - 1)[:, None]

    def _derivatives(self, x: Floats, parameters: Floats) -> Derivatives:
        """With the expected information, since an event's own has no curvature."""
        eta, high = parameters @ x, kernels.HIGH_RISK
        loss = -kernels.log_likelihoods(self.kind, self._observed, eta[:, None], self.shape).sum()
        risk = np.exp(kernels.log_likelihoods(self.kind, 0 * eta + 1, eta[:, None], self.shape))
        steepness = np.where(risk < high, 1 / (1 - risk), high / (1 - high) / risk)  # of the logit
        weights = steepness**2 * risk * (1 - risk)
        return float(loss), x @ (steepness * (risk - self._observed)), (x * weights) @ x.T


class _Count(OutcomeModel):
    """Negative binomial. A Poisson likelihood would read overdispersion as the missing values'."""

    kind, follows_levels = kernels.COUNT, True
    description = "a negative binomial model of the outcome"

    def _redraw(self, x: Floats) -> None:
        y, offset = self._observed, self.offset[self._seen]
        start = np.log([y.sum() / np.exp(offset).sum()])
        # The first coefficients come before any estimate of the overdispersion.
        for _ in range(1 if len(self.shape) else 2):
            self.shape = self.shape if len(self.shape) else np.array([_NO_OVERDISPERSION])
            drawn = self._laplace(partial(self._derivatives, x, offset), start, len(x) - 1)
            if not len(self._codes):
                self.shape = np.array([self._overdispersion(drawn @ x + offset)])
        self.coefficients = drawn[:, None]

    def _derivatives(self, x: Floats, offset: Floats, parameters: Floats) -> Derivatives:
        eta, y, alpha = parameters @ x + offset, self._observed, self.shape[0]
        loss = -kernels.log_likelihoods(self.kind, y, eta[:, None], self.shape).sum()
        damping = 1 + alpha * (mean := np.exp(eta))
        weights = mean * (1 + alpha * y) / damping**2
        return float(loss), x @ ((mean - y) / damping), (x * weights) @ x.T

    def _overdispersion(self, eta: Floats) -> float:
        """A slice-sampling draw of α in the variance μ + αμ², under a flat prior on its root."""
        y, mean = self._observed, np.exp(np.minimum(eta, 300))

        def log_posterior(root: float) -> float:
            size = 1 / root**2
            own = gammaln(y + size) - gammaln(size) - y * np.log(size)
            return float((own - (y + size) * np.log1p(mean / size)).sum())

        low, high = 1e-3, 10.0
        now = float(np.sqrt(self.shape[0]))
        if now < low:  # the first time, start from the best of a coarse grid
            now = float(max(np.geomspace(2 * low, high / 2, 25), key=log_posterior))
        height = log_posterior(now) - self._rng.standard_exponential()
        while log_posterior(root := self._rng.uniform(low, high)) < height:
            low, high = (root, high) if root < now else (low, root)
        return root**2

    def missing_outcomes(self, x: Floats, shift: float) -> Floats:
        rates = self.coefficients[:, 0] @ x
        # A curve or a product can run far beyond the rows that it was fitted to.
        rates = np.minimum(rates[~self._seen], rates[self._seen].max() + 1)
        means = np.exp(rates + self.offset[~self._seen])
        if len(self._codes):
            risks = np.clip(means, 1e-12, 1 - 1e-12)
            log_odds = np.log([1 - risks, risks]) + shift * (self._codes == 1)[:, None]
            return self._codes[pick(log_odds, self._rng)].astype(float)
        means *= self._rng.gamma(1 / self.shape[0], self.shape[0], len(means))
        return self._rng.poisson(np.minimum(means, 1e18)).astype(float)


class _Rate(_Count):
    """An event in some time at risk, which cannot be overdispersed."""

    description = "a Poisson model of the outcome"


class _Hazard(OutcomeModel):
    """A status is like a Poisson count, with the baseline cumulative hazard as its exposure.

    With several kinds of event, each way for follow-up to end has its own hazard (Bartlett and
    Taylor 2016). `y` then numbers them.
    """

    kind, follows_levels = kernels.HAZARDS, True
    description = "a Cox model"

    def __init__(self, data: Incomplete, family: Family, rng: np.random.Generator) -> None:
        super().__init__(data, family, rng)
        assert isinstance(family, Cox) and self._seen.all()
        statuses = [self.y, *(each for each in family.other_endings if each.any())]
        self._endings = [family.with_outcome(status[None]) for status in statuses]
        self._modes: dict[int, Floats] = {}
        self.y = np.arange(1.0, len(statuses) + 1) @ statuses

    def _redraw(self, x: Floats) -> None:
        slopes, endings = len(x) - 1, len(self._endings)
        self.coefficients, self.offset = (
            np.zeros((len(x), endings)),
            np.empty((x.shape[1], endings)),
        )
        for k, ending in enumerate(self._endings):
            precision = np.full(slopes, _prior(ending.response.y.sum(), slopes))
            start = self._modes.get(k, np.zeros(slopes))
            derivatives = partial(ending.derivatives, x.T)
            self._modes[k], drawn = laplace_draw(derivatives, start, precision, self._rng)
            eta = drawn @ x[1:]
            self.offset[:, k] = np.log(np.maximum(ending.risk_sets(eta).expected(), 1e-300)) - eta
            self.coefficients[1:, k] = drawn
        self.separated = bool(np.abs(self._modes[0]).max(initial=0) > _SEPARATED)


def _prior(events: float, slopes: int) -> float:
    return _CROWDED_PRIOR if events < _FEW_EVENTS_PER_TERM * slopes else _WEAK_PRIOR


_MODELS: dict[str, type[OutcomeModel]] = {
    "gaussian": _Linear,
    "binomial": _Logistic,
    "multinomial": _Multinomial,
    "ordinal": _Ordinal,
    "poisson": _Count,
    "cox": _Hazard,
}


def model_of(family: Family) -> type[OutcomeModel] | None:
    if family.name == "poisson" and family.response.outcome.levels:
        return _Risk if family.has_events else _Rate
    return _MODELS.get(family.name)


def levels_that_matter(family: Family) -> tuple[str, ...]:
    """The outcome's levels, if another order of them would give other draws."""
    model = model_of(family)
    return family.response.outcome.levels if model and model.follows_levels else ()
