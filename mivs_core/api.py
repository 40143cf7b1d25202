"""The public functions. Each checks its arguments and hands over to the private layers."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import quoted
from mivs_core.data.clusters import find_clusters
from mivs_core.data.codebook import Kind
from mivs_core.data.imputed import ImputedData, Source, corrected_source
from mivs_core.data.table import Table
from mivs_core.design.design import build_design
from mivs_core.design.roles import assign_roles, checked_outcome, left_out_notes
from mivs_core.imputation.completion import impute_table
from mivs_core.imputation.draws import ImputationModel
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.io.reading.files import load_file, read_files
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.analysis import design_for, impute_plan, make_plan, select_design
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import saved_project
from mivs_core.project.running import computed
from mivs_core.regression.pooling import cluster_facts, pool_design
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Selection
from mivs_core.selection.registry import DEFAULT_METHOD
from mivs_core.studies.bootstrap.verdicts import bootstrap_facts
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import bootstrap_warnings

__all__ = [
    "ImputedData",
    "MivsError",
    "Table",
    "bootstrap",
    "impute",
    "pool",
    "read",
    "run",
    "select",
]

_Path = str | PathLike[str]
_Names = str | Iterable[str]
_Data: TypeAlias = Table | ImputedData | pd.DataFrame


def read(path: _Path | Iterable[_Path], **options: Any) -> Table | ImputedData:
    """Read a data file, a project's data, or several files of imputations and their original.

    The options are `sheet`, `imputation_column`, `layout`, `missing_codes`, `missing_in`,
    `header_row`, `delimiter`, `decimal` and `encoding`.
    What was decided for you is in the result's `warnings`.
    """
    paths = [path] if isinstance(path, str | PathLike) else list(path)
    files = [load_file(each) for each in paths]
    if saved := saved_project(files):
        if options:
            raise MivsError("A project's data is read already, so it takes no options.")
        return saved.source
    if "missing_codes" in options:
        options["missing_codes"] = _names(options["missing_codes"])
    return read_files(files, ReadOptions.checked(options))


def impute(
    table: _Data,
    imputer: str = "miceforest",
    imputations: int = 10,
    iterations: int = 5,
    seed: int = 1,
    *,
    cluster: str | None = None,
    outcome: str | None = None,
    exclude: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    jobs: int | None = None,
) -> ImputedData:
    """Fill the gaps of every usable column but `exclude`, each from all the others.

    `outcome` only matters in a table so wide that the linear imputer must leave columns out.
    """
    source = _source(table, categorical, numeric)
    if isinstance(source, ImputedData):
        raise MivsError(
            "This data is imputed already. Pass it to `select`, or impute its original."
        )
    settings = {"imputer": imputer, "imputations": imputations, "iterations": iterations}
    recipe = Recipe.checked({"imputation": settings, "seed": seed})
    if outcome is not None:
        checked_outcome(source, outcome)
    clusters = None if cluster is None else find_clusters(source, cluster)
    left_out = [*source.codebook.in_order(_names(exclude)), cluster]
    variables = [variable for variable in source.codebook if variable.name not in left_out]
    notes = left_out_notes(source, variables)
    names = [variable.name for variable in variables if variable.usable]
    if not names:
        raise MivsError(f"There is no column to impute. {' '.join(notes)}".strip())
    model = ImputationModel(names, outcome, clusters)
    data = impute_table(source, model, recipe.imputation, recipe.seed, Work(jobs))
    return replace(data, warnings=(*data.warnings, *notes))


def select(
    data: _Data,
    outcome: str,
    method: str = DEFAULT_METHOD,
    seed: int = 1,
    *,
    predictors: _Names | None = None,
    exclude: _Names = (),
    keep: _Names = (),
    cluster: str | None = None,
    random_slopes: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    drop_imputed_outcomes: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> Selection:
    """Select predictors of `outcome`. Further keywords are the method's options.

    The result has `selected`, `penalized`, `lambda_`, `alpha` and `warnings`, and for MIRL
    `selection_probability` and `threshold`.
    """
    recipe = _recipe(
        predictors,
        {"exclude": exclude, "keep": keep, "random_slopes": random_slopes},
        options,
        outcome=outcome,
        cluster=cluster,
        drop_imputed_outcomes=drop_imputed_outcomes,
        method=method,
        seed=seed,
    )
    plan = make_plan(_source(data, categorical, numeric), recipe)
    _require_complete(plan.data, plan.roles.modelled)
    work = Work(jobs)
    design = design_for(plan, impute_plan(plan, work))
    _, selection = select_design(design, recipe, work)
    notes = (*plan.data.warnings, *plan.roles.warnings, *design.warnings, *selection.warnings)
    return replace(selection, warnings=notes)


def pool(
    data: _Data,
    outcome: str,
    predictors: _Names | None = None,
    *,
    cluster: str | None = None,
    random_slopes: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    drop_imputed_outcomes: bool = False,
) -> pd.DataFrame:
    """Refit `predictors` without a penalty in each imputation, and pool by Rubin's rules.

    The table's `attrs` hold `warnings`, `event`, `clusters`, and `joint_tests` for variables of
    several terms. What changes the meaning of the numbers, such as Firth's correction, is also a
    Python warning.
    """
    source = _source(data, categorical, numeric)
    names = None if predictors is None else _names(predictors)
    roles = assign_roles(
        source, outcome, names, allow_empty=True, cluster=cluster, slopes=_names(random_slopes)
    )
    _require_complete(source, roles.modelled)
    if isinstance(source, Table):
        source = ImputedData([source.frame], source.frame, source.codebook, source.warnings)
    design = build_design(source, roles, drop_imputed_outcomes)
    pooled = pool_design(design, design.names)
    for note in (*roles.cautions, *pooled.warnings):
        warnings.warn(note, stacklevel=2)
    pooled.table.attrs = {
        "event": design.family.event,
        "warnings": [*source.warnings, *roles.warnings, *design.warnings, *pooled.warnings],
        "joint_tests": pooled.tests.to_dict("records"),
        "clusters": cluster_facts(design, pooled),
    }
    return pooled.table


def bootstrap(
    table: _Data,
    outcome: str,
    method: str = DEFAULT_METHOD,
    seed: int = 1,
    *,
    resamples: int = 200,
    imputer: str = "linear",
    imputations: int = 10,
    resample_imputations: int = 1,
    iterations: int = 5,
    predictors: _Names | None = None,
    exclude: _Names = (),
    keep: _Names = (),
    auxiliary: _Names = (),
    cluster: str | None = None,
    random_slopes: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    drop_imputed_outcomes: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Intervals that allow for imputation and selection. Further keywords are the method's options.

    `estimate` is the pooled refit on `imputations` of the table itself, and 0 for a variable that
    is not selected there. The `attrs` hold `selected`, `resamples`, `failed_resamples`,
    `performance` and `warnings`. What weakens the intervals is also a Python warning.
    """
    lists = {
        "exclude": exclude,
        "keep": keep,
        "auxiliary": auxiliary,
        "random_slopes": random_slopes,
    }
    source = _source(table, categorical, numeric)
    imputing = {"imputer": imputer, "imputations": imputations} if isinstance(source, Table) else {}
    recipe = _recipe(
        predictors,
        lists,
        options,
        outcome=outcome,
        cluster=cluster,
        drop_imputed_outcomes=drop_imputed_outcomes,
        imputation=imputing | {"iterations": iterations},
        method=method,
        bootstrap={"resamples": resamples, "imputer": imputer, "imputations": resample_imputations},
        seed=seed,
    )
    result = _computed(source, recipe, jobs).study(Bootstrap)
    assert result is not None
    analysis = result.analysis
    for note in (*analysis.plan.roles.cautions, *bootstrap_warnings(result)):
        warnings.warn(note, stacklevel=2)
    found, facts = result.table, bootstrap_facts(result)
    notes = [*analysis.warnings, *facts["warnings"]]
    found.attrs = facts | {"selected": analysis.selection.selected, "warnings": notes}
    return found


@dataclass(frozen=True, eq=False)
class _Result:
    selected: list[str]
    pooled: pd.DataFrame
    bootstrap: pd.DataFrame | None
    warnings: list[str]


def run(data: _Data, *, jobs: int | None = None, **recipe: Any) -> _Result:
    """The whole analysis, as the dashboard does it. The keywords are a recipe's keys.

    The result has `selected`, `pooled`, `warnings`, and `bootstrap` if the recipe asks for it.
    """
    if "reading" in recipe:
        raise MivsError("The data is read already. Give the reading options to `read`.")
    project = _computed(_source(data, (), ()), Recipe.checked(recipe), jobs)
    analysis, result = project.analysis, project.study(Bootstrap)
    assert analysis is not None
    notes = [*analysis.warnings, *(bootstrap_facts(result)["warnings"] if result else ())]
    return _Result(
        analysis.selection.selected, analysis.pooled.table, result and result.table, notes
    )


def _computed(source: Source, recipe: Recipe, jobs: int | None) -> Project:
    return computed(Project("", (), source, recipe), Work(jobs), with_studies=False)


def _recipe(
    predictors: _Names | None, lists: dict[str, _Names], options: dict[str, Any], **choices: Any
) -> Recipe:
    choices |= {key: _names(names) for key, names in lists.items()}
    recipe = Recipe.checked(
        choices | {"predictors": None if predictors is None else _names(predictors)}
    )
    return recipe.with_options(**{"lambda" if k == "lambda_" else k: v for k, v in options.items()})


def _names(names: _Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def _source(data: _Data, categorical: _Names, numeric: _Names) -> Source:
    source = data if isinstance(data, Table | ImputedData) else from_dataframe(data)
    kinds: dict[str, Kind] = dict.fromkeys(_names(categorical), "categorical")
    kinds.update(dict.fromkeys(_names(numeric), "numeric"))
    return corrected_source(source, kinds, {})


def _require_complete(source: Source, names: Iterable[str]) -> None:
    if isinstance(source, Table) and (gaps := [n for n in names if source.frame[n].hasnans]):
        raise MivsError(f"Values are missing in {quoted(gaps)}. Call `impute` on the table first.")
