"""Apply the codes that the user declared missing, to columns that have their types already."""

import re

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import count, quoted, suggestion
from mivs_core.data.codebook import as_stored, level_label
from mivs_core.data.labels import Labels
from mivs_core.io.layouts.long import is_bookkeeping
from mivs_core.io.layouts.plausible_values import plausible_sets
from mivs_core.io.reading.options import ReadOptions


def check_columns(options: ReadOptions, frames: list[pd.DataFrame]) -> None:
    names = [name for frame in frames for name in frame.columns]
    for name in options.missing_in:
        if not any(_columns_of(name, frame, options) for frame in frames):
            raise MivsError(
                f"There is no column '{name}' for missing codes. {suggestion(name, names)}"
            )
    for name in options.keep_na:
        if name not in names:
            raise MivsError(f"There is no column '{name}' to keep NA in. {suggestion(name, names)}")


def without_codes(
    frame: pd.DataFrame, options: ReadOptions, labels: Labels
) -> tuple[pd.DataFrame, list[Notice]]:
    """A code may be a value, or the label of one."""
    frame, notes = frame.copy(deep=False), []
    by_column: dict[str, list[str]] = {}
    for variable, own in options.missing_in.items():
        for name in _columns_of(variable, frame, options):
            by_column.setdefault(name, []).extend(own)
    for name in frame.columns if options.missing_codes else by_column:
        declared = (*options.missing_codes, *by_column.get(name, ()))
        if is_bookkeeping(name):
            continue
        codes = {_normal(code) for code in declared}
        codes |= {
            _normal(v) for v, text in labels.values.get(name, {}).items() if _normal(text) in codes
        }
        codes |= {_normal(as_stored(number, frame[name])) for number in _numbers(codes)}
        found = [value for value in frame[name].dropna().unique() if _normal(value) in codes]
        if not found:
            continue
        hidden = frame[name].isin(found)
        column = frame[name].mask(hidden)
        if isinstance(column.dtype, pd.StringDtype):
            numbers = pd.to_numeric(column, errors="coerce")
            column = numbers if numbers.isna().equals(column.isna()) else column
        frame[name] = column
        shown = quoted(map(level_label, found))
        text = f"In '{name}', {shown} was read as missing ({count(hidden.sum(), 'cell')})."
        notes.append(Notice("read-as-missing", text, variables=[name]))
    return frame, notes


def na_question(name: str) -> Notice:
    text = (
        f"In '{name}', 'NA' was read as missing. If it is a category, such as North America or "
        "'not applicable', keep it as one (--keep-na)."
    )
    mend = Mend("Keep NA as a category", {"reading": {"keep_na": [name]}})
    return Notice("na-may-be-category", text, "question", [name], mends=[mend])


def _columns_of(variable: str, frame: pd.DataFrame, options: ReadOptions) -> list[str]:
    """Its own column, and those of its imputations where they stand side by side."""
    name = re.escape(variable)
    pattern = rf"(X?_\d+_)?{name}" if variable in frame.columns else rf"{name}\.\d+"
    draws = plausible_sets(frame).get(variable, []) if options.plausible_values else []
    return [*filter(re.compile(pattern).fullmatch, frame.columns), *draws]


def _numbers(codes: set[str]) -> list[float]:
    return list(pd.to_numeric(pd.Series(sorted(codes)), errors="coerce").dropna())


def _normal(value: object) -> str:
    try:
        return level_label(float(str(value)))
    except ValueError:
        return str(value).strip().casefold()
