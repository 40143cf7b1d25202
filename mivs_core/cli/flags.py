"""Lay the command line's flags over a recipe file."""

import csv
import json
import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import listing
from mivs_core.data.filters import parse_filter
from mivs_core.data.survey import SurveyColumns
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.io.reading.encoding import decode
from mivs_core.io.reading.files import load_file, read_files
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.contents import Project, file_names
from mivs_core.project.files import saved_project

_COLUMN_LISTS = (
    *("predictors", "exclude", "keep", "auxiliary", "random_slopes"),
    *("categorical", "numeric", "log"),
)


def project_from(files: Sequence[str], recipe_text: str | None, flags: dict[str, Any]) -> Project:
    """The data and the choices: a saved project's, then the recipe's, then the flags'."""
    loaded = [load_file(path) for path in files]
    saved = saved_project(loaded)
    recipe = saved.recipe if saved else Recipe()
    recipe = recipe.overruled(_recipe_values(recipe_text)) if recipe_text else recipe
    given = {name: value for name, value in flags.items() if value not in (None, ())}

    def take(names: Container[str]) -> dict[str, Any]:
        return {name: given.pop(name) for name in list(given) if name in names}

    if "missing_codes" in given:
        given |= _missing_codes(given["missing_codes"])
    given |= {name: _split(text) for name, text in take(("split_answers", "keep_na")).items()}
    reading = recipe.reading.changed(**take(ReadOptions.names()))
    if saved and reading != saved.recipe.reading:
        raise MivsError(
            "A project's data is read already. To read it another way, use its data file."
        )
    source = saved.source if saved else read_files(loaded, reading)

    lists = {name: _split(text, source.codebook) for name, text in take(_COLUMN_LISTS).items()}
    kinds = {name: kind for kind in ("numeric", "categorical") for name in lists.pop(kind, ())}
    codebook, event = source.codebook, given.pop("event", None)
    if "filters" in given:
        given["filters"] = [parse_filter(text, codebook) for text in given["filters"]]
    if "interactions" in given:
        given["interactions"] = [_pair(text, ":", codebook) for text in given["interactions"]]
    if "splines" in given:
        given["splines"] = [name for text in given["splines"] for name in _split(text, codebook)]
    if "level_order" in given:
        orders = (_pair(text, "=", codebook) for text in given["level_order"])
        given["level_order"] = recipe.level_order | {name: _split(text) for name, text in orders}
    if given.get("weights") in codebook and given["weights"] not in ("equal", "observed"):
        raise MivsError(
            "--weights is an option of the stacked methods, 'equal' or 'observed'. Name a "
            "survey's weights with --survey-weights."
        )
    if design := take([f"survey_{role}" for role in SurveyColumns.names()]):
        columns = {flag.removeprefix("survey_"): name for flag, name in design.items()}
        given["survey"] = (recipe.survey or SurveyColumns()).changed(**columns)
    levels = dict(_pair(text, "=", codebook) for text in given.pop("references", ()))
    if (method := given.pop("method", recipe.method)) != recipe.method:
        recipe = recipe.with_method(method)
    if "bootstrap" in given or recipe.bootstrap:
        asked = {"resamples": given.get("bootstrap"), "imputer": given.get("imputer")}
        asked["horizon"] = given.pop("horizon", None)
        options = recipe.bootstrap or BootstrapOptions()
        given["bootstrap"] = options.changed(**{k: v for k, v in asked.items() if v is not None})
    if "horizon" in given:
        raise MivsError("--horizon is the time of the bootstrap's calibration. Add --bootstrap.")
    recipe = recipe.changed(
        reading=reading,
        kinds=recipe.kinds | kinds,
        references=recipe.references | levels,
        imputation=recipe.imputation.changed(**take(ImputeOptions.names())),
        **lists,
        **take(Recipe.names()),
    )
    if event is not None and recipe.outcome is not None:
        recipe = recipe.with_event(recipe.typed(source).codebook[recipe.outcome].levels, event)
    names = tuple(file.name for file in loaded)
    start = saved or Project(listing(names, 1), file_names(names), source, recipe)
    return replace(start, recipe=recipe.with_options(**given))


def _missing_codes(text: str) -> dict[str, Any]:
    everywhere, by_column = [], defaultdict(list)
    for item in _split(text):
        # '<=0.5' is a code, and not a column called '<'.
        if match := re.fullmatch(r"(.*[^<>])=(.+)", item):
            by_column[match[1]].append(match[2])
        else:
            everywhere.append(item)
    return {"missing_codes": everywhere, "missing_in": dict(by_column)}


def _pair(text: str, sign: str, columns: Container[str]) -> tuple[str, str]:
    """Split where a column's name ends, since a name may hold the sign too."""
    cuts = [
        (text[:i].strip(), text[i + 1 :].strip()) for i, each in enumerate(text) if each == sign
    ]
    if not cuts:
        raise MivsError(f"'{text}' needs two parts with '{sign}' between them.")
    return next((cut for cut in cuts if cut[0] in columns), cuts[0])


def _recipe_values(path: str) -> dict[str, Any]:
    """From a file, or from the JSON itself."""
    inline = path.lstrip().startswith("{") and path.rstrip().endswith("}")
    try:
        values = json.loads(path if inline else decode(load_file(path).content, None)[0])
    except json.JSONDecodeError as error:
        raise MivsError(f"The recipe '{path}' is not valid JSON: {error}.") from None
    if not isinstance(values, dict):
        raise MivsError(f"The recipe '{path}' must be a JSON object, such as {{\"seed\": 2}}.")
    return values


def _split(text: str, whole_names: Container[str] = ()) -> tuple[str, ...]:
    """A comma-separated list. A name that holds a comma stands alone, or in double quotes."""
    if text in whole_names:
        return (text,)
    parts = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return tuple(part.strip() for part in parts if part.strip())
