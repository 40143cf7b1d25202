"""Keep one user's work on disk as it changes, without making a page wait."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from threading import Condition, Thread

from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import project_bytes
from pages.state import shelf
from pages.state.jobs import explain

Snapshot = Callable[[], Project]


@dataclass(frozen=True)
class _Contents:
    """What a file holds. Weakly, so that closed data does not stay in memory."""

    recipe: Recipe
    source: weakref.ref[object]
    results: list[weakref.ref[object]]

    @classmethod
    def of(cls, project: Project) -> "_Contents":
        made, analysis = project.imputations, project.analysis
        drawn = made if made and made.plan.needs_imputing else None
        held = [drawn, analysis and analysis.evidence, *project.studies]
        refs = [weakref.ref[object](each) for each in held if each is not None]
        return cls(project.recipe, weakref.ref(project.source), refs)

    def adds_results_to(self, other: "_Contents") -> bool:
        return not all(any(each() is old() for old in other.results) for each in self.results)


class Keeper:
    """Files are told apart by name, one for each set of data that has been open."""

    def __init__(self) -> None:
        self.is_on = False
        self.error = ""
        # Whether the file is of an earlier moment, whose results a change has made out of date.
        self.holds_back = False
        self._latest: dict[str, Snapshot] = {}  # of the open data
        self._waiting: dict[str, Snapshot] = {}
        self._files: dict[str, _Contents | None] = {}
        self._is_writing = False
        self._changed = Condition()

    def note(self, name: str, snapshot: Snapshot) -> None:
        with self._changed:
            if self.is_on:
                self._latest = {name: snapshot}
                self._files.setdefault(name, None)
                self.refresh()

    def refresh(self) -> None:
        """Look at the last snapshot again, which gains the result of its job when that ends."""
        with self._changed:
            self._waiting |= self._latest
            if self._waiting and not self._is_writing:
                self._is_writing = True
                # No daemon, so that Ctrl+C lets it finish.
                Thread(target=self._write_all, daemon=False).start()

    def adopt(self, name: str, project: Project) -> None:
        """Carry on with a file that holds this project."""
        with self._changed:
            self.is_on, self._files[name] = True, _Contents.of(project)

    def owns(self, name: str) -> bool:
        return name in self._files

    def wait(self, seconds: float = 0.0) -> bool:
        """Whether all is written, after waiting that long at most."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._is_writing, seconds)

    def delete(self, name: str | None = None) -> None:
        """That file, or all of this user's. A write that is under way is dropped."""
        with self._changed:
            self._latest, self.error, self.holds_back = {}, "", False
            for each in [each for each in self._files if name in (each, None)]:
                self._waiting.pop(each, None)
                shelf.delete(each)
                del self._files[each]

    def _write_all(self) -> None:
        while True:
            with self._changed:
                if not self._waiting:
                    self._is_writing = False
                    self._changed.notify_all()
                    return
                name, snapshot = self._waiting.popitem()
            try:
                self._write(name, snapshot())
                self.error = ""
            except OSError as error:
                self.error = f"MIVS cannot write to {shelf.folder()}: {error.strerror}."
            except Exception as error:
                self.error = explain(error)

    def _write(self, name: str, project: Project) -> None:
        path, new, old = shelf.folder() / name, _Contents.of(project), self._files.get(name)
        if old and path.exists() and not new.adds_results_to(old):
            # A project holds current results only, and one slip must not cost those on disk.
            self.holds_back = len(new.results) < len(old.results)
            if self.holds_back or (new.recipe == old.recipe and new.source() is old.source()):
                return
        with shelf.drafted(name, project_bytes(project)) as draft, self._changed:
            if name in self._files:
                draft.replace(path)
                self._files[name], self.holds_back = new, False
