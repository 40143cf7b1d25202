"""Apply the codes that the user declared missing, to columns that have their types already."""

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, quoted, suggestion
from mivs_core.data.codebook import as_stored, level_label
from mivs_core.data.labels import Labels
from mivs_core.io.layouts.long import is_bookkeeping
from mivs_core.io.reading.options import ReadOptions


def check_columns(options: ReadOptions, names: list[str]) -> None:
    for name in options.missing_in:
        if name not in names:
            raise MivsError(
                f"There is no column '{name}' for missing codes. {suggestion(name, names)}"
            )


def without_codes(
    frame: pd.DataFrame, options: ReadOptions, labels: Labels
) -> tuple[pd.DataFrame, list[Notice]]:
    """A code may be a value, or the label of one."""
    frame, notes = frame.copy(deep=False), []
    for name in frame.columns if options.missing_codes else options.missing_in:
        declared = (*options.missing_codes, *options.missing_in.get(name, ()))
        if name not in frame.columns or is_bookkeeping(name):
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


def _numbers(codes: set[str]) -> list[float]:
    return list(pd.to_numeric(pd.Series(sorted(codes)), errors="coerce").dropna())


def _normal(value: object) -> str:
    try:
        return level_label(float(str(value)))
    except ValueError:
        return str(value).strip().casefold()
