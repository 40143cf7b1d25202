"""The types and roles that an analysis had, so that better guessing never changes a saved one."""

from contextlib import suppress
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import MODEL_KINDS
from mivs_core.data.imputed import Source
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.archive import Node


def in_force(source: Source, recipe: Recipe) -> Node:
    """Every column's kind and reference level; with a plan, its family and predictors too."""
    codebook = recipe.typed(source).codebook
    found: Node = {
        "kinds": {variable.name: variable.kind for variable in codebook},
        "references": {v.name: v.levels[0] for v in codebook if v.levels},
    }
    with suppress(MivsError):
        roles = make_plan(source, recipe).roles
        found["family"] = roles.family.name
        found["predictors"] = [name for name in roles.predictors if name in codebook]
    return found


def corrections(source: Source, recipe: Recipe, saved: Node) -> dict[str, Any]:
    """The choices to spell out in the recipe, so that it gives what was in force."""
    guessed = recipe.changed(references={}).typed(source).codebook
    kinds = {
        name: kind
        for name, kind in saved["kinds"].items()
        if kind != guessed[name].kind and (kind in MODEL_KINDS or guessed[name].usable)
    }
    found: dict[str, Any] = {"kinds": recipe.kinds | kinds}
    now = in_force(source, recipe.changed(**found))
    levels = {n: level for n, level in saved["references"].items() if level != now["references"][n]}
    found["references"] = recipe.references | levels
    return found | {k: saved[k] for k in now.keys() & saved.keys() - found if saved[k] != now[k]}
