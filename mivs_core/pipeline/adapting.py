"""A recipe adapted to the answer to a question, or to other data."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend
from mivs_core.data.imputed import Source
from mivs_core.families.registry import role_names
from mivs_core.pipeline.recipe import ROLE_LISTS, Recipe


def mended(recipe: Recipe, mend: Mend) -> Recipe:
    changes = dict(mend.changes)
    if recipe.survey and changes.get("cluster"):  # a survey's clusters are its PSUs
        changes["survey"] = {"psu": changes.pop("cluster")}
    if "outcome" in changes:
        recipe = recipe.with_outcome(changes["outcome"])
    if "family" in changes:
        recipe = recipe.with_family(changes["family"])
    if "survey" in changes:
        recipe = recipe.with_survey(**changes["survey"])
    if reordered := changes.get("level_order"):
        others = {n: order for n, order in recipe.level_order.items() if n not in reordered}
        recipe = recipe.changed(level_order=others)
    for name in changes.get("exclude", ()):
        recipe = recipe.with_role(name, None)
    for role in (role for role in role_names() if role in changes):
        recipe = recipe.with_response_column(role, changes[role])
    if cluster := changes.get("cluster"):
        recipe = recipe.with_cluster(cluster).without_predictors(cluster)
    if "imputation" in mend.changes:  # an imputer brings its usual iterations
        recipe = recipe.changed(imputation=recipe.imputation.changed(**mend.changes["imputation"]))
    return Recipe.checked(_merged(recipe.model_dump(), changes))


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    if isinstance(old, list | tuple):
        return [*old, *(each for each in new if each not in old)]
    return new


def fitted_to(recipe: Recipe, source: Source) -> Recipe:
    """Without the choices that name columns, types or levels which `source` does not have."""
    fitted = _with_steps_that_work(recipe, source)
    known = fitted.prepare(source).codebook
    if recipe.cluster is not None and recipe.cluster not in known:
        fitted = fitted.with_cluster(None)
    fitted = _tried(fitted, source, survey=recipe.survey)
    fitted = fitted.changed(kinds={n: k for n, k in fitted.kinds.items() if n in recipe.kinds})
    if all(name in known for name in recipe.response_columns.values()):
        fitted = _tried(fitted, source, family=recipe.family, **recipe.response_columns)
        fitted = _tried(
            fitted, source, family=recipe.family, event=recipe.event, **recipe.response_columns
        )
    lists = (*ROLE_LISTS, "random_slopes")
    return fitted.changed(
        unweighted=recipe.unweighted and fitted.survey is not None,
        outcome=recipe.outcome if recipe.outcome in known else None,
        describe_by=recipe.describe_by if recipe.describe_by in known else None,
        **{key: [name for name in getattr(fitted, key) if name in known] for key in lists},
    )


def _with_steps_that_work(recipe: Recipe, source: Source) -> Recipe:
    """Each filter, type, logarithm and so on that `source` allows, and no family or survey."""
    steps: dict[str, Any] = {
        key: step for key, step in recipe.preparation.items() if isinstance(step, dict | tuple)
    }
    if name := recipe.categorical_outcome:  # its levels' order and merges need it categorical
        steps["kinds"] = {name: "categorical", **steps["kinds"]}
    fitted = recipe.with_family(None).changed(
        random_slopes=recipe.random_slopes,
        cluster_model=recipe.cluster_model,
        survey=None,
        **{key: type(wanted)() for key, wanted in steps.items()},
    )
    for key, wanted in steps.items():
        # All at once if that works, since each trial prepares the data again.
        if wanted and (whole := _tried(fitted, source, **{key: wanted})) is not fitted:
            fitted = whole
            continue
        for each in wanted:
            old = getattr(fitted, key)
            more = old | {each: wanted[each]} if isinstance(wanted, dict) else (*old, each)
            fitted = _tried(fitted, source, **{key: more})
    return fitted


def _tried(recipe: Recipe, source: Source, **changes: Any) -> Recipe:
    """With the changes, if the data can still be prepared."""
    with suppress(MivsError):
        trial = recipe.changed(**changes)
        trial.prepare(source)
        return trial
    return recipe
