"""How kernels are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from numba import cfunc, njit, typeof

F = TypeVar("F", bound=Callable[..., object])
_ARITHMETIC: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def kernel(function: F) -> F:
    """Cached on disk and free of the GIL. numba's own threading aborts when two threads enter."""
    return _compile(function)


def inner_kernel(function: F) -> F:
    """For small helpers that allocate nothing.

    Counting references to their arguments would cost more than their arithmetic.
    """
    return _compile(function, _nrt=False)


def callback(function: Callable[..., object], signature: Any) -> object:
    """A function that a kernel can take as an argument, without being compiled again for it."""
    compiled = _cached(partial(cfunc, signature, **_ARITHMETIC), function)
    compiled._numba_type_ = typeof(compiled)  # or numba works it out at every call
    return compiled


def _compile(function: F, **extra: Any) -> F:
    options = {"nogil": True, "no_cfunc_wrapper": True, **_ARITHMETIC, **extra}
    return cast(F, _cached(partial(njit, **options), function))


def _cached(decorator: Callable[..., Any], function: Callable[..., object]) -> Any:
    try:
        return decorator(cache=True)(function)
    except RuntimeError:  # nowhere to write the cache
        return decorator()(function)
