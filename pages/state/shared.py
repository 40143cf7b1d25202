"""A result that is the same for everybody, and so is computed once. Never for a user's data."""

from collections.abc import Callable
from threading import Lock

from mivs_core._utils.errors import MivsError
from mivs_core.runtime.work import Work
from pages.state.jobs import Job

_POLL_SECONDS = 0.2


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
