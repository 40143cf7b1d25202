"""Dates that are stored as the time since an origin, of which some may be mistyped."""

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing

DAY = 86_400.0
# The years 1 and 10000, in seconds from 1970. Python has no dates beyond them.
_EARLIEST, _LATEST = -62_135_596_800, 253_402_300_800


def impossible(seconds: Floats) -> Bools:
    return (seconds < _EARLIEST) | (seconds >= _LATEST)


def impossible_date_note(name: str, rows: Bools) -> Notice:
    text = (
        f"'{name}' has {count(int(rows.sum()), 'date')} outside the years 1 to 9999 (row "
        f"{listing(np.flatnonzero(rows) + 1, 3)}), read as missing. Check the year in the file."
    )
    return Notice("impossible-date", text, variables=[name])


def dates_from(name: str, seconds: Floats, notes: list[Notice]) -> pd.Series:
    """Dates from the seconds since 1970. Impossible ones become missing, with a note."""
    far = impossible(seconds)
    if far.any():
        notes.append(impossible_date_note(name, far))
    known = ~(far | np.isnan(seconds))
    microseconds = np.round(np.where(known, seconds, 0) * 1e6).astype(np.int64)
    return pd.Series(microseconds.astype("datetime64[us]")).where(known)
