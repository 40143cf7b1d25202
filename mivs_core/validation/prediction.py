"""Predicted values or risks for new rows, with bootstrap intervals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count, quoted
from mivs_core.data.codebook import Codebook, Variable, level_label
from mivs_core.data.derived import product_values
from mivs_core.data.imputed import observed_frame, unimputed_frames
from mivs_core.data.skips import answered, deduced
from mivs_core.families.cox import Cox
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.refit import refit
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.horizon import log_baselines
from mivs_core.validation.intervals import percentile_interval
from mivs_core.validation.new_rows import NewRows

MOST_ROWS = 10_000
# Stands for the log of no hazard, before a first event: no percentile can be taken of -inf.
_NO_HAZARD = -1e300


def profile_variables(analysis: Analysis) -> list[Variable]:
    """What a new row should give, the selected variables first."""
    own = [v for v in analysis.design.predictors if not (v.parents or v.zero_of)]
    own.sort(key=lambda variable: variable.name not in analysis.selection.selected)
    return [*_strata(analysis), *own]


def _strata(analysis: Analysis) -> list[Variable]:
    """The strata's column, if there is one, with its levels in the order of their codes."""
    data, name = analysis.plan.data, analysis.plan.recipe.response_columns.get("strata")
    if name is None:
        return []
    names = data.codebook[name].value_labels
    labels = map(level_label, observed_frame(data)[name].unique())
    levels = tuple(names.get(label, label) for label in labels)
    return [Variable(name, "categorical", levels, value_labels=names)]


def typical_profile(analysis: Analysis) -> pd.DataFrame:
    """One row of medians and commonest levels, in the file's own units."""
    frame, row = unimputed_frames(analysis.plan.data)[0], dict[str, str | float]()
    codebook = analysis.plan.data.codebook
    for variable in profile_variables(analysis):
        observed = {name: codebook[name].encode(frame[name]) for name in variable.with_gates[1:]}
        observed[variable.name] = variable.encode(frame[variable.name])
        values = observed[variable.name][answered(variable, codebook, observed)]
        if variable.levels:
            row[variable.name] = variable.levels[np.bincount(values.astype(int)).argmax()]
        else:
            middle = np.quantile(values, 0.5, method="lower")
            row[variable.name] = float(f"{np.exp(middle) if variable.logged else middle:.12g}")
    return pd.DataFrame([row])


def expected_outcomes(analysis: Analysis, rows: pd.DataFrame) -> tuple[Floats, list[str]]:
    """For every row, taking a faulty value as missing; and what was faulty."""
    design, (x, _, faults) = analysis.design, _encoded(analysis, rows)
    model = refit(design, analysis.selection.selected).predictor(design)
    return NewRows(design, x).expected(model), list(
        dict.fromkeys(f for each in faults for f in each)
    )


def predict(result: Bootstrap, rows: pd.DataFrame) -> pd.DataFrame:
    """`prediction`, `low`, `high` and a `note` for each row. What cannot be predicted is NaN.

    A missing predictor takes another imputed value from resample to resample, so its uncertainty
    widens the interval.
    """
    analysis = result.analysis
    design, family = analysis.design, analysis.design.family
    if isinstance(family, Cox) and family.risk_refusal:
        raise MivsError(family.risk_refusal)
    if not 0 < len(rows) <= MOST_ROWS:
        raise MivsError(f"Give between 1 and {MOST_ROWS:,} rows to predict.")
    if design.names and not any(name in rows for name in design.names):
        raise MivsError(f"The new rows have none of the columns {quoted(design.names)}.")
    x, notes, faults = _encoded(analysis, rows)
    new, found = NewRows(design, x), np.full((len(rows), 3), np.nan)
    model = refit(design, analysis.selection.selected).predictor(design)
    strata, baselines = np.zeros(len(rows), int), np.zeros((len(result.resamples.estimates), 1))
    if result.horizon is None:
        found[:, 0] = new.expected(model)
    else:
        final = log_baselines(design, model.slopes, family, result.horizon)
        strata, baselines = (
            _stratum_codes(analysis, rows, final, faults),
            result.resamples.baselines,
        )
        found[:, 0] = new.expected(replace(model, constant=0.0), final[strata])
        notes = [_row_notes(f, [], [], []) if f else n for f, n in zip(faults, notes, strict=True)]
    usable = np.array([not each for each in faults])

    # A term that repeats others has no estimate anywhere, and they have taken up its effect.
    estimates = result.resamples.estimates
    aliased = result.naive["estimate"].isna().to_numpy() | _repeated_terms(result)
    estimates = np.where(np.isnan(estimates) & aliased, 0.0, estimates)
    columns, rng = (
        [term.column for term in design.terms],
        np.random.default_rng(analysis.plan.recipe.seed),
    )
    for row, drawn in new.completions(len(estimates), rng):
        own = np.column_stack([np.ones((len(drawn), len(family.intercepts))), drawn[:, columns]])
        # A resample that cannot estimate a term still predicts the rows that do not have it.
        draws = np.where(own == 0, 0.0, own * estimates).sum(axis=1) + baselines[:, strata[row]]
        draws = draws[~np.isnan(draws)]
        if 2 * len(draws) >= len(estimates):
            found[row, 1:] = family.mean(percentile_interval(np.maximum(draws, _NO_HAZARD)))
        if usable[row] and len(draws) < len(estimates):
            notes[row].append(f"Only {count(len(draws), 'resample')} can predict this row.")
    found[~usable] = np.nan
    table = pd.DataFrame(found, columns=["prediction", "low", "high"])
    return table.assign(note=[" ".join(each) for each in notes])


def _stratum_codes(
    analysis: Analysis, rows: pd.DataFrame, baselines: Floats, faults: list[list[str]]
) -> Ints:
    """Adds to `faults` for the rows whose stratum has no baseline hazard."""
    codes = np.zeros(len(rows), int)
    for variable in _strata(analysis):
        given = rows.reindex(columns=[variable.name])[variable.name]
        values = _values(variable, given)
        codes = np.nan_to_num(values).astype(int)
        for row in np.flatnonzero(given.isna()):
            faults[row].append(f"the stratum, {variable.name}, is missing")
        for row in np.flatnonzero(np.isnan(baselines[codes]) & ~np.isnan(values)):
            faults[row].append(f"its level of {variable.name} is not followed so long")
    return codes


def _repeated_terms(result: Bootstrap) -> np.ndarray:
    """Whether the intercept and each term lacks an estimate in a resample that has every level."""
    resamples = result.resamples
    return np.asarray(np.isnan(resamples.estimates[~resamples.lost_level]).any(axis=0))


def _encoded(
    analysis: Analysis, rows: pd.DataFrame
) -> tuple[Floats, list[list[str]], list[list[str]]]:
    """The rows as the design's columns, what to say of each, and what is wrong with it."""
    design, frame = analysis.design, unimputed_frames(analysis.plan.data)[0]
    codebook, variables = Codebook(design.predictors), profile_variables(analysis)
    cells = rows.reindex(columns=[variable.name for variable in variables])
    for name, merges in analysis.plan.recipe.merge_levels.items():
        if name in cells:
            cells[name] = (
                cells[name].astype(object).map(lambda v, to=merges: to.get(level_label(v), v))
            )
    columns = {v.name: _values(v, cells[v.name]) for v in variables}
    for gate in (v for v in design.predictors if v.zero_of):
        numbers = _values(
            Variable(gate.zero_of, "numeric"), rows.reindex(columns=[gate.zero_of])[gate.zero_of]
        )
        codes = np.where(numbers == 0, gate.levels.index("yes"), gate.levels.index("no"))
        columns[gate.name] = np.where(np.isnan(numbers), np.nan, codes)
    given, columns = columns, deduced(codebook, columns)
    overruled: list[list[str]] = [[] for _ in range(len(rows))]
    faults: list[list[str]] = [[] for _ in range(len(rows))]
    absent: list[list[str]] = [[] for _ in range(len(rows))]
    outside: list[list[str]] = [[] for _ in range(len(rows))]
    for variable in variables:
        name = variable.name
        values, known = columns[name], variable.encode(frame[name])
        blank, unknown = cells[name].isna().to_numpy(), np.isnan(values)
        for row in np.flatnonzero(blank & unknown):
            absent[row].append(name)
        for row in np.flatnonzero(unknown & ~blank):
            faults[row].append(_fault(variable, cells[name].iloc[row]))
        for row in np.flatnonzero((values < np.nanmin(known)) | (values > np.nanmax(known))):
            outside[row].append(name)
        for row in np.flatnonzero(~np.isnan(given[name]) & (given[name] != values)):
            overruled[row].append(name)
    for variable in design.predictors:
        if variable.parents:
            columns[variable.name] = product_values(variable, codebook, columns)
    notes = list(map(_row_notes, faults, absent, outside, overruled))
    return design.terms.expand(columns, (len(rows),)), notes, faults


def _row_notes(
    faults: list[str], absent: list[str], outside: list[str], overruled: list[str]
) -> list[str]:
    if faults:
        return [f"Not predicted: {'; '.join(faults)}."]
    named = {"Imputed": absent, "Beyond the data's range": outside, "Does not apply": overruled}
    return [f"{heading}: {quoted(names)}." for heading, names in named.items() if names]


def _values(variable: Variable, given: pd.Series) -> Floats:
    """NaN for whatever the model cannot take."""
    if variable.levels:
        # A label can look like another level's code. Only numbers that are all codes are codes.
        texts = {level_label(value) for value in given.dropna()}
        coded = pd.api.types.is_numeric_dtype(given) and texts <= set(variable.value_labels)
        named = not coded and texts <= set(variable.levels)
        return (replace(variable, value_labels={}) if named else variable).encode(given)
    numbers = pd.to_numeric(given.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    if variable.logged:
        numbers = np.log(np.where(numbers > 0, numbers, np.nan))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _fault(variable: Variable, value: object) -> str:
    if variable.levels:
        return f"the data has no {variable.name} of {quoted([value])}"
    wanted = "a number above 0, for its logarithm" if variable.logged else "a number"
    return f"{variable.name} is {quoted([value])}, and must be {wanted}"
