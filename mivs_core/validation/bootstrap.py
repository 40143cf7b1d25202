"""Bootstrap the imputation and the selection together (Liu et al. 2019)."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data import limits
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.validation import intervals
from mivs_core.validation.alternatives import Alternative, alternatives, every_term
from mivs_core.validation.calibration import SLOPE, calibration_names
from mivs_core.validation.horizon import horizon_of
from mivs_core.validation.performance import Apparent
from mivs_core.validation.resample import Resamples, Resampling, predict_observed
from mivs_core.validation.unimputed import Unimputed, check_scorable

_FEWEST_USABLE = 3
_PUBLISH_SECONDS = 1.0
COLUMNS = [
    *("term", "variable", "inclusion", "estimate", "percentile_low", "percentile_high"),
    *("smoothed", "smoothed_se", "smoothed_low", "smoothed_high"),
]


@dataclass(frozen=True, eq=False)
class Bootstrap:
    analysis: Analysis
    options: BootstrapOptions
    resamples: Resamples
    alternatives: tuple[Alternative, ...]
    apparent: Apparent | None
    unscored: str = ""  # why there is no `apparent`

    @property
    def plan(self) -> Plan:
        return self.analysis.plan

    @property
    def horizon(self) -> float | None:
        return horizon_of(self.plan.roles.family, self.options.horizon)

    @cached_property
    def naive(self) -> pd.DataFrame:
        analysis = self.analysis
        return every_term(analysis.design, analysis.selection.selected, analysis.pooled)

    @cached_property
    def inclusion(self) -> dict[str, float]:
        shares = self.resamples.selected.mean(axis=0).tolist()
        return dict(zip(self.analysis.design.names, shares, strict=True))

    @cached_property
    def details(self) -> pd.DataFrame:
        """`COLUMNS`, and for each term how far its figures can be trusted."""
        variables = list(self.analysis.design.parameters.values())
        counts, survey = self.resamples.counts.astype(float), self.plan.roles.survey
        counts = survey.as_plain_counts(counts) if survey else counts
        return pd.DataFrame(_summary(draws, counts) for draws in self.resamples.estimates.T).assign(
            term=self.naive["term"],
            variable=variables,
            inclusion=[self.inclusion.get(name, 1.0) for name in variables],
            estimate=self.naive["estimate"],
        )

    @property
    def table(self) -> pd.DataFrame:
        return self.analysis.design.with_levels(self.details[COLUMNS].copy())

    @property
    def models(self) -> list[tuple[list[str], float]]:
        """Each set of variables with its share of the resamples, the most frequent first."""
        design, selected = self.analysis.design, self.resamples.selected
        tally = Counter(map(tuple, selected.tolist())).most_common()
        return [(design.names_of(np.array(model)), n / len(selected)) for model, n in tally]

    @property
    def performance(self) -> pd.DataFrame | None:
        return self.apparent and self.apparent.metrics(
            self.analysis.design.family, self.resamples.optimism, self.resamples.recalibrations
        )

    @property
    def shrinkage(self) -> float:
        """The corrected calibration slope, but at most 1."""
        if (table := self.performance) is None:
            raise MivsError(f"There is no calibration slope to shrink by. {self.unscored}")
        if not len(slopes := table["corrected"][table["metric"] == SLOPE]):
            raise MivsError("This bootstrap has no calibration slope to shrink by. Run a new one.")
        if not slopes.iloc[0] > 0:
            raise MivsError(
                "The bootstrap finds no calibration slope above 0, so the model predicts no better "
                "than the mean, and cannot be shrunk."
            )
        return min(float(slopes.iloc[0]), 1.0)

    @property
    def calibration(self) -> pd.DataFrame | None:
        if self.apparent is None or self.apparent.cuts is None:
            return None
        return self.apparent.calibration(self.resamples.optimism)


def run_bootstrap(
    analysis: Analysis,
    options: BootstrapOptions,
    work: Work,
    earlier: Bootstrap | None = None,
    scored: bool = True,
) -> Bootstrap:
    """Goes on from `earlier`, if that differs only in having fewer resamples."""
    options, clusters = options.settled(analysis.plan.recipe), analysis.plan.roles.clusters
    if refusal := analysis.plan.imputer_refusal(options.imputer_for(analysis.plan.recipe)):
        raise MivsError(refusal)
    limits.check_resamples(
        clusters.count if clusters else analysis.plan.data.rows, options.resamples
    )
    horizon = horizon_of(analysis.plan.roles.family, options.horizon)
    work.report(0, "Resampling")
    before: list[Resamples | str] = []
    if earlier and can_extend(earlier, analysis.plan, options):
        unimputed = Unimputed.of(analysis.plan, analysis.design)
        task = Resampling(unimputed, analysis.plan.recipe, options, earlier.apparent)
        rest, before = (
            (earlier.alternatives, earlier.apparent, earlier.unscored),
            [earlier.resamples],
        )
    else:
        task, unscored = _resampling(analysis, options, scored, horizon)
        others = alternatives(analysis.design, analysis.plan.recipe, work.part(0, 0.05))
        rest = others, task.apparent, unscored
    first, published = earlier.resamples.tried if earlier and before else 0, monotonic()

    def result(parts: list[Resamples | str]) -> Bootstrap:
        done = options.changed(resamples=first + len(parts))
        return Bootstrap(analysis, done, _usable([*before, *parts]), *rest)

    def publish(parts: list[Resamples | str]) -> None:
        """So that a stopped run keeps its resamples, unless they would push out a finished one."""
        nonlocal published
        enough = before or (earlier is None and len(parts) >= intervals.FEWEST_FOR_ENDS)
        if enough and monotonic() - published > _PUBLISH_SECONDS:
            with suppress(MivsError):
                work.publish(result(parts))
            published = monotonic()

    numbers = range(first, options.resamples)
    return result(work.part(0.05, 1).repeat(task, numbers, "Resampling", publish))


def can_extend(earlier: Bootstrap, plan: Plan, options: BootstrapOptions) -> bool:
    same = earlier.options.changed(resamples=options.resamples) == options
    return (
        same and earlier.analysis.answers(plan) and options.resamples >= earlier.options.resamples
    )


def seconds_per_resample(analysis: Analysis, options: BootstrapOptions, work: Work) -> float:
    """On one worker, from a trial of a second or two."""
    unimputed = Unimputed.of(analysis.plan, analysis.design)
    # Scoring takes the same time whatever the final model's own scores are.
    family = analysis.design.family
    scores, line = (np.zeros(len(each)) for each in (family.metrics, calibration_names(family)))
    stand_in = Apparent(scores, None, np.zeros(0), np.zeros(0), line)
    scored = stand_in if unimputed.seen[:, 0].any() else None
    return work.time_one(Resampling(unimputed, analysis.plan.recipe, options, scored))


def _resampling(
    analysis: Analysis, options: BootstrapOptions, scored: bool, horizon: float | None
) -> tuple[Resampling, str]:
    design = analysis.design
    unimputed = Unimputed.of(analysis.plan, design)
    task = partial(Resampling, unimputed, analysis.plan.recipe, options)
    if not scored:
        return task(None), "It was not asked for."
    try:
        check_scorable(analysis.plan, unimputed)
    except MivsError as error:
        return task(None), str(error)
    refits = refit(design, analysis.selection.selected)
    return task(Apparent.of(*predict_observed(unimputed, design, refits, horizon))), ""


def _usable(parts: list[Resamples | str]) -> Resamples:
    joined = Resamples.joined(parts)
    if joined is None or len(joined.estimates) < max(_FEWEST_USABLE, joined.tried / 2):
        reasons = joined.failures if joined else tuple(map(str, parts))
        raise MivsError(
            f"{len(reasons):,} of {joined.tried if joined else len(parts):,} resamples failed, so "
            f"the rest would mislead. The commonest reason: {Counter(reasons).most_common(1)[0][0]}"
        )
    return joined


def _summary(estimates: Floats, all_counts: Floats) -> dict[str, Any]:
    known = ~np.isnan(estimates)
    draws, counts = estimates[known], all_counts if known.all() else all_counts[known]
    summary: dict[str, Any] = dict.fromkeys(COLUMNS[4:], np.nan)
    summary |= {"usable": len(draws), "plain_se": False, "borderline": False}
    summary |= {"low_mc_error": np.nan, "high_mc_error": np.nan}
    if len(draws) < _FEWEST_USABLE:
        return summary
    low, high = intervals.percentile_interval(draws)
    errors = intervals.jackknife_error(
        len(draws), lambda rest: intervals.percentile_interval(draws[rest])
    )
    mean, (error, plain) = draws.mean(), intervals.smoothed_error(draws, counts)
    return summary | {
        "percentile_low": low,
        "percentile_high": high,
        "smoothed": mean,
        "smoothed_se": error,
        "smoothed_low": mean - intervals.Z * error,
        "smoothed_high": mean + intervals.Z * error,
        "plain_se": plain,
        "borderline": intervals.is_borderline(draws),
        "low_mc_error": errors[0],
        "high_mc_error": errors[1],
    }
