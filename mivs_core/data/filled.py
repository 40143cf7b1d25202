"""Completed tables that are kept as the original and the imputed cells alone."""

from collections import UserList
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Ints
from mivs_core.data.table import with_columns

# Up to this many cells in the completed columns, the tables are made at once.
_FEW_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Filling:
    """One column of one imputation: `values`, in which `rows` take the values of `donors`."""

    values: pd.Series
    rows: Ints
    donors: Ints

    @classmethod
    def whole(cls, values: pd.Series) -> "Filling":
        return cls(values, np.zeros(0, np.int64), np.zeros(0, np.int64))

    def column(self) -> pd.Series:
        if not len(self.rows):
            return self.values
        sources = np.arange(len(self.values))
        sources[self.rows] = self.donors
        own = self.values
        return pd.Series(own.array.take(sources), own.index, own.dtype, copy=False)


class FilledFrames(UserList[pd.DataFrame]):
    """A list whose tables are made, and then kept, when one of them is first asked for."""

    original: pd.DataFrame
    fillings: Sequence[Mapping[str, Filling]]

    def __init__(self, frames: Iterable[pd.DataFrame] | None = None) -> None:
        if frames is not None:  # as in a slice or a sum
            self.data = list(frames)

    @cached_property
    def data(self) -> list[pd.DataFrame]:  # type: ignore[override]
        return [
            with_columns(self.original, {name: each.column() for name, each in own.items()})
            for own in self.fillings
        ]

    @property
    def are_made(self) -> bool:
        return "data" in vars(self)

    def __len__(self) -> int:
        return len(self.data if self.are_made else self.fillings)

    def __copy__(self) -> "FilledFrames":
        return self[:]


def filled_frames(
    original: pd.DataFrame, fillings: Sequence[Mapping[str, Filling]]
) -> list[pd.DataFrame]:
    frames = FilledFrames()
    frames.original, frames.fillings = original.copy(deep=False), fillings
    is_small = len(original) * sum(map(len, fillings)) <= _FEW_CELLS
    return frames.data if is_small else cast(list[pd.DataFrame], frames)


def column_of(frames: Sequence[pd.DataFrame], imputation: int, name: str) -> pd.Series:
    """`frames[imputation][name]`, without making the tables."""
    if isinstance(frames, FilledFrames) and not frames.are_made:
        filling = frames.fillings[imputation].get(name)
        return frames.original[name] if filling is None else filling.column()
    return frames[imputation][name]
