"""Recognise the row names that R and pandas save as a column without a name."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

ROW_NAMES_REASON = "it seems to hold the row names that R or pandas saves with a table"
# What R, readr and pandas call a column that has no name.
_PLACEHOLDER = re.compile(
    r"X(\.\d+)?|X?\.\.\.\d+|Unnamed(: |\.\.|_+)\d+(\.\d+)*|[Rr]ow[._ ]names|index|level_0"
    r"|_*index_level_0_*"
)
# Other programs number such a column, but then it has no fellows: V1 without V2.
_NUMBERED = re.compile(r"([Vv]|VAR|var|X|Column)0*1")
# In fewer rows, a measurement too may have whole values that never repeat.
_FEWEST_ROWS = 20


def row_name_columns(frame: pd.DataFrame, unnamed: Collection[str] = ()) -> list[str]:
    """`unnamed` are the columns that had no name in the file."""
    return [
        name
        for name in frame.columns
        if (name in unnamed and _numbers_rows(frame[name], surely_unnamed=True))
        or (_is_placeholder(name, frame.columns) and _numbers_rows(frame[name]))
    ]


def _is_placeholder(name: str, names: Collection[str]) -> bool:
    if numbered := _NUMBERED.fullmatch(name):
        fellow = re.compile(rf"{numbered[1]}\d+", re.IGNORECASE)
        return not any(fellow.fullmatch(other) for other in names if other != name)
    return bool(_PLACEHOLDER.fullmatch(name))


def _numbers_rows(column: pd.Series, surely_unnamed: bool = False) -> bool:
    if column.dtype.kind not in "iuf" or column.hasnans or column.min() < 0:
        return False
    values = column.to_numpy(float)
    whole = values == np.floor(values)
    if not surely_unnamed:
        return len(column) >= _FEWEST_ROWS and column.is_unique and bool(whole.all())
    # R calls a repeated row 12.1, and pandas repeats the numbers of tables that it joins.
    if column.is_unique:
        return len(column) > 2 and bool(whole.mean() > 0.5)
    return bool(whole.all()) and column.nunique() >= _FEWEST_ROWS
