"""How kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Cached on disk and free of the GIL. numba's own threading aborts when two threads enter."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    try:
        return cast(F, njit(cache=True, **options)(function))  # type: ignore[call-overload]
    except RuntimeError:  # nowhere to write the cache
        return cast(F, njit(**options)(function))  # type: ignore[call-overload]
