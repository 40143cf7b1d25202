"""Read and impute."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core.api.arguments import Data, FilePath, Names, Survey, as_names, as_source, recipe_from
from mivs_core.data.imputed import ImputedData, corrected_source
from mivs_core.data.table import Table
from mivs_core.io.reading.files import load_file, read_files
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.imputing_all import impute_all
from mivs_core.pipeline.questions import open_questions, without_questions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.files import saved_project
from mivs_core.runtime.work import Work


def read(path: FilePath | Iterable[FilePath], **options: Any) -> Table | ImputedData:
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
        options["missing_codes"] = as_names(options["missing_codes"])
    source = read_files(files, ReadOptions.checked(options))
    asked = open_questions(source, Recipe())
    return replace(source, warnings=(*without_questions(source.warnings), *asked))


def impute(
    table: Data,
    imputer: str = "miceforest",
    imputations: int = 10,
    iterations: int | None = None,
    seed: int = 1,
    *,
    cluster: str | None = None,
    random_slopes: Names = (),
    outcome: str | None = None,
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    exposure: str | None = None,
    level_order: Mapping[str, Sequence[str | float]] | None = None,
    survey: Survey | None = None,
    splines: Names = (),
    interactions: Iterable[tuple[str, str]] = (),
    exclude: Names = (),
    not_applicable: Names = (),
    categorical: Names = (),
    numeric: Names = (),
    jobs: int | None = None,
) -> ImputedData:
    """Impute the missing values of every usable column, each from all the others.

    Parameters
    ----------
    table : Table or DataFrame
    imputer : {"miceforest", "linear", "compatible"}
        The last agrees with one model: name its `outcome`, `splines` and `interactions`.
    imputations, iterations : int
        How many completed tables to make, and how many passes each takes over the columns: by
        default 5, or 10 for `compatible`.
    seed : int
    cluster : str, optional
        The column that says which rows belong together.
    random_slopes : list of str
        Variables whose effect on `outcome` differs between the clusters.
    outcome : str, optional
        A column that every imputation model must hold, however wide the table is.
    time, time_from, strata, event : str, optional
        For a Cox model, as for `select`. They stay with the result, whose rows are those that
        have a time, a status and a stratum.
    family, exposure, level_order, survey, splines, interactions
        As for `select`. The imputation model allows for them, and they stay with the result.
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
    recipe = recipe_from(locals())
    given = corrected_source(as_source(table), recipe.kinds, {})
    if isinstance(given, ImputedData) and not given.can_be_imputed:
        raise MivsError(
            "This data is imputed already. Pass it to `select`, or impute its original."
        )
    return impute_all(given, recipe, Work(jobs))
