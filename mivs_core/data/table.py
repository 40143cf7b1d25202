"""One table of data, perhaps with missing values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from mivs_core._utils.arrays import Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import Codebook
from mivs_core.data.kinds import infer_codebook


@dataclass(frozen=True, eq=False)
class Table:
    """A table as `read` returns it, with each column's type and labels.

    Attributes
    ----------
    frame : DataFrame
        The values as the file has them.
    warnings : tuple of str
        What was decided while reading, and what is in doubt.

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> int(table.frame["skinfold"].isna().sum())
    98
    """

    frame: pd.DataFrame = field(repr=False)
    codebook: Codebook = field(repr=False)
    warnings: Notices = ()
    # A column that seems to number imputations of the same rows, though nothing says that it does.
    repeated_by: str | None = None
    # Once some rows are left out: where the others were in the file, from 0.
    _file_rows: Ints | None = field(default=None, repr=False)

    plausible_values: ClassVar[tuple[str, ...]] = ()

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
