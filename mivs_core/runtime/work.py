"""Progress, cancellation and parallelism for long work."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import takewhile
from statistics import median
from threading import Event, Lock
from time import perf_counter
from typing import Literal, TypeVar

from joblib import Parallel, cpu_count, delayed
from numba.core.event import install_recorder
from threadpoolctl import ThreadpoolController

from mivs_core._utils.errors import Cancelled, MivsError
from mivs_core.runtime.processes import in_processes, may_start_processes
from mivs_core.runtime.remote import on_cluster

T = TypeVar("T")
# Threads suit compiled tasks, and processes those that hold the GIL. All but "threads" can be
# pickled, and go to the cluster if there is one; "portable" ones use threads if there is not.
Reach = Literal["threads", "portable", "processes"]
# Each worker process costs a few hundred megabytes.
_MOST_DEFAULT_WORKERS = 8
_FEWEST_BATCHES = 8
_MOST_TRIALS = 4
_START_UP, _BATCH_SECONDS = 6.0, 0.4


@dataclass(frozen=True)
class Work:
    """How a piece of work runs: on how many workers, who hears of it, and what stops it."""

    jobs: int | None = None
    progress: Callable[[float, str], None] | None = None
    cancel: Event = field(default_factory=Event)
    span: tuple[float, float] = (0.0, 1.0)
    # Hears of a result that is still growing.
    publish: Callable[[object], None] = lambda _: None
    # Whether fitted paths are kept with their design, for other settings to use.
    shares_paths: bool = False
    scheduler: str | None = None  # a Dask cluster's address

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1 and self.jobs != -1:
            raise MivsError(f"'jobs' cannot be {self.jobs}. Give 1 or more, or -1 for every core.")

    @property
    def workers(self) -> int:
        if self.jobs is None:
            return min(_cores(), _MOST_DEFAULT_WORKERS)
        return _cores() if self.jobs == -1 else self.jobs

    def check(self) -> None:
        """Cancelled work stops here."""
        if self.cancel.is_set():
            raise Cancelled

    def report(self, fraction: float, text: str) -> None:
        self.check()
        if self.progress:
            self.progress(self._overall(fraction), text)

    def part(self, start: float, end: float) -> "Work":
        """The stretch of this work between two fractions of it."""
        return replace(self, span=(self._overall(start), self._overall(end)))

    def titled(self, title: str) -> "Work":
        """The same work, reported under one text whatever its stages call themselves."""
        progress = self.progress
        return replace(self, progress=progress and (lambda fraction, _: progress(fraction, title)))

    def inner(self) -> "Work":
        """For work inside a task: serial and silent, but stopped by the same flag."""
        return Work(jobs=1, cancel=self.cancel)

    def fan_out(
        self,
        tasks: Sequence[Callable[[], T]],
        text: str,
        reach: Reach = "threads",
        hear: Callable[[T], None] = lambda _: None,
    ) -> list[T]:
        """Run the tasks and return their results in order. `hear` gets each as it arrives."""
        self.report(0.0, text)
        results: list[T] = []
        with _BLAS.single_threaded():
            for result in self._stream(tasks, reach):
                results.append(result)
                hear(result)
                if self.progress:
                    self.progress(self._overall(len(results) / len(tasks)), text)
        self.report(1.0, text)
        return results

    def _stream(self, tasks: Sequence[Callable[[], T]], reach: Reach) -> Iterator[T]:
        supply = takewhile(lambda _: not self.cancel.is_set(), tasks)
        is_parallel = self.workers > 1 and len(tasks) > 1
        if self.scheduler and reach != "threads":
            alone = (partial(_alone, task) for task in supply)
            yield from on_cluster(alone, self.scheduler, self.check)
        elif is_parallel and reach == "processes" and may_start_processes():
            yield from in_processes(supply, self.workers, self.check)
        elif is_parallel:
            yield from Parallel(
                self.workers,
                prefer="processes" if reach == "processes" else "threads",
                return_as="generator",
                batch_size=1,
                max_nbytes=None,  # or large arrays of the user's data go through the disk
            )(delayed(task)() for task in supply)
        else:
            yield from (task() for task in supply)

    def repeat(
        self,
        task: Callable[[int, "Work"], T],
        numbers: range,
        text: str,
        hear: Callable[[list[T]], None] = lambda _: None,
    ) -> list[T]:
        """A task that holds the GIL, once for each number, in order.

        It starts here, and moves to other processes if the rest would outlast their start-up.
        `hear` gets the results so far, whenever they have grown.
        """
        results: list[T] = []
        quickest, hears = math.inf, self.progress
        counted = replace(
            self,
            progress=hears
            and (lambda at, _: hears(at, f"{text}: {len(results):,} of {len(numbers):,}")),
        )
        with _BLAS.single_threaded():
            for done, number in enumerate(numbers):
                counted.report(done / len(numbers), text)
                worth_it = (
                    self.workers > 1 and quickest * (len(numbers) - done) > _Workers.start_up()
                )
                if done > 1 and (worth_it or self.scheduler):
                    break
                started = perf_counter()
                results.append(task(number, self.inner()))
                quickest = min(quickest, perf_counter() - started)
                hear(results)

        def add(batch: list[T]) -> None:
            results.extend(batch)
            hear(results)

        if rest := numbers[len(results) :]:
            size = max(int(min(_BATCH_SECONDS / quickest, len(rest) / _FEWEST_BATCHES)), 1)
            tasks = [partial(_batch, task, rest[i : i + size]) for i in range(0, len(rest), size)]
            stretch = counted.part(len(results) / len(numbers), 1)
            stretch.fan_out(tasks, text, "processes", add)
            _Workers.used = perf_counter()
        return results

    def time_one(self, task: Callable[[int, "Work"], object], patience: float = 1.5) -> float:
        """About how many seconds one of `repeat`'s tasks takes. A long one is cut short."""
        # A trial that waited for imports or the compiler can be a hundred times too slow.
        for _ in range(_MOST_TRIALS):
            modules = len(sys.modules)
            with install_recorder("numba:compiler_lock") as compiling:
                seconds = self._trial(task, patience)
            if not compiling.buffer and len(sys.modules) == modules:
                break
        return seconds

    def _trial(self, task: Callable[[int, "Work"], object], patience: float) -> float:
        times, began = list[float](), perf_counter()

        def watch(fraction: float, _: str) -> None:
            if fraction > 0.05 and perf_counter() - began > patience:
                times.append((perf_counter() - started) / fraction)
                raise Cancelled

        with _BLAS.single_threaded(), suppress(Cancelled):
            # The first run also fills caches, so it counts only if there is no time for another.
            while len(times) < 2 or perf_counter() - began < patience / 8:
                started = perf_counter()
                task(len(times), replace(self.inner(), progress=watch))
                times.append(perf_counter() - started)
        self.check()
        return median(times[1:] or times)

    def seconds_for(self, repeats: int, each: float) -> float:
        """What `repeat` would take."""
        alone = repeats * each
        return min(alone, _Workers.start_up() / 2 + 2 * each + alone / self.workers)

    def _overall(self, fraction: float) -> float:
        return self.span[0] + fraction * (self.span[1] - self.span[0])


def _alone(task: Callable[[], T]) -> T:
    with _BLAS.single_threaded():
        return task()


def _batch(task: Callable[[int, Work], T], numbers: range) -> list[T]:
    with _BLAS.single_threaded():
        return [task(number, Work(jobs=1)) for number in numbers]


@cache
def _cores() -> int:
    return int(cpu_count())


class _Workers:
    """Whether the worker processes are up and loaded. They end after 5 idle minutes."""

    used = -math.inf

    @classmethod
    def start_up(cls) -> float:
        """The seconds of work from which they are worth using."""
        return min(_START_UP, _BATCH_SECONDS) if perf_counter() - cls.used < 240 else _START_UP


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class _BlasLimit:
    """One BLAS thread while any fan-out runs, so that sums do not depend on the workers.

    The limit is process-wide, so overlapping users are counted and the last one lifts it.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0

    @contextmanager
    def single_threaded(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._limit = _thread_pools().limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.restore_original_limits()


_BLAS = _BlasLimit()
