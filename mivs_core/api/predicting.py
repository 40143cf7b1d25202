"""Predict new rows from a finished analysis."""

import warnings
from os import PathLike

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.api.arguments import Data, FilePath, as_source
from mivs_core.api.running import _Result
from mivs_core.io.new_rows import read_new_rows, with_missing_codes
from mivs_core.io.reading.files import load_file
from mivs_core.project.files import analysed_project
from mivs_core.studies.prediction.running import predict_source
from mivs_core.validation.bootstrap import Bootstrap


def predict(
    project: FilePath | _Result,
    new: FilePath | Data,
    *,
    horizon: float | None = None,
    shrink: bool = False,
) -> pd.DataFrame:
    """Predict new rows, and validate the model on them if they hold the outcome.

    Parameters
    ----------
    project : path, or the result of `run`
        A path is that of a saved `.mivs` project.
    new : path, Table or DataFrame
        With the model's columns, in the same units. A missing value is imputed from the row's
        other predictors, and never from its outcome.
    horizon : float, optional
        The time by which a Cox model's risks hold. By default the bootstrap's, or about the
        median time.
    shrink : bool
        Whether to shrink the effects by the bootstrap's calibration slope.

    Returns
    -------
    DataFrame
        A row for each new one, with `prediction`, `low`, `high` and `note`. The interval needs a
        bootstrap. For an outcome of categories the columns are `prediction[level]` and so on. The
        `attrs` hold `warnings` and `horizon`; and `performance`, if the rows have the outcome.

    Warns
    -----
    UserWarning
        For rows that cannot be predicted, values far outside the model's data, and the like.

    Examples
    --------
    >>> frame = mivs.read("assets/examples/diabetes.csv").frame
    >>> result = mivs.run(frame[:100], outcome="diabetes", imputation={"imputer": "linear"})
    >>> found = mivs.predict(result, frame[100:])
    >>> len(found), found.attrs["performance"][0]["metric"]
    (200, 'AUC')
    """
    if isinstance(project, _Result):
        analysis, bootstrap = project._analysis, project._bootstrap
    elif isinstance(project, str | PathLike):
        saved, analysis = analysed_project(load_file(project))
        bootstrap = saved.study(Bootstrap)
    else:
        raise MivsError("Give the path of a saved project, or what `run` returns.")
    reading = analysis.plan.recipe.reading
    if isinstance(new, str | PathLike):
        source = read_new_rows(load_file(new), reading)
    else:
        source = with_missing_codes(as_source(new), reading)
    found = predict_source(analysis, bootstrap, source, "", horizon, shrink)
    for note in found.warnings:
        if note.severity == "warning":
            warnings.warn(note, stacklevel=2)
    table = found.predictions.table
    table.attrs = {"warnings": list(found.warnings), "horizon": found.predictions.model.horizon}
    if found.validation:
        table.attrs["performance"] = found.validation.performance.to_dict("records")
    return table
