"""What a reader of bootstrap intervals must be told."""

import math
from collections import Counter

import numpy as np

from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.data.imputed import ImputedData
from mivs_core.design.design import without_intercepts
from mivs_core.regression.refit import correction_of
from mivs_core.selection.pooled.method import POOLED_LASSO
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.intervals import FEWEST_FOR_ENDS, TAIL

# How much an interval's end may move in another run, as a share of the interval's width.
TARGET_NOISE = 0.03
_FOR_CLOSE_CALLS = 1000
_FEW_CLUSTERS = 20


def end_noise(result: Bootstrap) -> float:
    """The ends' typical Monte Carlo error as a share of the width.

    Ends at 0 do not count, nor do those that may jump there: no number of resamples steadies them.
    Nor do an intercept's, which jump with any variable that is seldom selected.
    """
    table = without_intercepts(result.details)
    ends = table[["percentile_low", "percentile_high"]].to_numpy()
    errors = table[["low_mc_error", "high_mc_error"]].to_numpy()
    widths = np.broadcast_to(np.diff(ends), ends.shape)
    moving = (widths > 0) & (ends != 0) & (table["inclusion"].to_numpy()[:, None] >= 0.25)
    nearer = np.abs(ends) == np.abs(ends).min(axis=1, keepdims=True)
    moving &= ~(nearer & table["borderline"].to_numpy()[:, None])
    return (
        float(np.sqrt(np.square(errors[moving] / widths[moving]).mean())) if moving.any() else 0.0
    )


def advised_resamples(result: Bootstrap) -> int:
    """As many as there are, if those are enough."""
    tried = result.resamples.tried
    fewest = _FOR_CLOSE_CALLS if without_intercepts(result.details)["borderline"].any() else 200
    needed = max(tried * (end_noise(result) / TARGET_NOISE) ** 2, fewest)
    return tried if needed <= tried else min(100 * math.ceil(needed / 100), 20_000)


def bootstrap_warnings(result: Bootstrap) -> list[Notice]:
    """What makes these intervals less trustworthy than usual."""
    resamples, table, notes = result.resamples, result.details, []
    usable, analysis = len(resamples.estimates), result.analysis
    for reason, times in Counter(resamples.failures).most_common(3):
        notes.append(
            warning(
                "resamples-failed",
                f"{times:,} of {resamples.tried:,} resamples failed and are left out. {reason}",
            )
        )
    if others := sum(times for _, times in Counter(resamples.failures).most_common()[3:]):
        notes.append(
            warning(
                "resamples-failed", f"Another {count(others, 'resample')} failed for other reasons."
            )
        )
    if usable < FEWEST_FOR_ENDS:
        notes.append(
            warning(
                "few-resamples",
                f"{count(usable, 'resample')} are too few for a 95% interval, so these are too "
                "narrow. Use at least 200.",
            )
        )
    correction = correction_of(analysis.design).name
    if separated := int(resamples.separated.sum()):
        notes.append(
            warning(
                "resamples-separated",
                f"In {count(separated, 'resample')} {analysis.design.family.separation_clause}, "
                f"and {correction} kept the estimates finite.",
            )
        )
    if lost := int(resamples.lost_level.sum()):
        notes.append(
            warning(
                "level-absent",
                f"A level of some variable was absent from {count(lost, 'resample')}.",
            )
        )
    if len(short := table[table["usable"] < usable]):
        names = quoted(short["term"].map(result.analysis.design.spoken))
        notes.append(
            warning(
                "not-estimable",
                f"{names} could not be estimated in some resamples, as a level was "
                f"absent or variables coincided. Their intervals rest on the others: "
                f"{short['usable'].min():,} or more.",
            )
        )
    notes += _changing_meanings(result)
    clusters = analysis.design.clusters
    if clusters and clusters.count < _FEW_CLUSTERS:
        notes.append(
            warning(
                "few-clusters",
                f"Whole clusters are resampled, and with only {clusters.count} of them the "
                "intervals tend to be too narrow.",
            )
        )
    if (survey := analysis.design.survey) and survey.df < _FEW_CLUSTERS:
        notes.append(
            warning(
                "few-clusters",
                f"Whole PSUs are resampled, and with only {survey.df} degrees of freedom in the "
                "design the intervals tend to be too narrow.",
            )
        )
    options = analysis.plan.recipe.options
    if any(options.get(name) is not None for name in ("lambda", "threshold", "top_k")):
        notes.append(
            warning(
                "not-tuned",
                "Every resample used the value that you set instead of tuning. If you picked it by "
                "looking at the results, the intervals do not allow for that.",
            )
        )
    data = analysis.plan.data
    if isinstance(data, ImputedData) and data.original is None and data.imputations == 1:
        notes.append(
            warning(
                "one-imputation",
                "From one imputation without its original, MIVS cannot tell which values were "
                "imputed, so the intervals ignore the uncertainty about them.",
            )
        )
    return notes


def _changing_meanings(result: Bootstrap) -> list[Notice]:
    """A main effect means something else beside its product, and a gate beside its question."""
    shares = result.inclusion
    unsure = [v for v in result.analysis.design.predictors if TAIL < shares[v.name] < 1 - TAIL]
    moved = {v.name: [*v.parents, *v.with_gates[1:]] for v in unsure if v.parents or v.skips}
    if not moved:
        return []
    names = list(dict.fromkeys(name for own in moved.values() for name in own))
    text = (
        f"Only some resamples select {quoted(moved)}. There, the effect of {quoted(names)} holds "
        "at one point, and in the others it is an overall effect, so its bootstrap interval mixes "
        f"the two. To report it, always keep {quoted(moved)}, or leave that out."
    )
    return [warning("meaning-varies", text, names)]


def bootstrap_notes(result: Bootstrap) -> list[Notice]:
    """How the resamples were made, where that differs from the analysis."""
    analysis, options, notes = result.analysis, result.options, []
    plan, imputer = analysis.plan, options.imputer_for(analysis.plan.recipe)
    if analysis.imputations.data.missing[plan.imputed_columns].any(axis=None):
        if plan.data.plausible_values:
            notes.append(
                Notice(
                    "plausible-values", "Each resample took one of the plausible values, at random."
                )
            )
        if isinstance(plan.data, ImputedData) and not plan.data.can_be_imputed:
            source = "original rows" if plan.data.original is not None else "cells that agree"
            notes.append(
                Notice(
                    "other-imputer",
                    f"The resamples were imputed afresh from the {source}, by MIVS's {imputer} "
                    "imputer, and not by the model that made your imputations.",
                )
            )
        elif plan.needs_imputing and imputer != plan.recipe.imputation.imputer:
            notes.append(
                Notice(
                    "other-imputer",
                    f"The resamples were imputed by the {imputer} imputer, unlike the analysis.",
                )
            )
        if (own := options.imputations_for(plan.recipe.method)) < analysis.design.imputations:
            notes.append(
                Notice(
                    "fewer-imputations",
                    f"Each resample has {count(own, 'imputation')} where the "
                    f"analysis has {analysis.design.imputations}. That is an approximation, as in "
                    "Liu et al. (2019); more imputations a resample come closer, and take longer.",
                )
            )
    table = without_intercepts(result.details)
    if len(plain := table[table["plain_se"]]):
        names = quoted(plain["term"].map(analysis.design.spoken))
        notes.append(
            Notice(
                "plain-variance",
                f"Efron's variance is too noisy for {names}, so the plain bootstrap "
                "variance stands in for it. More resamples steady it.",
            )
        )
    if plan.recipe.method == POOLED_LASSO.name:
        notes.append(
            Notice(
                "weak-effects",
                "The pooled lasso seldom selects a weak effect, so the interval of one tends to be "
                "too narrow, the smoothed one above all. To estimate it, always keep its variable.",
            )
        )
    if result.unscored:
        notes.append(Notice("not-scored", f"Performance was not measured. {result.unscored}"))
    return notes
