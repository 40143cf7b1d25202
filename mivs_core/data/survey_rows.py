"""Read a sampling design from a table's columns."""

import re

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count
from mivs_core.data.codebook import as_numbers, level_label
from mivs_core.data.filters import only_rows
from mivs_core.data.imputed import Source, named_rows, observed_frame
from mivs_core.data.survey import Survey, SurveyColumns

_NOUNS = {"weights": "survey weight", "strata": "survey stratum", "psu": "PSU"}
_NUMBERED = re.compile(r"(.*?)(\d+)")
_REPLICATE_STEM = re.compile(r"rep|brr|jk|boot|bs|bw|wgt|wt|weight|fstr", re.IGNORECASE)
_FEWEST_REPLICATES = 10


def with_survey_rows(source: Source, columns: SurveyColumns, zeros_too: bool = False) -> Source:
    """The rows that have the whole design, and unless `zeros_too` a weight above 0."""
    rows, notes = np.ones(source.rows, dtype=bool), []
    for role, name in columns.named.items():
        if (lost := source.missing[source.codebook[name].name].to_numpy() & rows).any():
            rows = rows & ~lost
            text = (
                f"The {_NOUNS[role]} '{name}' is missing in {named_rows(source, lost)}. Such rows "
                "are left out, since a design is never imputed."
            )
            notes.append(warning("no-survey-design", text, [name]))
    if columns.weights is not None:
        weights = _weights(source, columns.weights)
        if (zero := rows & (weights == 0)).any() and not zeros_too:
            rows = rows & ~zero
            text = (
                f"'{columns.weights}' is 0 in {count(int(zero.sum()), 'row')}. Such rows are not "
                "analysed, but count in the survey design."
            )
            notes.append(Notice("zero-weights", text, variables=[columns.weights]))
    if not rows.any():
        raise MivsError(
            "No row has a whole survey design with a weight above 0. Check its columns."
        )
    return source if rows.all() else only_rows(source, rows, notes)


def find_survey(sample: Source, domain: Source, columns: SurveyColumns) -> Survey:
    """`sample` has every row of the file, and `domain` those that are analysed."""
    known = ~sample.missing[list(columns.named.values())].any(axis=1).to_numpy()
    both = pd.concat(
        [observed_frame(each)[list(columns.named.values())] for each in (domain, sample)],
        ignore_index=True,
    )[np.append(np.ones(domain.rows, bool), known)]
    own, whole = slice(domain.rows), slice(domain.rows, None)
    strata = (
        np.zeros(len(both), np.int64) if columns.strata is None else _codes(both[columns.strata])
    )
    if columns.psu is None:
        psus, sizes = np.arange(domain.rows), np.bincount(strata[whole])
    else:
        nested = strata * len(both) + _codes(both[columns.psu])
        psus = np.unique(nested[own], return_inverse=True)[1]
        sizes = np.bincount(np.unique(nested[whole]) // len(both))
    psu_strata = np.empty(psus.max() + 1, np.int64)
    psu_strata[psus] = strata[own]
    weights = np.ones(domain.rows) if columns.weights is None else _weights(domain, columns.weights)
    survey = Survey(columns, weights / weights.mean(), psus, psu_strata, sizes)
    if survey.df < 1:
        raise MivsError(
            f"The rows analysed lie in {count(survey.count, 'PSU')} and "
            f"{count(survey.strata, 'stratum', 'strata')}, which leaves no degrees of freedom for "
            "standard errors. Check that the strata and the PSUs are not swapped, or name no "
            "strata."
        )
    return survey


def replicate_weights(source: Source) -> list[str]:
    """Long numbered runs of columns such as REPWT1, REPWT2, ..., which describe no one."""
    runs: dict[str, list[str]] = {}
    for variable in source.codebook:
        if (match := _NUMBERED.fullmatch(variable.name)) and _REPLICATE_STEM.search(match[1]):
            runs.setdefault(match[1], []).append(variable.name)
    frame = observed_frame(source)
    return [
        name
        for run in runs.values()
        if len(run) >= _FEWEST_REPLICATES
        and all(frame[n].dtype.kind in "iuf" and not (frame[n] < 0).any() for n in run)
        for name in run
    ]


def _weights(source: Source, name: str) -> Floats:
    """A weight is a number, even where it has two values."""
    weights = as_numbers(name, observed_frame(source)[name])
    if len(rows := np.flatnonzero(weights < 0)):
        raise MivsError(
            f"The survey weight '{name}' is negative in {named_rows(source, rows)}. Correct it, "
            "or declare that value as missing."
        )
    return weights


def _codes(column: pd.Series) -> Ints:
    """In an order that owes nothing to the rows' order."""
    codes, values = pd.factorize(column)
    return np.unique(list(map(level_label, values)), return_inverse=True)[1][codes]
