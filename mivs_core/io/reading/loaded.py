"""What a format's reader returns, and the guard that binary formats are read behind."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from functools import cache
from threading import Lock
from typing import Any, TypeVar

import pandas as pd
from joblib.externals.loky import ProcessPoolExecutor

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices
from mivs_core.data.labels import Labels
from mivs_core.io.reading.grid import distinct_names, tidy

T = TypeVar("T")
_LOCK = Lock()


@dataclass(frozen=True)
class DataFile:
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, eq=False)
class Loaded:
    frame: pd.DataFrame
    notes: Notices = ()
    labels: Labels = field(default_factory=Labels)
    # By column, the name of the format that holds its value labels in a SAS catalogue.
    sas_formats: Mapping[str, str] = field(default_factory=dict)


def named_columns(columns: Sequence[tuple[str, pd.Series]], notes: list[Notice]) -> pd.DataFrame:
    """A frame that keeps every column, even where names repeat."""
    names = [name for name, _ in columns]
    if len(set(names) - {""}) < len(names):
        names = distinct_names(list(enumerate(names)), notes)
    return pd.DataFrame({name: column for name, (_, column) in zip(names, columns, strict=True)})


def plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Numbers as numbers, text without stray spaces, and empty text as missing."""
    columns = {}
    for name, column in frame.reset_index(drop=True).items():
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = _tidy_categories(column)
        if column.dtype == object and _has_long_integers(column):
            column = column.astype("str")
        if column.dtype == object:
            column = column.infer_objects()
        if column.dtype == object and pd.api.types.infer_dtype(column) in _NUMBERS:
            column = pd.to_numeric(column)
        elif column.dtype == object or isinstance(column.dtype, pd.StringDtype):
            column = column.map(lambda value: tidy(str(value)) or None, na_action="ignore").astype(
                "str"
            )
        columns[str(name)] = column
    return pd.DataFrame(columns)


def _has_long_integers(column: pd.Series) -> bool:
    """They would lose digits as floats, and are identifiers anyway."""
    is_whole = pd.api.types.infer_dtype(column) == "integer"
    return bool(is_whole and column.hasnans and column.dropna().abs().max() >= 2**53)


def _tidy_categories(column: pd.Series) -> pd.Series:
    old = list(column.cat.categories)
    new = [(tidy(level) or None) if isinstance(level, str) else level for level in old]
    if new == old:
        return column
    levels = [level for level in dict.fromkeys(new) if level is not None]
    tidied = column.astype(object).map(dict(zip(old, new, strict=True)))
    return tidied.astype(pd.CategoricalDtype(levels, column.cat.ordered))


_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "integer-na", "empty")


def isolated(description: str, reader: Callable[..., T], *arguments: Any) -> T:
    """Run a reader in another process. On a damaged file, compiled code can crash outright."""
    with _LOCK:
        try:
            return _worker().submit(_guarded, description, reader, *arguments).result()
        except BrokenExecutor:
            _worker.cache_clear()
            raise _damaged(description, "the reader stopped") from None


@cache
def _worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(max_workers=1, timeout=120)


def _guarded(description: str, reader: Callable[..., T], *arguments: Any) -> T:
    try:
        return reader(*arguments)
    except MivsError:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise _damaged(description, str(error)[:120] or type(error).__name__) from None


def _damaged(description: str, reason: str) -> MivsError:
    return MivsError(
        f"It is not a readable {description} ({reason}). It may be cut short, damaged or "
        "protected by a password; save it again."
    )
