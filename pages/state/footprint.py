"""About how much memory a user's work holds."""

from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass

import pandas as pd


def footprint(roots: Iterable[object]) -> int:
    """The bytes of every array, table and file that can be reached, each counted once."""
    total, seen, waiting = 0, set[int](), list(roots)
    while waiting:
        value = waiting.pop()
        if value is None or isinstance(value, str | int | float) or id(value) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, pd.DataFrame):
            total += 8 * value.size
        elif isinstance(value, bytes):
            total += len(value)
        elif hasattr(value, "nbytes"):
            total += value.nbytes
        elif isinstance(value, list | tuple):
            waiting += value
        elif isinstance(value, Mapping):
            waiting += list(value.values())
        elif is_dataclass(value) or hasattr(value, "design"):
            waiting += list(vars(value).values())
    return total
