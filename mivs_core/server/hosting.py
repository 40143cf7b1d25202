"""How the dashboard's server shares its memory and its cores."""

import os
from dataclasses import dataclass

from mivs_core._utils.errors import MivsError
from mivs_core.data import limits

LOOPBACK = ("127.0.0.1", "localhost", "::1")
GIGABYTE = 2**30
_USERS_IN_MEMORY = 8


@dataclass(frozen=True)
class Hosting:
    workshop: bool = False  # whether it serves others, and so holds each user to a share
    keep_hours: float = 4.0  # how long work outlives its browser tab
    memory: float = 4.0  # gigabytes for all the users' data, in a workshop
    scheduler: str | None = None  # a Dask cluster's address
    keep_work: bool = False  # whether each tab starts with its work kept on disk

    @property
    def running_jobs(self) -> int:
        """Two at least, so that one long job does not hold everybody up."""
        return min(max((os.cpu_count() or 1) // 2, 2), _USERS_IN_MEMORY // 2)

    @property
    def user_bytes(self) -> int:
        return int(self.memory * GIGABYTE / _USERS_IN_MEMORY)

    @property
    def kept_bytes(self) -> float:
        """What is left for finished work, once the running jobs have their shares."""
        left = self.memory * GIGABYTE - self.running_jobs * self.user_bytes
        return left if self.workshop else float("inf")

    @property
    def job_minutes(self) -> float:
        return 15 if self.workshop else float("inf")


_current = Hosting()


def hosting() -> Hosting:
    return _current


def host(settings: Hosting) -> None:
    """Once, before the server starts."""
    global _current
    if settings.keep_work and settings.workshop:
        raise MivsError(
            "A server that others use keeps nobody's work on disk. Leave out --keep-work, or "
            "--workshop and --host."
        )
    if settings.scheduler:
        from mivs_core.runtime.remote import cluster_threads

        cluster_threads(settings.scheduler)  # so that a wrong address is reported now
    _current = settings
    if settings.workshop:
        limits.restrict(settings.user_bytes)
