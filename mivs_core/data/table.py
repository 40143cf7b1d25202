"""One table of data, perhaps with missing values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import Codebook
from mivs_core.data.kinds import infer_codebook


@dataclass(frozen=True, eq=False)
class Table:
    """`frame` holds the values as given; the codebook says how models read them."""

    frame: pd.DataFrame = field(repr=False)
    codebook: Codebook = field(repr=False)
    warnings: Notices = ()
    # A column that seems to number copies of the same rows, though nothing says that it does.
    repeated_by: str | None = None

    @property
    def rows(self) -> int:
        return len(self.frame)

    @cached_property
    def missing(self) -> pd.DataFrame:
        return self.frame.isna()


def table_from(frame: pd.DataFrame, warnings: Notices = ()) -> Table:
    frame = checked_frame(frame)
    return Table(frame, infer_codebook(frame), warnings)


def with_columns(frame: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """`DataFrame.assign` would fail on a column called 'self'."""
    frame = frame.copy(deep=False)
    for name, values in columns.items():
        frame[name] = values
    return frame


def checked_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy with distinct text names, which later changes to the caller's frame do not reach."""
    if not isinstance(frame, pd.DataFrame):
        raise MivsError(
            f"Expected a table but got {type(frame).__name__}. Pass a DataFrame, or what "
            "`read` returns."
        )
    if frame.empty:
        raise MivsError("The table is empty. It needs columns and at least a few rows.")
    frame = frame.set_axis([str(name) for name in frame.columns], axis="columns")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()].unique()
        raise MivsError(f"More than one column is called {quoted(repeated)}. Rename them.")
    return frame
