"""The days between two columns of dates."""

import datetime

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import quoted

# Years have four digits, since two leave the century open.
_SURE = ("%d %b %Y", "%d %B %Y", "%d%b%Y", "%b %d %Y", "%B %d %Y", "%Y %m %d")
_DAY_OR_MONTH_FIRST = ("%d %m %Y", "%m %d %Y")


def days_between(start: pd.Series, end: pd.Series) -> Floats:
    """NaN where either is missing. The order of day and month must follow from the dates."""
    for column in (start, end):
        if pd.api.types.is_numeric_dtype(column):
            raise MivsError(
                f"'{column.name}' holds numbers, not dates. Format it as dates in your file, or "
                "give the follow-up time as one column."
            )
    found, fewest_unread = [], None
    for order in _DAY_OR_MONTH_FIRST:
        first, last = (_dates(column, (*_SURE, order)) for column in (start, end))
        unread = [*start[first.isna()].dropna(), *end[last.isna()].dropna()]
        if not unread:
            found.append(((last - first) / pd.Timedelta(days=1)).to_numpy(float))
        fewest_unread = min(unread, fewest_unread or unread, key=len)
    names = quoted([start.name, end.name])
    if not found:
        raise MivsError(
            f"{quoted(fewest_unread or (), 3)} in {names} cannot be read as a date. Write dates "
            "as 2024-03-31."
        )
    if not np.array_equal(found[0], found[-1], equal_nan=True):
        raise MivsError(
            f"The dates in {names} could have the day or the month first. Write them as 2024-03-31."
        )
    return found[0]


def _dates(column: pd.Series, formats: tuple[str, ...]) -> pd.Series:
    """NaT for whatever is no date."""
    if column.dtype.kind == "M":
        return pd.to_datetime(column, utc=True)
    texts = column.astype(object).map(
        lambda cell: cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
    )
    iso = texts.where(texts.str.match(r"\d{4}-\d\d-\d\d"))
    dates = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True)
    spaced = texts.str.replace(r"[-/., ]+", " ", regex=True)
    for each in formats:
        if dates.hasnans:
            read = pd.to_datetime(spaced, format=each, errors="coerce", utc=True)
            dates = dates.where(dates.notna(), read)
    return dates
