"""The public functions. Each checks its arguments and hands over to the private layers."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, TypeAlias

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import Kind
from mivs_core.data.imputed import ImputedData, Source, corrected_source
from mivs_core.data.table import Table
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.io.reading.files import load_file, read_files
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.analysis import (
    Analysis,
    Plan,
    design_for,
    impute_plan,
    make_plan,
    select_design,
)
from mivs_core.pipeline.imputing_all import impute_all
from mivs_core.pipeline.questions import open_questions, without_questions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.survival import hazards_test, hazards_warnings, survival_curves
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

    Parameters
    ----------
    path : path or list of paths
    **options
        How to read the file where MIVS cannot tell, such as `sheet`, `missing_codes`, `layout`
        or `decimal`. docs/files.md lists them.

    Returns
    -------
    Table or ImputedData
        Its `warnings` say what was decided for you, and what is in doubt.

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> table.frame.shape
    (300, 8)
    """
    paths = [path] if isinstance(path, str | PathLike) else list(path)
    files = [load_file(each) for each in paths]
    if saved := saved_project(files):
        if options:
            raise MivsError("A project's data is read already, so it takes no options.")
        return saved.source
    if "missing_codes" in options:
        options["missing_codes"] = _names(options["missing_codes"])
    source = read_files(files, ReadOptions.checked(options))
    asked = open_questions(source, Recipe())
    return replace(source, warnings=(*without_questions(source.warnings), *asked))


def impute(
    table: _Data,
    imputer: str = "miceforest",
    imputations: int = 10,
    iterations: int = 5,
    seed: int = 1,
    *,
    cluster: str | None = None,
    outcome: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    exclude: _Names = (),
    not_applicable: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    jobs: int | None = None,
) -> ImputedData:
    """Impute the missing values of every usable column, each from all the others.

    Parameters
    ----------
    table : Table or DataFrame
    imputer : {"miceforest", "linear"}
    imputations, iterations : int
        How many completed tables to make, and how many passes each takes over the columns.
    seed : int
    cluster : str, optional
        The column that says which rows belong together.
    outcome : str, optional
        A column that every imputation model must hold, however wide the table is.
    time, time_from, strata, event : str, optional
        For a Cox model, as for `select`. They stay with the result, whose rows are those that
        have a time, a status and a stratum.
    exclude : list of str
        Columns that are neither imputed nor used to impute.
    not_applicable : str or list of str
        Where a question was skipped, as in "cigarettes if smoker=no". It stays with the result.
    categorical, numeric : list of str
        Columns whose inferred type is wrong. The correction stays with the result.
    jobs : int, optional
        The number of workers. It never changes a result.

    Returns
    -------
    ImputedData

    Examples
    --------
    >>> data = mivs.impute(mivs.read("assets/examples/diabetes.csv"), "linear", imputations=5)
    >>> len(data.frames), int(data.frames[0].isna().sum().sum())
    (5, 0)
    """
    given = corrected_source(_source(table), _kinds(categorical, numeric), {})
    if isinstance(given, ImputedData) and not given.can_be_imputed:
        raise MivsError(
            "This data is imputed already. Pass it to `select`, or impute its original."
        )
    recipe = _recipe(
        None,
        {"exclude": exclude, "not_applicable": not_applicable},
        {},
        imputation={"imputer": imputer, "imputations": imputations, "iterations": iterations},
        seed=seed,
        kinds=_kinds(categorical, numeric),
        outcome=outcome,
        cluster=cluster,
        time=time,
        time_from=time_from,
        strata=strata,
        event=event,
    )
    return impute_all(given, recipe, Work(jobs))


def select(
    data: _Data,
    outcome: str,
    method: str = DEFAULT_METHOD,
    seed: int = 1,
    *,
    predictors: _Names | None = None,
    exclude: _Names = (),
    keep: _Names = (),
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    cluster: str | None = None,
    random_slopes: _Names = (),
    not_applicable: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    drop_imputed_outcomes: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> Selection:
    """Select one set of predictors for all the imputations.

    Parameters
    ----------
    data : ImputedData, or a complete Table or DataFrame
    outcome : str
    method : str
        One of those that `mivs run --help` lists.
    seed : int
        Fixes the folds and resamples.
    predictors, exclude : list of str, optional
        The candidates, or the columns that are none. By default every usable column is one.
    keep : list of str
        Always in the model, unpenalised.
    family : {"gaussian", "binomial", "cox"}, optional
        By default, from the outcome's type and `time`.
    time, time_from : str, optional
        The follow-up time, which makes `outcome` the status of a Cox model. If `time` is the date
        on which follow-up ends, `time_from` is the one on which it starts.
    strata : str, optional
        Each level of this column has its own baseline hazard.
    event : str, optional
        The value of `outcome` that is the event. In a Cox model all others count as censored.
    cluster : str, optional
    random_slopes : list of str
        Variables whose effect differs between clusters.
    not_applicable, categorical, numeric, jobs
        As for `impute`.
    drop_imputed_outcomes : bool
        Leave out the rows whose outcome was imputed.
    **options
        The method's own, such as `tuning` or `lambda_`.

    Returns
    -------
    selection
        With `selected`, `penalized`, `lambda_`, `alpha` and `warnings`; and, where the method
        gives them, `selection_probability` and `threshold`.

    Examples
    --------
    >>> data = mivs.impute(mivs.read("assets/examples/diabetes.csv"), "linear")
    >>> "glucose" in mivs.select(data, "diabetes", "salasso").selected
    True
    """
    recipe = _recipe(
        predictors,
        {
            "exclude": exclude,
            "keep": keep,
            "random_slopes": random_slopes,
            "not_applicable": not_applicable,
        },
        options,
        kinds=_kinds(categorical, numeric),
        outcome=outcome,
        family=family,
        time=time,
        time_from=time_from,
        strata=strata,
        event=event,
        cluster=cluster,
        drop_imputed_outcomes=drop_imputed_outcomes,
        method=method,
        seed=seed,
    )
    source = _source(data)
    plan = make_plan(source, recipe.as_told(source))
    _require_complete(plan.data, plan.roles.modelled)
    work = Work(jobs)
    design = design_for(plan, impute_plan(plan, work))
    _, selection = select_design(design, recipe, work, explained=True)
    return replace(selection, warnings=(*_notices(plan), *design.warnings, *selection.warnings))


def pool(
    data: _Data,
    outcome: str,
    predictors: _Names | None = None,
    *,
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    cluster: str | None = None,
    random_slopes: _Names = (),
    not_applicable: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    drop_imputed_outcomes: bool = False,
) -> pd.DataFrame:
    """Refit a model without a penalty in each imputation, and pool by Rubin's rules.

    Parameters
    ----------
    data : ImputedData, or a complete Table or DataFrame
    outcome : str
    predictors : list of str, optional
        By default, every other usable column.
    family, time, time_from, strata, event
        As for `select`.
    cluster, random_slopes, not_applicable, categorical, numeric, drop_imputed_outcomes
        As for `select`.

    Returns
    -------
    DataFrame
        A row a term. Its `attrs` hold `warnings`, `event`, `clusters` and `joint_tests`; and for a
        Cox model `proportional_hazards`.

    Warns
    -----
    UserWarning
        For whatever changes the meaning of the numbers, such as Firth's correction.

    Examples
    --------
    >>> data = mivs.impute(mivs.read("assets/examples/diabetes.csv"), "linear")
    >>> pooled = mivs.pool(data, "diabetes", ["glucose", "bmi"]).set_index("term")
    >>> print(round(pooled["estimate"]["glucose"], 2))
    0.04
    """
    recipe = _recipe(
        predictors,
        {"random_slopes": random_slopes, "not_applicable": not_applicable},
        {},
        outcome=outcome,
        family=family,
        time=time,
        time_from=time_from,
        strata=strata,
        event=event,
        cluster=cluster,
        kinds=_kinds(categorical, numeric),
        drop_imputed_outcomes=drop_imputed_outcomes,
    )
    source = _source(data)
    plan = make_plan(source, recipe.as_told(source), allow_empty=True)
    _require_complete(plan.data, plan.roles.modelled)
    design = design_for(plan, impute_plan(plan, Work()))
    pooled = pool_design(design, design.names)
    own = (*pooled.warnings, *hazards_warnings(design, pooled))
    for note in (*plan.cautions, *own):
        warnings.warn(note, stacklevel=2)
    pooled.table.attrs = {
        "event": design.family.event,
        "warnings": list(map(str, (*_notices(plan), *design.warnings, *own))),
        "joint_tests": pooled.tests.to_dict("records"),
        "clusters": cluster_facts(design, pooled),
    }
    if (test := hazards_test(design, pooled)) is not None:
        pooled.table.attrs["proportional_hazards"] = test.to_dict("records")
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
    resample_imputations: int | None = None,
    horizon: float | None = None,
    iterations: int = 5,
    predictors: _Names | None = None,
    exclude: _Names = (),
    keep: _Names = (),
    auxiliary: _Names = (),
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    cluster: str | None = None,
    random_slopes: _Names = (),
    not_applicable: _Names = (),
    categorical: _Names = (),
    numeric: _Names = (),
    drop_imputed_outcomes: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Bootstrap the imputation and the selection, for intervals that allow for both.

    Parameters
    ----------
    table : Table, DataFrame or ImputedData
    resamples : int
    imputations, resample_imputations : int
        How many are made of the table itself, and of each resample: by default 1, or 5 for
        `pooled-lasso`.
    horizon : float, optional
        The time by which a Cox model's risks are calibrated. By default, about the median time.
    auxiliary : list of str
        Columns that only help to impute.
    imputer, iterations
        As for `impute`.
    outcome, method, seed, predictors, exclude, keep, cluster, random_slopes
        As for `select`.
    family, time, time_from, strata, event
        As for `select`.
    not_applicable, categorical, numeric, drop_imputed_outcomes, jobs, **options
        As for `select`.

    Returns
    -------
    DataFrame
        A row a term. `estimate` is the pooled refit on the table itself, and 0 for a variable that
        is not selected there. The `attrs` hold `selected`, `resamples`, `failed_resamples`,
        `performance` and `warnings`.

    Warns
    -----
    UserWarning
        For whatever weakens the intervals.

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> intervals = mivs.bootstrap(table, "diabetes", resamples=50).set_index("term")
    >>> print(intervals["percentile_low"]["glucose"] > 0)
    True
    """
    lists = {
        "exclude": exclude,
        "keep": keep,
        "auxiliary": auxiliary,
        "random_slopes": random_slopes,
        "not_applicable": not_applicable,
    }
    source = _source(table)
    imputing = {"imputer": imputer, "imputations": imputations} if isinstance(source, Table) else {}
    recipe = _recipe(
        predictors,
        lists,
        options,
        outcome=outcome,
        family=family,
        time=time,
        time_from=time_from,
        strata=strata,
        event=event,
        cluster=cluster,
        drop_imputed_outcomes=drop_imputed_outcomes,
        kinds=_kinds(categorical, numeric),
        imputation=imputing | {"iterations": iterations},
        method=method,
        bootstrap={
            "resamples": resamples,
            "imputer": imputer,
            "imputations": resample_imputations,
            "horizon": horizon,
        },
        seed=seed,
    )
    result = _computed(source, recipe, jobs).study(Bootstrap)
    assert result is not None
    analysis = result.analysis
    for note in (*analysis.plan.cautions, *bootstrap_warnings(result)):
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
    proportional_hazards: pd.DataFrame | None
    _analysis: Analysis = field(repr=False)

    def adjusted_survival(self, variable: str) -> pd.DataFrame:
        """A Cox model's curves, for each level or quartile of a selected variable."""
        return survival_curves(self._analysis.design, self._analysis.pooled, variable)


def run(data: _Data, *, jobs: int | None = None, **recipe: Any) -> _Result:
    """Impute, select and pool, as the dashboard does.

    Parameters
    ----------
    data : Table, DataFrame or ImputedData
    jobs : int, optional
        As for `impute`.
    **recipe
        The keys of a recipe, but for `reading`. docs/reference.md lists them.

    Returns
    -------
    result
        With `selected`, `pooled` and `warnings`, and `bootstrap` if the recipe asks for one.
        A Cox model also has `proportional_hazards` and `adjusted_survival(variable)`.

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> result = mivs.run(table, outcome="diabetes", keep=["age"], imputation={"imputer": "linear"})
    >>> "age" in result.selected
    True
    """
    if "reading" in recipe:
        raise MivsError("The data is read already. Give the reading options to `read`.")
    project = _computed(_source(data), Recipe.checked(recipe), jobs)
    analysis, result = project.analysis, project.study(Bootstrap)
    assert analysis is not None
    notes = [*analysis.warnings, *(bootstrap_facts(result)["warnings"] if result else ())]
    return _Result(
        analysis.selection.selected,
        analysis.pooled.table,
        result and result.table,
        notes,
        hazards_test(analysis.design, analysis.pooled),
        analysis,
    )


def _computed(source: Source, recipe: Recipe, jobs: int | None) -> Project:
    return computed(Project("", (), source, recipe.as_told(source)), Work(jobs), with_studies=False)


def _recipe(
    predictors: _Names | None, lists: dict[str, _Names], options: dict[str, Any], **choices: Any
) -> Recipe:
    choices = {key: value for key, value in choices.items() if value is not None or key == "seed"}
    choices |= {key: _names(names) for key, names in lists.items()}
    recipe = Recipe.checked(
        choices | {"predictors": None if predictors is None else _names(predictors)}
    )
    return recipe.with_options(**{"lambda" if k == "lambda_" else k: v for k, v in options.items()})


def _names(names: _Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def _source(data: _Data) -> Source:
    return data if isinstance(data, Table | ImputedData) else from_dataframe(data)


def _kinds(categorical: _Names, numeric: _Names) -> dict[str, Kind]:
    kinds: dict[str, Kind] = dict.fromkeys(_names(categorical), "categorical")
    kinds.update(dict.fromkeys(_names(numeric), "numeric"))
    return kinds


def _notices(plan: Plan) -> Notices:
    notes = (each for each in plan.data.warnings if each.severity == "note")
    return *notes, *plan.roles.left_out, *plan.cautions


def _require_complete(source: Source, names: Iterable[str]) -> None:
    frame = source.frame if isinstance(source, Table) else source.frames[0]
    if missing := [name for name in names if frame[name].hasnans]:
        raise MivsError(
            f"Values are missing in {quoted(missing)}. Call `impute` on the table first."
        )
