"""The choices that can be varied, and the settings that varying them gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core.data.imputed import ImputedData
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.selection.method import Method
from mivs_core.selection.pooled.options import STRICTNESS_WORDS
from mivs_core.selection.registry import METHODS, find_method

MOST_SETTINGS = 400
Grid = Mapping[str, Sequence[Any]]  # by factor, the values to try


@dataclass(frozen=True)
class Factor:
    name: str
    label: str
    advice: str
    values: tuple[Any, ...]
    usual: tuple[Any, ...]
    text: Callable[[Any], str] = "{:g}".format
    # Whether it is an option of some methods, under the same name.
    is_option: bool = False

    @property
    def noun(self) -> str:
        """For the middle of a sentence."""
        return self.label if self.label[1].isupper() else self.label[0].lower() + self.label[1:]


_RULES = {"bic": "BIC", "aic": "AIC", "cv-min": "CV lowest", "cv-1se": "CV one SE"}
FACTORS = {
    factor.name: factor
    for factor in (
        Factor(
            "method",
            "Method",
            "Each with its own defaults.",
            tuple(METHODS),
            tuple(name for name, method in METHODS.items() if method.varied),
            lambda name: METHODS[name].label,
        ),
        Factor(
            "strictness",
            "Strictness",
            "For the pooled lasso, from -1 (lenient) to 2 (strict). 0.5 is standard.",
            tuple(STRICTNESS_WORDS),
            (-0.5, 0.0, 0.5, 1.0),
            is_option=True,
        ),
        Factor(
            "tuning",
            "Tuning rule",
            "How λ is chosen.",
            tuple(_RULES),
            tuple(_RULES),
            _RULES.__getitem__,
            True,
        ),
        Factor(
            "alpha",
            "Mixing α",
            "For an elastic net.",
            (0.1, 0.2, 0.4, 0.6, 0.8, 1.0),
            (0.2, 0.6, 1.0),
            is_option=True,
        ),
        Factor(
            "weights",
            "Stacking weights",
            "For a stacked method: whether a row counts by its share of observed values.",
            ("equal", "observed"),
            ("equal", "observed"),
            str,
            True,
        ),
        Factor(
            "gamma",
            "Adaptive γ",
            "For an adaptive method.",
            (0.5, 1.0, 2.0, 3.0, 5.0),
            (1.0, 2.0, 3.0),
            is_option=True,
        ),
        Factor(
            "threshold",
            "MIRL threshold",
            "On one ranking.",
            (0.5, 0.6, 0.7, 0.8, 0.9, 0.95),
            (0.6, 0.8, 0.9),
            is_option=True,
        ),
        Factor(
            "unweighted",
            "Survey weights",
            "With and without them. The strata, the PSUs and the imputations stay.",
            (False, True),
            (False, True),
            lambda off: "off" if off else "on",
        ),
        Factor(
            "imputations",
            "Number of imputations",
            "Fewer are the first of yours, and cost nothing.",
            (2, 3, 5, 10, 20, 50, 100),
            (2, 3, 5, 10, 20, 50, 100),
        ),
        Factor(
            "imputer",
            "Imputer",
            "The table is imputed again.",
            tuple(IMPUTERS),
            tuple(IMPUTERS),
            str,
        ),
        Factor(
            "imputation_seed",
            "Imputation seed",
            "The table is imputed again for each.",
            tuple(range(1, 11)),
            (1, 2, 3),
            str,
        ),
        Factor(
            "fold_seed",
            "Fold seed",
            "For cross-validation's folds and MIRL's resamples.",
            tuple(range(1, 11)),
            (1, 2, 3, 4),
            str,
        ),
    )
}
_TICKED = ("method", "unweighted", "imputations", "imputer")
_IMPUTING = ("imputer", "imputation_seed")


@dataclass(frozen=True)
class Setting:
    changes: Mapping[str, Any]  # by factor, where it differs from the user's own analysis
    recipe: Recipe

    @property
    def label(self) -> str:
        parts = [
            FACTORS[name].text(value)
            if name in ("method", "tuning")
            else f"{value} imputations"
            if name == "imputations"
            else f"{FACTORS[name].label} {FACTORS[name].text(value)}"
            for name, value in self.changes.items()
        ]
        return ", ".join(parts) or "Your analysis"


def offered(plan: Plan) -> dict[str, Factor]:
    """The factors and values that mean something for this data."""
    found = dict(FACTORS)
    methods = tuple(name for name, method in METHODS.items() if not plan.refusal_of(method))
    found["method"] = _within(found["method"], methods, found["method"].usual)
    if not (plan.recipe.survey and plan.recipe.survey.weights):
        del found["unweighted"]
    for name, factor in FACTORS.items():
        if factor.is_option and not any(name in METHODS[m].options.names() for m in methods):
            del found[name]
    if plan.needs_imputing:
        usual = [n for n, each in IMPUTERS.items() if plan.imputer_advice or not each.follows_model]
        found["imputer"] = _within(found["imputer"], tuple(plan.imputers), usual)
    else:
        found = {name: factor for name, factor in found.items() if name not in _IMPUTING}
    have, counts = plan.imputations, found.pop("imputations")
    values = tuple(sorted({*counts.values, have}))
    if isinstance(plan.source, ImputedData):
        values = tuple(number for number in values if number <= plan.source.imputations)
    if len(values) > 1 and (plan.needs_imputing or isinstance(plan.source, ImputedData)):
        found["imputations"] = _within(counts, values, [n for n in values if n <= have])
    if "tuning" not in found:
        del found["fold_seed"]
    return {name: found[name] for name in FACTORS if name in found}


def default_grid(plan: Plan) -> dict[str, tuple[Any, ...]]:
    has_strictness = "strictness" in plan.recipe.method_options.names()
    ticked = (*_TICKED, *(("strictness",) if has_strictness else ("tuning", "fold_seed")))
    return {name: factor.usual for name, factor in offered(plan).items() if name in ticked}


def settings(plan: Plan, grid: Grid, crossed: bool = False) -> list[Setting]:
    """The user's own analysis, and then each choice varied alone, or all their combinations."""
    grid = {name: grid[name] for name in FACTORS if grid.get(name)}
    trials: list[dict[str, Any]] = [{}]
    if crossed:
        size = 1
        for values in grid.values():
            size *= len(values)
        if size > 50 * MOST_SETTINGS:
            raise _too_many(size)
        trials += [dict(zip(grid, each, strict=True)) for each in product(*grid.values())]
    # Also in a crossed grid, so that every choice has a neighbour that differs in it alone.
    for name, values in grid.items():
        carrier = _carrier(plan, name)
        trials += [carrier, *(carrier | {name: value} for value in values)]
    distinct: dict[str, Setting] = {}
    for trial in trials:
        setting = _setting(plan, trial)
        distinct.setdefault(repr(sorted(setting.changes.items())), setting)
    if len(distinct) > MOST_SETTINGS:
        raise _too_many(len(distinct))
    return list(distinct.values())


def _too_many(number: int) -> MivsError:
    return MivsError(f"That is {number:,} settings, and the limit is {MOST_SETTINGS}. Tick fewer.")


def _within(factor: Factor, values: tuple[Any, ...], usual: Sequence[Any]) -> Factor:
    return replace(factor, values=values, usual=tuple(each for each in usual if each in values))


def _carrier(plan: Plan, name: str) -> dict[str, Any]:
    """What else must change for a factor to matter: α needs an elastic net, a seed folds."""
    recipe = plan.recipe
    if name == "fold_seed" and not _is_random(recipe):
        return _carrier(plan, "tuning") | {"tuning": "cv-1se"}
    if not FACTORS[name].is_option or _takes(find_method(recipe.method), name, recipe):
        return {}
    usable = (m for m in METHODS.values() if not plan.refusal_of(m) and name in m.options.names())
    return {"method": next(usable).name}


def _takes(method: Method, option: str, recipe: Recipe) -> bool:
    try:
        method.parse({**recipe.without_sliders().options, option: FACTORS[option].values[0]})
    except MivsError:
        return False
    return True


def _is_random(recipe: Recipe) -> bool:
    options = recipe.method_options
    if getattr(options, "lambda_", None) is not None:
        return False
    return hasattr(options, "resamples") or getattr(options, "tuning", "").startswith("cv")


def _setting(plan: Plan, trial: Mapping[str, Any]) -> Setting:
    """What a method does not take, and what the analysis has already, is no change."""
    recipe, changes = plan.recipe, dict[str, Any]()
    if (method := trial.get("method", recipe.method)) != recipe.method:
        recipe, changes["method"] = recipe.changed(method=method, options={}), method
    for name, value in trial.items():
        if FACTORS[name].is_option and _takes(find_method(recipe.method), name, recipe):
            # A given λ would overrule the tuning, and a threshold replaces MIRL's other rules.
            replaces = name == "tuning" or name in recipe.method_options.sliders
            varied = (recipe.without_sliders() if replaces else recipe).with_options(
                **{name: value}
            )
            if varied.method_options != recipe.method_options:
                recipe, changes[name] = varied, value

    if (off := trial.get("unweighted", recipe.unweighted)) != recipe.unweighted:
        recipe, changes["unweighted"] = recipe.changed(unweighted=off), off
    if (number := trial.get("imputations", plan.imputations)) != plan.imputations:
        changes["imputations"] = number
        if isinstance(plan.source, ImputedData):
            recipe = recipe.changed(first_imputations=number)
        else:
            recipe = recipe.changed(imputation=recipe.imputation.changed(imputations=number))
    if (imputer := trial.get("imputer", recipe.imputation.imputer)) != recipe.imputation.imputer:
        recipe = recipe.changed(imputation=recipe.imputation.changed(imputer=imputer))
        changes["imputer"] = imputer
    if (seed := trial.get("imputation_seed", recipe.seed)) != recipe.seed:
        recipe = recipe.changed(seed=seed, fold_seed=recipe.seed_for_selection)
        changes["imputation_seed"] = seed
    seed = trial.get("fold_seed", recipe.seed_for_selection)
    if seed != recipe.seed_for_selection and _is_random(recipe):
        recipe, changes["fold_seed"] = recipe.changed(fold_seed=seed), seed
    return Setting(changes, recipe)
