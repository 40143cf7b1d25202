"""Predicted values or risks for new rows, with bootstrap intervals."""

import numpy as np
import pandas as pd

from mivs_core.analysis import Analysis
from mivs_core.arrays import Floats
from mivs_core.data import limits
from mivs_core.data.codebook import Variable
from mivs_core.data.derived import product_values
from mivs_core.data.imputed import observed_frame
from mivs_core.errors import MivsError
from mivs_core.inference.bootstrap import Bootstrap
from mivs_core.inference.intervals import percentile_interval
from mivs_core.inference.unimputed import Unimputed
from mivs_core.regression.families import family_of
from mivs_core.regression.refit import refit
from mivs_core.wording import quoted
from mivs_core.work import Work

_IMPUTATIONS = 40
MOST_ROWS = 10_000


def profile_variables(analysis: Analysis) -> list[Variable]:
    """What a new row should give, the selected variables first."""
    own = [variable for variable in analysis.design.predictors if not variable.parents]
    return sorted(own, key=lambda variable: variable.name not in analysis.selection.selected)


def typical_profile(analysis: Analysis) -> pd.DataFrame:
    """One row of medians and commonest levels, in the file's own units."""
    frame, row = observed_frame(analysis.plan.data), dict[str, str | float]()
    for variable in profile_variables(analysis):
        values = variable.encode(frame[variable.name])
        values = values[~np.isnan(values)]
        if variable.levels:
            row[variable.name] = variable.levels[np.bincount(values.astype(int)).argmax()]
        else:
            middle = np.quantile(values, 0.5, method="lower")
            row[variable.name] = float(f"{np.exp(middle) if variable.logged else middle:.12g}")
    return pd.DataFrame([row])


def predict(result: Bootstrap, rows: pd.DataFrame, work: Work) -> pd.DataFrame:
    """`prediction`, `low`, `high` and a `note` for each row. What cannot be predicted is NaN.

    A missing predictor takes another imputed value from resample to resample, so its uncertainty
    widens the interval.
    """
    analysis = result.analysis
    design, family = analysis.design, family_of(analysis.design.outcome)
    if not 0 < len(rows) <= MOST_ROWS:
        raise MivsError(f"Give between 1 and {MOST_ROWS:,} rows to predict.")
    if design.names and not any(name in rows for name in design.names):
        raise MivsError(f"The new rows have none of the columns {quoted(design.names)}.")
    limits.check_analysis(len(rows), design.x.shape[2], _IMPUTATIONS)
    unimputed = Unimputed.of(analysis.plan, design)
    values, notes, usable = _encoded(analysis, unimputed, rows)
    everyone, seed = np.arange(len(unimputed.seen)), analysis.plan.recipe.seed
    x = unimputed.impute_new(values, everyone, _IMPUTATIONS, seed, work)

    intercept, slopes = refit(design, analysis.selection.selected).mean_model(design)
    found = np.full((len(rows), 3), np.nan)
    found[usable, 0] = family.mean(intercept + x @ slopes).mean(axis=0)[usable]
    estimates, columns = result.resamples.estimates, [term.column for term in design.terms]
    copies = np.arange(len(estimates)) % _IMPUTATIONS
    for row in np.flatnonzero(usable):
        own = np.column_stack([np.ones(len(copies)), x[:, row, columns][copies]])
        # A resample that cannot estimate a term still predicts the rows that do not have it.
        draws = np.where(own == 0, 0.0, own * estimates).sum(axis=1)
        if len(draws := draws[~np.isnan(draws)]) > 1:
            found[row, 1:] = family.mean(percentile_interval(draws))
    table = pd.DataFrame(found, columns=["prediction", "low", "high"])
    return table.assign(note=[" ".join(each) for each in notes])


def _encoded(
    analysis: Analysis, unimputed: Unimputed, rows: pd.DataFrame
) -> tuple[Floats, list[list[str]], np.ndarray]:
    """The rows as the imputers take them, what to say of each, and which can be predicted."""
    data, columns = unimputed.incomplete, {}
    faults: list[list[str]] = [[] for _ in range(len(rows))]
    absent: list[list[str]] = [[] for _ in range(len(rows))]
    outside: list[list[str]] = [[] for _ in range(len(rows))]
    for variable in profile_variables(analysis):
        name = variable.name
        given = rows[name] if name in rows else pd.Series(np.nan, index=rows.index)
        values = _values(variable, data.codebook[name], given)
        blank, known = given.isna().to_numpy(), data.values[:, data.names.index(name)]
        for row in np.flatnonzero(blank):
            absent[row].append(name)
        for row in np.flatnonzero(np.isnan(values) & ~blank):
            faults[row].append(_fault(variable, given.iloc[row]))
        for row in np.flatnonzero((values < np.nanmin(known)) | (values > np.nanmax(known))):
            outside[row].append(name)
        columns[name] = values
    for variable in data.codebook:
        if variable.parents and set(variable.parents) <= set(columns):
            columns[variable.name] = product_values(variable, data.codebook, columns)
    nothing = np.full(len(rows), np.nan)
    notes = [
        [f"Not predicted: {'; '.join(fault)}."]
        if fault
        else [f"Imputed: {quoted(gaps)}."] * bool(gaps)
        + [f"Beyond the data's range: {quoted(beyond)}."] * bool(beyond)
        for fault, gaps, beyond in zip(faults, absent, outside, strict=True)
    ]
    values = np.column_stack([columns.get(name, nothing) for name in data.names])
    return values, notes, np.array([not fault for fault in faults])


def _values(analysed: Variable, imputed: Variable, given: pd.Series) -> Floats:
    """NaN for whatever the model cannot take."""
    if analysed.levels:
        return np.where(np.isnan(analysed.encode(given)), np.nan, imputed.encode(given))
    numbers = pd.to_numeric(given.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    if analysed.logged:
        numbers = np.log(np.where(numbers > 0, numbers, np.nan))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _fault(variable: Variable, value: object) -> str:
    if variable.levels:
        return f"the data has no {variable.name} of {quoted([value])}"
    wanted = "a number above 0, for its logarithm" if variable.logged else "a number"
    return f"{variable.name} is {quoted([value])}, and must be {wanted}"
