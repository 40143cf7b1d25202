"""The versions of the libraries that can change a number."""

import platform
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
