"""Long work on a thread of its own, which outlives any page. It makes no Streamlit calls."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from threading import Condition, Event, Thread

from mivs_core._utils.errors import Cancelled, MivsError
from mivs_core.runtime.work import Work
from mivs_core.server.hosting import hosting

_LOG = logging.getLogger("mivs")
_PACE_MARKS = 15  # at least a second apart
_WORTH_TELLING = 5.0  # seconds


def explain(error: Exception) -> str:
    """What to tell the user. An unexpected error's traceback goes to the server's log alone."""
    if isinstance(error, MivsError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer imputations, variables or rows."
    _LOG.error("Unexpected error", exc_info=error)
    return (
        f"MIVS ran into a fault of its own ({type(error).__name__}). Your data and settings are "
        "unchanged. The details are in the terminal where it was started."
    )


class Queue:
    """First come, first served, a few at a time."""

    def __init__(self) -> None:
        self._line: list[Event] = []  # each one's cancel flag
        self._moved = Condition()

    def place(self, ticket: Event) -> int:
        """1 for the next to start; 0 for one that is not waiting."""
        with self._moved:
            position = self._line.index(ticket) if ticket in self._line else 0
        return max(position + 1 - hosting().running_jobs, 0)

    @contextmanager
    def turn(self, ticket: Event) -> Iterator[None]:
        with self._moved:
            self._line.append(ticket)
            while self.place(ticket) and not ticket.is_set():
                self._moved.wait(0.5)
        try:
            if ticket.is_set():
                raise Cancelled
            yield
        finally:
            with self._moved:
                self._line.remove(ticket)
                self._moved.notify_all()


JOBS = Queue()
# Reading files and writing reports are brief, so they do not wait behind the jobs.
ERRANDS = Queue()


class Job:
    """One with `place_of_other` only waits for another job, and so is not queued itself."""

    def __init__(
        self,
        task: Callable[[Work], object],
        on_end: Callable[[], None] = lambda: None,
        place_of_other: Callable[[], int] | None = None,
    ) -> None:
        self.fraction, self.text = 0.0, "Starting"
        self.result: object = None
        self.so_far: object = None  # what the task has published
        self.error = ""
        self._marks = deque[tuple[float, float]](maxlen=_PACE_MARKS)  # times and fractions
        self._cancel, self._deadline = Event(), float("inf")
        self._ended, self._place_of_other = Event(), place_of_other
        Thread(target=self._run, args=(task, on_end), daemon=True).start()

    @property
    def place(self) -> int:
        return self._place_of_other() if self._place_of_other else JOBS.place(self._cancel)

    @property
    def seconds_left(self) -> float | None:
        """At the recent pace, since a job's stages differ in speed. None while that is unknown."""
        if not self._marks:
            return None
        since, fraction = self._marks[0]
        elapsed, gained = time.monotonic() - since, self.fraction - fraction
        left = (1 - self.fraction) * elapsed / gained if gained > 0 else 0.0
        return left if min(elapsed, left) > _WORTH_TELLING else None

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether the job has ended, after waiting that long at most."""
        return self._ended.wait(seconds)

    def cancel(self) -> None:
        self._cancel.set()

    def _run(self, task: Callable[[Work], object], on_end: Callable[[], None]) -> None:
        try:
            with nullcontext() if self._place_of_other else JOBS.turn(self._cancel):
                self._deadline = time.monotonic() + 60 * hosting().job_minutes
                work = Work(None, self._note, self._cancel, publish=self._publish)
                self.result = task(replace(work, scheduler=hosting().scheduler))
        except Cancelled:
            if time.monotonic() > self._deadline:
                self.error = (
                    f"This was stopped after {hosting().job_minutes:g} minutes, since others share "
                    "the server. Ask for less, or save the project and run it on your own computer."
                )
        except Exception as error:
            self.error = explain(error)
        finally:
            self._ended.set()
            on_end()

    def _note(self, fraction: float, text: str) -> None:
        self.fraction, self.text = min(fraction, 1.0), text
        if not self._marks or time.monotonic() > self._marks[-1][0] + 1:
            self._marks.append((time.monotonic(), self.fraction))
        if time.monotonic() > self._deadline:
            self.cancel()

    def _publish(self, so_far: object) -> None:
        self.so_far = so_far
