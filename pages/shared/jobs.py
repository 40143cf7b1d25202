"""Long work on a thread of its own, which outlives any page. It makes no Streamlit calls."""

import logging
from collections.abc import Callable
from threading import Event, Thread

from mivs_core.analysis import Analysis, Imputations
from mivs_core.errors import Cancelled, MivsError
from mivs_core.studies.comparison import Comparison
from mivs_core.work import Work

Result = Imputations | Analysis | Comparison
_LOG = logging.getLogger("mivs")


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


class Job:
    def __init__(self, task: Callable[[Work], Result]) -> None:
        self.fraction, self.text = 0.0, "Starting"
        self.result: Result | None = None
        self.error = ""
        self._cancel = Event()
        self._thread = Thread(target=self._run, args=(task,), daemon=True)
        self._thread.start()

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether the job has ended, after waiting that long at most."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def cancel(self) -> None:
        self._cancel.set()

    def _run(self, task: Callable[[Work], Result]) -> None:
        try:
            self.result = task(Work(progress=self._note, cancel=self._cancel))
        except Cancelled:
            pass
        except Exception as error:
            self.error = explain(error)

    def _note(self, fraction: float, text: str) -> None:
        self.fraction, self.text = min(fraction, 1.0), text
