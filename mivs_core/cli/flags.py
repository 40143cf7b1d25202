"""Lay the command line's flags over a recipe file."""

import csv
import json
from collections.abc import Container, Sequence
from typing import Any

from mivs_core.data.imputed import Source
from mivs_core.data.reading.encoding import decode
from mivs_core.data.reading.files import load_file, read_files
from mivs_core.data.reading.options import ReadOptions
from mivs_core.errors import MivsError
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.recipe import Recipe

_COLUMN_LISTS = ("predictors", "exclude", "keep", "auxiliary", "categorical", "numeric")


def source_and_recipe(
    files: Sequence[str], recipe_path: str | None, flags: dict[str, Any]
) -> tuple[Source, Recipe]:
    recipe = _load_recipe(recipe_path) if recipe_path else Recipe()
    given = {name: value for name, value in flags.items() if value is not None}

    def take(names: Container[str]) -> dict[str, Any]:
        return {name: given.pop(name) for name in list(given) if name in names}

    if "missing_codes" in given:
        given["missing_codes"] = _split(given["missing_codes"])
    reading = recipe.reading.changed(**take(ReadOptions.names()))
    source = read_files([load_file(path) for path in files], reading)

    lists = {name: _split(text, source.codebook) for name, text in take(_COLUMN_LISTS).items()}
    kinds = {name: kind for kind in ("numeric", "categorical") for name in lists.pop(kind, ())}
    if (method := given.pop("method", recipe.method)) != recipe.method:
        recipe = recipe.with_method(method)
    recipe = recipe.changed(
        reading=reading,
        kinds=recipe.kinds | kinds,
        imputation=recipe.imputation.changed(**take(ImputeOptions.names())),
        **lists,
        **take(Recipe.names()),
    )
    return source, recipe.with_options(**given)


def _load_recipe(path: str) -> Recipe:
    try:
        values = json.loads(decode(load_file(path).content, None)[0])
    except json.JSONDecodeError as error:
        raise MivsError(f"The recipe '{path}' is not valid JSON: {error}.") from None
    if not isinstance(values, dict):
        raise MivsError(f"The recipe '{path}' must be a JSON object, such as {{\"seed\": 2}}.")
    return Recipe.checked(values)


def _split(text: str, whole_names: Container[str] = ()) -> tuple[str, ...]:
    """A comma-separated list. A name that holds a comma stands alone, or in double quotes."""
    if text in whole_names:
        return (text,)
    parts = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return tuple(part.strip() for part in parts if part.strip())
