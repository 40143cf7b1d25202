"""Reach a Dask cluster, which is an optional extra."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from joblib import parallel_config

from mivs_core._utils.errors import MivsError

_CONNECT_SECONDS = 10


def on_cluster(address: str) -> AbstractContextManager[object]:
    """Within this, joblib sends this thread's tasks to the cluster."""
    config: AbstractContextManager[object] = parallel_config("dask", client=_client(address))
    return config


def cluster_threads(address: str) -> int:
    if not (threads := sum(_client(address).nthreads().values())):
        raise MivsError(f"The Dask scheduler at {address} has no workers. Start some.")
    return int(threads)


def _client(address: str) -> Any:
    if _connected(address).status != "running":  # the scheduler went away, and may be back
        _connected.cache_clear()
    return _connected(address)


@cache
def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MivsError(
            '--scheduler needs Dask. Install MIVS with: pip install ".[dask]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MivsError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check the address, or leave "
            "out --scheduler."
        ) from None
