"""Worker processes that every job shares, and that no job can spoil for another.

joblib ends its whole pool when a task raises or a worker dies. Here each process is a pool of its
own, served by one thread, so a mishap reaches only the task that it was running.
"""

import multiprocessing
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from functools import cache, partial
from typing import TypeVar

from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import LokyBackend, get_active_backend

from mivs_core._utils.errors import MivsError
from mivs_core.runtime.futures import in_order

T = TypeVar("T")
_IDLE_SECONDS = 300
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
_own = threading.local()


def may_start_processes() -> bool:
    """Not inside a caller's own parallel loop, nor where they chose another joblib backend."""
    backend, _ = get_active_backend(prefer="processes")
    return isinstance(backend, LokyBackend) and not multiprocessing.current_process().daemon


def in_processes(
    tasks: Iterable[Callable[[], T]], workers: int, check: Callable[[], None]
) -> Iterator[T]:
    threads = _threads(workers)
    return in_order(lambda task: threads.submit(partial(_run, task)), tasks, 2 * workers, check)


@cache
def _threads(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, "mivs-worker")


def _run(task: Callable[[], T]) -> T:
    # Twice, since the system may have ended the process for want of memory that others held.
    for _ in range(2):
        if not hasattr(_own, "process"):
            _own.process = ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
        try:
            result: T = _own.process.submit(task).result()
        except BrokenExecutor as error:
            cause = error
            del _own.process
        else:
            return result
    raise MivsError(
        "A worker process stopped twice on this work, probably for want of memory. Close other "
        "programs, or use fewer imputations, variables or rows."
    ) from cause
