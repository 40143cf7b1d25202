"""Variable selection when data are missing.

The names in `__all__` are the public interface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mivs_core.api import (
        ImputedData,
        MivsError,
        Table,
        bootstrap,
        impute,
        pool,
        predict,
        read,
        run,
        select,
    )
    from mivs_core.estimators import MivsClassifier, MivsRegressor

__all__ = [
    "ImputedData",
    "MivsClassifier",
    "MivsError",
    "MivsRegressor",
    "Table",
    "bootstrap",
    "impute",
    "pool",
    "predict",
    "read",
    "run",
    "select",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `mivs --help` does not wait for pandas and numba.
    if name in __all__:
        module = "estimators" if name in ("MivsClassifier", "MivsRegressor") else "api"
        return getattr(import_module(f"mivs_core.{module}"), name)
    raise AttributeError(f"module 'mivs_core' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
