"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Cached on disk and free of the GIL. numba's own threading aborts when two threads enter."""
    return _compile(function)


def inner_kernel(function: F) -> F:
    """For small helpers that allocate nothing.

    Counting references to their arguments would cost more than their arithmetic.
    """
    return _compile(function, _nrt=False)


def _compile(function: F, **extra: Any) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options |= {"fastmath": {"reassoc", "contract"}, **extra}
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(F, njit(**options)(function))
