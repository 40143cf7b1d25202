"""The bootstrap that starts by itself after a selection. It gives way to the user's own work."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mivs_core.pipeline.analysis import Plan
from mivs_core.pipeline.stages import Stage
from pages.state.jobs import Job

_QUICK_SECONDS = 20.0


def quick_seconds() -> float:
    """The longest that it may be expected to take. With 0 it never starts."""
    try:
        return float(os.environ.get("MIVS_AUTO_BOOTSTRAP", _QUICK_SECONDS))
    except ValueError:
        return _QUICK_SECONDS


@dataclass
class Unasked:
    job: Job | None = None
    declined: bool = False  # once cancelled, it stays off for this data
    error: str = ""
    _answer: list[Any] | None = None  # which model the job or the error is of

    @property
    def may_start(self) -> bool:
        return not (self.job or self.declined or self.error) and quick_seconds() > 0

    def start(self, plan: Plan, make: Callable[[], Job]) -> None:
        self.job, self._answer = make(), plan.key(Stage.ANSWER)

    def follow(self, plan: Plan | None) -> None:
        """Let go of what is about another model."""
        if self._answer is not None and not (plan and plan.key(Stage.ANSWER) == self._answer):
            self.stop()
            self.error, self._answer = "", None

    def stop(self) -> None:
        """A part of the resamples is not kept, since nobody chose so few."""
        job, self.job = self.job, None
        if job:
            job.cancel()

    def decline(self) -> None:
        self.stop()
        self.declined = True

    def collect(self) -> object:
        if (job := self.job) and job.wait():
            self.job, self.error = None, job.error
            return job.result
        return None
