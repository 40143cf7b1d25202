"""Several imputations of one table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices
from mivs_core._utils.wording import rows_at
from mivs_core.data.alignment import aligned, differs
from mivs_core.data.codebook import Codebook, Kind
from mivs_core.data.filled import column_of
from mivs_core.data.kinds import corrected, in_order, infer_codebook
from mivs_core.data.table import Table, checked_frame

_NO_ORIGINAL = Notice(
    "no-original",
    "The original data is not included, so a cell counts as imputed where the imputations differ.",
)

_PLAIN_TYPES = frozenset(map(np.dtype, (np.float64, np.int64, np.bool_)))


@dataclass(frozen=True, eq=False)
class ImputedData:
    """Imputations, as `impute`, `read` or `from_frames` returns them.

    Attributes
    ----------
    frames : list of DataFrame
        The completed tables. Row i is the same subject in each, and in `original`.
    original : DataFrame or None
        The table before imputation.
    warnings : tuple of str

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> made = mivs.impute(table, "linear", imputations=3).frames
    >>> len(mivs.ImputedData.from_frames(made, original=table.frame).frames)
    3
    """

    frames: list[pd.DataFrame] = field(repr=False)
    original: pd.DataFrame | None = field(repr=False)
    codebook: Codebook = field(repr=False)
    warnings: Notices = ()
    layout: str = "frames"
    # For data imputed here, the columns of the imputation model.
    imputed_from: tuple[str, ...] = field(default=(), repr=False)
    # For data imputed here, by variable: (imputation, iteration, [mean, sd]) of the imputed cells.
    traces: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    # For data imputed here, the cluster column that the imputation model respected.
    imputed_within: str | None = field(default=None, repr=False)
    # What `impute` was told of the outcome and of a survey: "time", "survey weights" and so on.
    imputed_for: Mapping[str, str] = field(default_factory=dict, repr=False)
    # Scores that were read from plausible values. They are wholly missing in `original`.
    plausible_values: tuple[str, ...] = field(default=(), repr=False)
    _file_rows: Ints | None = field(default=None, repr=False)  # as in `Table`

    @classmethod
    def from_frames(
        cls, frames: Iterable[pd.DataFrame], original: pd.DataFrame | None = None
    ) -> Self:
        """Imputations made elsewhere, with the incomplete table they came from if you have it."""
        imputations = [frames] if isinstance(frames, pd.DataFrame) else list(frames)
        if not imputations:
            raise MivsError("There are no imputations. Pass at least one completed table.")
        source = original.frame if isinstance(original, Table) else original
        imputations, source, warnings = aligned(
            [checked_frame(frame) for frame in imputations],
            None if source is None else checked_frame(source),
        )
        if source is None and len(imputations) > 1:
            warnings.append(_NO_ORIGINAL)
        codebook = infer_codebook(pd.concat(imputations, ignore_index=True), len(imputations))
        return cls(imputations, source, codebook, tuple(warnings))

    @property
    def rows(self) -> int:
        return len(self.frames[0] if self.original is None else self.original)

    @property
    def imputations(self) -> int:
        return len(self.frames)

    @property
    def can_be_imputed(self) -> bool:
        """Plausible values leave the other columns' missing values to be imputed."""
        return self.layout == "plausible-values" and not self.imputed_from

    def first(self, number: int) -> Self:
        """Only that many of the imputations."""
        if number >= self.imputations:
            return self
        note = Notice(
            "first-imputations",
            f"Only the first {number} of the {self.imputations} imputations are used.",
        )
        traces = {name: trace[:number] for name, trace in self.traces.items()}
        notes = self.warnings if self.imputed_from else (*self.warnings, note)
        return replace(self, frames=self.frames[:number], traces=traces, warnings=notes)

    @cached_property
    def missing(self) -> pd.DataFrame:
        """Which cells were missing before imputation."""
        if self.original is not None:
            return self.original.isna()
        first = self.frames[0]
        mask = first.isna()
        for name in first.columns:
            changes = [differs(first[name], frame[name]) for frame in self.frames[1:]]
            mask[name] = np.any([mask[name].to_numpy(), *changes], axis=0)
        return mask

    @cached_property
    def unfilled(self) -> dict[str, Ints]:
        """The columns that still have missing values in some imputation, with those rows."""
        missing = np.any([frame.isna().to_numpy() for frame in self.frames], axis=0)
        pairs = zip(self.frames[0].columns, missing.T, strict=True)
        return {name: np.flatnonzero(rows) for name, rows in pairs if rows.any()}


Source = Table | ImputedData


def file_rows(source: Source) -> Ints:
    """Each row's position in the file, before any was left out."""
    return np.arange(source.rows) if source._file_rows is None else source._file_rows


def named_rows(source: Source, rows: Ints | Bools, most: int = 4) -> str:
    """How many they are, and their numbers in the file."""
    return rows_at(file_rows(source)[rows], most)


def with_original(data: ImputedData, table: Table) -> ImputedData:
    """The imputations with `table` as their original, if they have none and it is theirs."""
    if data.original is not None or not set(data.codebook.names) <= set(table.codebook.names):
        return data
    try:
        joined = ImputedData.from_frames(data.frames, table.frame[data.codebook.names])
    except MivsError:
        return data
    notes = [note for note in data.warnings if note != _NO_ORIGINAL]
    text = "The table that was open before is taken as these imputations' original data."
    notes.append(Notice("original-table", text))
    return replace(
        joined,
        layout=data.layout,
        plausible_values=data.plausible_values,
        codebook=data.codebook,
        warnings=(*notes, *joined.warnings),
    )


def stacked_column(data: ImputedData, name: str) -> pd.Series:
    columns = [column_of(data.frames, number, name) for number in range(data.imputations)]
    return pd.concat(columns, ignore_index=True)


def all_values(source: Source, name: str) -> pd.Series:
    return source.frame[name] if isinstance(source, Table) else stacked_column(source, name)


def map_frames(source: Source, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Source:
    if isinstance(source, Table):
        return replace(source, frame=change(source.frame))
    original = None if source.original is None else change(source.original)
    return replace(source, frames=[change(frame) for frame in source.frames], original=original)


def encoded(data: ImputedData, name: str) -> Floats:
    """A column as numbers, (imputations, rows)."""
    columns = (column_of(data.frames, number, name) for number in range(data.imputations))
    return np.array([data.codebook[name].encode(column) for column in columns])


def missing_in(source: Source, names: Iterable[str]) -> Bools:
    """(rows, names). Quicker than taking the columns of `missing`."""
    places = {name: place for place, name in enumerate(source.missing.columns.tolist())}
    return source.missing.to_numpy(dtype=bool)[:, [places[name] for name in names]]


def encoded_frame(data: ImputedData, imputation: int, names: Sequence[str]) -> Floats:
    """Some columns of one imputation as numbers, (columns, rows)."""
    values, done = np.empty((len(names), data.rows)), np.zeros(len(names), dtype=bool)
    if isinstance(data.frames, list):
        # Plain numbers are taken together, since pandas is slow to hand out columns.
        frame = data.frames[imputation]
        places = {name: place for place, name in enumerate(frame.columns.tolist())}
        is_plain = [each in _PLAIN_TYPES for each in frame.dtypes.to_numpy()]
        done[:] = [data.codebook[n].kind == "numeric" and is_plain[places[n]] for n in names]
        plain = [places[name] for name in compress(names, done)]
        if all(is_plain) and len(places) < 4 * len(plain):
            values[done] = block = frame.to_numpy(float).T[plain]
        else:
            values[done] = block = frame.take(plain, axis=1).to_numpy(float).T
        done[done] = np.isfinite(block).all(axis=1)
    for j in np.flatnonzero(~done).tolist():
        values[j] = data.codebook[names[j]].encode(column_of(data.frames, imputation, names[j]))
    return values


def observed_frame(source: Source) -> pd.DataFrame:
    """The data before imputation, rebuilt from the cells that agree where it was not given."""
    if isinstance(source, Table):
        return source.frame
    return source.frames[0].mask(source.missing) if source.original is None else source.original


def unimputed_frames(source: Source) -> list[pd.DataFrame]:
    """The tables to impute afresh: one, or one for each plausible value."""
    if isinstance(source, Table) or not (scores := source.plausible_values):
        return [observed_frame(source)]
    hidden = source.missing.copy()
    hidden[list(scores)] = False
    for product in (variable for variable in source.codebook if variable.parents):
        hidden[product.name] &= hidden[list(product.parents)].any(axis=1)
    return [frame.mask(hidden) for frame in source.frames]


def corrected_source(
    source: Source, kinds: Mapping[str, Kind], references: Mapping[str, str]
) -> Source:
    if not kinds and not references:
        return source
    codebook = corrected(source.codebook, lambda name: all_values(source, name), kinds, references)
    return replace(source, codebook=codebook)


def with_level_order(source: Source, orders: Mapping[str, Sequence[str]]) -> Source:
    if not orders:
        return source
    changed = {name: in_order(source.codebook[name], levels) for name, levels in orders.items()}
    return replace(
        source, codebook=Codebook(tuple(changed.get(v.name, v) for v in source.codebook))
    )
