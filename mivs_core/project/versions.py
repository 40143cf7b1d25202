"""The versions of the libraries that can change a number."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_LIBRARIES = ("mivs", "numpy", "scipy", "pandas", "numba", "miceforest", "lightgbm")


@cache
def library_versions() -> dict[str, str]:
    return {name: _version(name) for name in _LIBRARIES} | {"python": platform.python_version()}


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:  # a checkout that was not installed
        return "unknown"


def with_current(saved: Mapping[str, str]) -> dict[str, str]:
    """For results of which some were saved, and some computed since."""
    both = {n: [*saved.get(n, v).split(" and "), v] for n, v in library_versions().items()}
    return {name: " and ".join(dict.fromkeys(versions)) for name, versions in both.items()}
