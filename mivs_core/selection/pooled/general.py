"""Tests for any family and any covariance, from the refit that the pooled table uses."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.regression.covariances import design_effect, robust
from mivs_core.regression.newton import Fit
from mivs_core.regression.refit import refit
from mivs_core.regression.variation import Variation
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.columns import JITTER, OrthonormalColumns
from mivs_core.selection.pooled.expansion import around_fit, around_mixed_model
from mivs_core.selection.pooled.quadratic import QuadraticTester, outcome_scale
from mivs_core.selection.pooled.tester import BEYOND_DOUBT, Model, Refit, Tester
from mivs_core.selection.pooled.wald import UNTESTABLE, PooledTest, moments

# Below this effect of one standard deviation, a finite fit's Wald statistic has not collapsed.
_LARGE_EFFECT = 0.75
# In standard errors: how far a quadratic is trusted to move a statistic.
_SMALL_CHANGE = 1.0
_REMEMBERED_REFITS = 8


@dataclass(frozen=True, eq=False)
class _Summary:
    """What is kept of every refit. Whole covariances would fill the memory."""

    parameters: Floats  # (imputations, intercepts and slopes), of the orthonormal columns
    moments: Floats
    within: dict[int, Floats]  # each variable's own mean covariance
    aliased: int
    separated: bool
    variation: Variation | None
    inflation: float  # the least by which the likelihood overstates the evidence


class GeneralTester(Tester):
    def __init__(self, design: Design, columns: OrthonormalColumns, work: Work) -> None:
        super().__init__(design, columns, work)
        self._summaries: dict[Model, _Summary | None] = {}
        self._tests: dict[tuple[Model, int], PooledTest] = {}
        self._refit = lru_cache(_REMEMBERED_REFITS)(self._fit)

    def refit(self, model: Model) -> Refit | None:
        return self._refit(model)

    def aliased(self, model: Model) -> int:
        summary = self._summary(model)
        return summary.aliased if summary else 0

    def separates(self, model: Model, j: int) -> bool:
        smaller, larger = self._summary(model - {j}), self._summary(model | {j})
        return bool(larger and larger.separated and smaller and not smaller.separated)

    def given(self, model: Model, j: int) -> PooledTest:
        if (key := (model | {j}, j)) not in self._tests:
            self._tests[key] = self._test(*key)
        return self._tests[key]

    def near(self, model: Model, calibrated: bool) -> Callable[[Model, int], float]:
        """From a quadratic around the model's fit.

        If `calibrated`, it agrees with the refits beside that model, and only says how a statistic
        changes from there, on the scale of the refits' own covariance. A large change is refitted.
        """
        if (summary := self._summary(model)) is None:
            return self.chi2
        design, columns = self.design, self.columns
        if summary.variation and design.family.least_squares:
            quadratic = around_mixed_model(design, columns, summary.variation)
        else:
            every = self._placed(model, np.arange(len(columns.owners)))
            quadratic = around_fit(design, columns, every, summary.variation, summary.inflation)
        local = QuadraticTester(design, columns, self.work, quadratic)

        @cache
        def calibration(j: int) -> tuple[float, float, float]:
            exact, rough, slope = self._summary(model | {j}), local.refit(model | {j}), 1.0
            if exact and rough and (design.is_mixed or design.is_robust):
                slope = _design_effect(exact.within[j], rough.within(j)) ** -0.5
            return math.sqrt(self.chi2(model, j)), math.sqrt(local.chi2(model, j)), slope

        def chi2(other: Model, j: int) -> float:
            start, rough, slope = calibration(j)
            change = slope * (math.sqrt(local.chi2(other, j)) - rough)
            certain = min(start, start + change) ** 2 > BEYOND_DOUBT * self.terms[j]
            if abs(change) > _SMALL_CHANGE and not certain:
                return self.chi2(other, j)
            return max(start + change, 0.0) ** 2

        return chi2 if calibrated else local.chi2

    def _test(self, model: Model, j: int) -> PooledTest:
        summary = self._summary(model)
        # A variable that merely takes the place of an aliased one adds nothing.
        if summary is None or (summary.aliased and summary.aliased > self.aliased(model - {j})):
            return UNTESTABLE
        test, family = self._pooled(summary.moments[j], j), self.design.family
        if family.least_squares or summary.variation or test.chi2 > BEYOND_DOUBT * self.terms[j]:
            return test
        columns, _ = self.columns.of(model)
        own = np.flatnonzero(
            self.columns.owners[columns[family.parameter_columns(len(columns))]] == j
        )
        large = np.linalg.norm(summary.parameters[:, own].mean(axis=0)) > _LARGE_EFFECT
        if not (large or summary.separated) or self._summary(model - {j}) is None:
            return test
        wald, spread, ratio = self._from_without(model, j, own)
        return self._uncollapsed(test, ratio, np.array([wald, spread, summary.moments[j, 2]]), j)

    def _from_without(self, model: Model, j: int, own: Ints) -> tuple[float, float, float]:
        """The score test's two moments, and the mean likelihood ratio.

        With sandwich errors, each is divided by the design effect of the score: at a separated
        fit the residuals vanish, and say nothing about it.
        """
        columns, design, summary = self.columns.of(model)[0], self.design, self._summary(model)
        assert summary is not None
        smaller, larger = self._placed(model - {j}, columns), self._placed(model, columns)
        steps, plain, sandwiches, gains = [], [], [], []
        for d, family in enumerate(self.design.family.by_imputation):
            x, block = self.columns.z[d, columns].T, np.ix_(own, own)
            loss, gradient, hessian = family.derivatives(x, smaller[d])
            inverse = np.linalg.inv(hessian + JITTER * len(x) * np.eye(len(hessian)))
            fit = Fit(smaller[d], np.asarray(inverse, dtype=float))
            # Only its own score counts: under Firth's correction the others' are not quite zero.
            steps.append(-fit.covariance[block] @ gradient[own])
            plain.append(fit.covariance[block] * family.dispersion(2 * loss, self.sample_size))
            sandwiches.append(
                robust(fit, x, family, design, False)[block] if design.is_robust else plain[-1]
            )
            gain = 2 * (loss - family.derivatives(x, larger[d])[0])
            gains.append(gain / family.dispersion(2 * loss, self.sample_size))
        within = np.mean(plain, axis=0)
        effect = max(_design_effect(np.mean(sandwiches, axis=0), within), summary.inflation, 1.0)
        return *moments(np.array(steps), effect * within), float(np.mean(gains)) / effect

    def _placed(self, model: Model, columns: Ints) -> Floats:
        """The model's fit among the parameters of more `columns`, with 0 for the rest."""
        summary, family = self._summary(model), self.design.family
        assert summary is not None
        inside = np.isin(columns[family.parameter_columns(len(columns))], self.columns.of(model)[0])
        found = np.zeros((self._imputations, len(inside)))
        found[:, inside] = summary.parameters
        return found

    def _summary(self, model: Model) -> _Summary | None:
        if model not in self._summaries:
            self.refit(model)
        return self._summaries[model]

    def _fit(self, model: Model) -> Refit | None:
        self.work.check()
        design, columns = self.design, self.columns.of(model)[0]
        self._summaries[model] = None
        if len(self.columns.slopes.of(model)[0]) > self.sample_size and len(columns) > 1:
            return None
        names = design.names
        try:
            found = refit(design, wanted := [names[j] for j in model])
        except (MivsError, np.linalg.LinAlgError):  # too many terms for the rows or the clusters
            return None
        # An imputation that lacks a level borrows another's fit, so that the count stays at D.
        usable = np.flatnonzero(found.estimable.all(axis=1))
        if not len(usable) or not np.isfinite(found.covariances[usable]).all():
            return None
        rows, first = np.resize(usable, self._imputations), len(found.intercepts)
        asked = [
            *found.intercepts,
            *(n for n, t in design.coefficients.items() if t.variable in wanted),
        ]
        present = np.isin(asked, list(found.parameters))
        mapping = design.family.parameter_map(self.columns.from_units(columns))
        parameters = found.estimates[rows] @ mapping[:, present].T
        scale = outcome_scale(design)
        slopes, absent = mapping[first:, present] / scale, mapping[first:, ~present]
        covariances = slopes @ found.covariances[rows] @ slopes.T
        owners = self.columns.slopes.owners[self.columns.slopes.of(model)[0][1:]]
        is_steadied = design.survey or design.family.always_robust
        if is_steadied and found.plain is not None:
            plain = found.overdispersion * slopes @ found.plain @ slopes.T
            covariances = steadied_sandwich(
                covariances, plain, owners, design.survey.df if design.survey else None
            )
        # An aliased term gets a vast variance, and so no evidence.
        absent = absent / np.linalg.norm(absent, axis=0).clip(min=JITTER)
        covariances += absent @ absent.T / JITTER**0.5
        df = np.full(len(asked), found.complete_df.max(initial=1.0))
        df[present] = found.complete_df
        fitted = Refit(parameters[:, first:] / scale, covariances, df[first:], owners)
        self._summaries[model] = _Summary(
            parameters,
            fitted.moments(len(self.terms)),
            {j: fitted.within(j) for j in model},
            found.aliased,
            found.separated,
            found.variation,
            found.overdispersion,
        )
        return fitted


def steadied_sandwich(covariances: Floats, plain: Floats, owners: Ints, df: int | None) -> Floats:
    """Sandwiches (imputations, terms, terms), made safer to select on.

    One that is small by chance would let noise in, so no variable's is left below `plain`. With few
    `df` they are singular, so they are then shrunk toward `plain` on each variable's own scale.
    """
    effects, mean = np.ones(len(owners)), covariances.mean(axis=0)
    for j in np.unique(owners):
        block = np.ix_(owners == j, owners == j)
        effects[owners == j] = _design_effect(mean[block], plain[block])
    raised, scales = np.sqrt(np.maximum(effects, 1) / effects), np.sqrt(np.maximum(effects, 1))
    share = len(owners) / (len(owners) + df) if df else 0.0
    own = covariances * np.outer(raised, raised)
    return np.asarray((1 - share) * own + share * plain * np.outer(scales, scales))


def _design_effect(covariance: Floats, plain: Floats) -> float:
    return max(design_effect(covariance, plain), JITTER)
