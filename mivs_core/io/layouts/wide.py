"""Imputations side by side, told apart by the columns' names."""

import re

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted
from mivs_core.data import limits
from mivs_core.data.kinds import infer_variable
from mivs_core.data.table import with_columns
from mivs_core.io.layouts.arrangement import Arrangement, agree, is_original, without_bookkeeping

_Columns = dict[int, dict[str, str]]  # by imputation: a variable's name, and its column


def from_stata_wide(frame: pd.DataFrame) -> Arrangement | None:
    """`x` is the original, and `_1_x`, `_2_x` its imputations."""
    columns: _Columns = {}
    for name in frame.columns:
        if (match := re.fullmatch(r"X?_(\d+)_(.+)", name)) and match[2] in frame.columns:
            columns.setdefault(int(match[1]), {})[match[2]] = name
    if not columns:
        return None
    _check_whole(columns, len(frame), frame.shape[1] - sum(map(len, columns.values())))
    original = without_bookkeeping(frame.drop(columns=_all(columns)))
    imputed = [
        with_columns(original, {name: frame[column] for name, column in own.items()})
        for _, own in sorted(columns.items())
    ]
    return Arrangement(imputed, original, "stata-wide")


def from_mice_wide(frame: pd.DataFrame, insist: bool) -> Arrangement | None:
    """`a.1`, `a.2` and perhaps `a.0`. Repeated measures are named alike, but do not agree."""
    columns: _Columns = {}
    for name in frame.columns:
        if match := re.fullmatch(r"(.+)\.(\d+)", name):
            columns.setdefault(int(match[2]), {})[match[1]] = name
    shared = frame.drop(columns=_all(columns))
    is_regular = len({frozenset(own) for own in columns.values()}) == 1
    if len(columns) < 2 or not (insist or is_regular):
        return None
    _check_whole(columns, len(frame), len(columns[min(columns)]) + shared.shape[1])
    names = list(columns[min(columns)])
    parts = [
        frame[[own[name] for name in names]].set_axis(names, axis=1)
        for _, own in sorted(columns.items())
    ]
    if not insist:
        if not agree(parts[-2], parts[-1]):
            return None
        # mice repeats every column, the complete ones too. Anything less could be either.
        only_ids = not any(infer_variable(name, shared[name]).usable for name in shared.columns)
        if not (only_ids and any(parts[-2][name].equals(parts[-1][name]) for name in names)):
            note = (
                f"{quoted(_all(columns), 3)} mostly repeat one another, and are read as separate "
                "variables. If they are imputations side by side, set the layout to mice-wide."
            )
            return Arrangement(
                [], frame, "table", (Notice("may-be-wide", note, variables=_all(columns)),)
            )
    shared = shared.drop(columns=names, errors="ignore")
    first, *rest = (pd.concat([shared, part], axis=1) for part in parts)
    if 0 in columns and is_original(first, rest):
        return Arrangement(rest, first, "mice-wide")
    return Arrangement([first, *rest], None, "mice-wide")


def _all(columns: _Columns) -> list[str]:
    return [column for own in columns.values() for column in own.values()]


def _check_whole(columns: _Columns, rows: int, width: int) -> None:
    limits.check_imputations(len(columns) - 1)
    limits.check_analysis(rows, width, len(columns))
    names = {name for own in columns.values() for name in own}
    for number, own in columns.items():
        if absent := sorted(names - set(own)):
            raise MivsError(
                f"Imputation {number} has no column for {quoted(absent)}. Export every "
                "imputation of every variable, or read the file as a plain table."
            )
