"""Rough running times, from short trials on the user's own data."""

from contextlib import suppress
from functools import partial
from weakref import WeakKeyDictionary

from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.imputation.settings import IMPUTERS, ImputeOptions
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import find_method
from mivs_core.validation.unimputed import Unimputed

# By design, and then by what was tried. A page asks again at every tick of a box.
_TRIALS: WeakKeyDictionary[Design, dict[str, float]] = WeakKeyDictionary()


def seconds_to_impute(analysis: Analysis, options: ImputeOptions, work: Work) -> float:
    trials = _TRIALS.setdefault(analysis.design, {})
    if options.imputer not in trials:
        data = Unimputed.of(analysis.plan, analysis.design).incomplete
        one_pass = partial(IMPUTERS[options.imputer].draw, data, 1, 1)
        trials[options.imputer] = work.time_one(one_pass)
    sharing = min(work.workers, options.imputations) ** 0.8
    return float(trials[options.imputer] * options.imputations * options.iterations / sharing)


def seconds_to_select(analysis: Analysis, recipe: Recipe, work: Work) -> float:
    """From the time that the method takes on one imputation."""
    trials, method = _TRIALS.setdefault(analysis.design, {}), find_method(recipe.method)
    options = recipe.method_options
    by_cv = getattr(options, "tuning", "").startswith("cv")
    if (key := f"{method.name} {by_cv}") not in trials:
        trials[key] = work.time_one(partial(_trial, analysis.design.imputation(0), recipe), 0.25)
    imputations = recipe.first_imputations or analysis.design.imputations
    imputations = recipe.imputation.imputations if analysis.plan.needs_imputing else imputations
    return float(trials[key] * imputations**method.growth)


def _trial(design: Design, recipe: Recipe, seed: int, work: Work) -> None:
    with suppress(MivsError):
        method = find_method(recipe.method)
        (method.fit_selection or method.fit)(design, recipe.method_options, seed, work)
