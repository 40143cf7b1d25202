"""Run tasks on a Dask cluster, which is an optional extra."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from functools import cache
from time import monotonic
from typing import Any, TypeVar

from mivs_core._utils.errors import MivsError
from mivs_core.runtime.futures import in_order

T = TypeVar("T")
_CONNECT_SECONDS = 10
# How long a job waits for workers to come back, or for a silent scheduler to answer.
_GRACE_SECONDS = 60


def on_cluster(
    tasks: Iterable[Callable[[], T]], address: str, check: Callable[[], None]
) -> Iterator[T]:
    threads, cluster = cluster_threads(address), _Cluster(address)

    def check_both() -> None:
        check()
        cluster.check()

    return in_order(cluster.submit, tasks, 2 * threads, check_both)


def cluster_threads(address: str) -> int:
    try:
        threads = _Cluster(address).count_threads().result(_CONNECT_SECONDS)
    except (OSError, CancelledError):
        raise _lost(address) from None
    if not threads:
        raise _idle(address)
    return threads


class _Cluster:
    """One job's view of it. Dask's own calls would block, and so could not be cancelled."""

    def __init__(self, address: str) -> None:
        self._address, self._client = address, _client(address)
        self._last_well = monotonic()
        self._threads: Future[int] | None = None

    def submit(self, task: Callable[[], T]) -> Future[T]:
        from distributed import KilledWorker

        async def result() -> T:
            try:
                # As the function and not as an argument, or its data would die with one worker.
                value: T = await self._client.submit(task, pure=False)
            except KilledWorker:
                raise MivsError(
                    "Several Dask workers stopped on this work, probably for want of memory. Give "
                    "them more, or use fewer imputations, variables or rows."
                ) from None
            except CancelledError:
                raise _lost(self._address) from None
            except Exception:
                self._check_connection()
                raise
            self._last_well = monotonic()
            return value

        return self._start(result)

    def count_threads(self) -> Future[int]:
        async def count() -> int:
            self._check_connection()
            return sum((await self._client.scheduler.ncores()).values())

        return self._start(count)

    def check(self) -> None:
        """Raises once the cluster is past waiting for."""
        self._check_connection()
        asked, trouble = self._threads, _lost
        if asked is None or asked.done():
            self._threads = self.count_threads()
            if asked is None:
                return
            if not (asked.cancelled() or asked.exception()):
                trouble = _idle
                if asked.result():
                    self._last_well = monotonic()
                    return
        if monotonic() - self._last_well > _GRACE_SECONDS:
            raise trouble(self._address)

    def _start(self, call: Callable[[], Any]) -> Future[Any]:
        self._check_connection()
        return asyncio.run_coroutine_threadsafe(call(), self._client.loop.asyncio_loop)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise _lost(self._address)


def _idle(address: str) -> MivsError:
    return MivsError(f"The Dask scheduler at {address} has no workers. Start some.")


def _lost(address: str) -> MivsError:
    return MivsError(
        f"The connection to the Dask scheduler at {address} was lost. Start it again, and then "
        "run this again."
    )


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
