"""From the public functions' arguments to data and a recipe."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.table import Table
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.running import computed
from mivs_core.runtime.work import Work

FilePath = str | PathLike[str]
Names = str | Iterable[str]
Data: TypeAlias = Table | ImputedData | pd.DataFrame
Survey = Mapping[str, str | None]

_LISTS = (
    "predictors",
    "exclude",
    "keep",
    "auxiliary",
    "random_slopes",
    "not_applicable",
    "splines",
)


def recipe_from(arguments: Mapping[str, Any]) -> Recipe:
    """`arguments` are a public function's own, which are named as a recipe's keys are."""
    given = {key: value for key, value in arguments.items() if value is not None or key == "seed"}
    choices = {key: given[key] for key in Recipe.names() if key in given and key != "options"}
    choices |= {key: as_names(given[key]) for key in _LISTS if key in given}
    choices["imputation"] = {
        key: arguments[key] for key in ImputeOptions.names() if key in arguments
    }
    choices["kinds"] = {
        name: kind for kind in ("categorical", "numeric") for name in as_names(given[kind])
    }
    options = {"lambda" if k == "lambda_" else k: v for k, v in given.get("options", {}).items()}
    return Recipe.checked(choices).with_options(**options)


def computed_project(source: Source, recipe: Recipe, jobs: int | None) -> Project:
    return computed(Project("", (), source, recipe.as_told(source)), Work(jobs), with_studies=False)


def as_names(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def as_source(data: Data) -> Source:
    return data if isinstance(data, Table | ImputedData) else from_dataframe(data)
