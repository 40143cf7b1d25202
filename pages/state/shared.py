"""A result that is the same for everybody, and so is computed once. Never for a user's data."""

import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import Any, TypeVar

from mivs_core._utils.errors import MivsError
from mivs_core.runtime.work import Work
from pages.state.jobs import Job

T = TypeVar("T")
_POLL_SECONDS = 0.2
# Brief, since a timing that was taken in a rush is too slow for the quiet after it.
_RECENT_SECONDS = 60


class Shared:
    """One job takes a place in the queue, and runs for as long as anybody waits for it."""

    def __init__(self, task: Callable[[Work], object]) -> None:
        self._task = task
        self._job: Job | None = None
        self._waiting = 0
        self._lock = Lock()

    @property
    def place(self) -> int:
        job = self._job
        return job.place if job else 0

    @property
    def is_wanted(self) -> bool:
        """Whether it is done or under way, so that following it costs nothing."""
        return self._job is not None

    def __call__(self, work: Work) -> object:
        with self._lock:
            job = self._job = self._job or Job(self._task)
            self._waiting += 1
        try:
            while not job.wait(_POLL_SECONDS):
                work.report(job.fraction, job.text)
        finally:
            with self._lock:
                self._waiting -= 1
                if job is self._job and job.result is None and (job.wait() or not self._waiting):
                    job.cancel()
                    self._job = None  # the next to ask starts afresh
        if job.error:
            raise MivsError(job.error)
        return job.result

    def follow(self, on_end: Callable[[], None] = lambda: None) -> Job:
        """A user's own job, which only waits, and so takes no place in the queue."""
        return Job(self, on_end, lambda: self.place)


@dataclass
class _Answer:
    subject: weakref.ref[object]
    question: tuple[str, object]
    asked: float = field(default_factory=time.monotonic)
    lock: Lock = field(default_factory=Lock)
    values: list[Any] = field(default_factory=list)


class Recent:
    """What pages have just worked out, for others who show the very same object."""

    def __init__(self) -> None:
        self._answers: list[_Answer] = []
        self._lock = Lock()

    def get(self, name: str, subject: object, work_out: Callable[[], T], detail: object) -> T:
        with self._lock:
            since, question = time.monotonic() - _RECENT_SECONDS, (name, detail)
            self._answers = [each for each in self._answers if each.asked > since]
            same = (a for a in self._answers if a.subject() is subject and a.question == question)
            if (answer := next(same, None)) is None:
                self._answers.append(answer := _Answer(weakref.ref(subject), question))
        with answer.lock:
            if not answer.values:
                answer.values.append(work_out())
        value: T = answer.values[0]
        return value
