"""What a format's reader returns, and the guard that binary formats are read behind."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from functools import cache
from threading import Lock
from typing import Any, TypeVar

import pandas as pd
from joblib.externals.loky import ProcessPoolExecutor

from mivs_core.data.labels import Labels
from mivs_core.data.reading.grid import tidy
from mivs_core.errors import MivsError

T = TypeVar("T")
_LOCK = Lock()


@dataclass(frozen=True)
class DataFile:
    name: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, eq=False)
class Loaded:
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    labels: Labels = field(default_factory=Labels)


def plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Numbers as numbers, text without stray spaces, and empty text as missing."""
    columns = {}
    for name, column in frame.reset_index(drop=True).items():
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
