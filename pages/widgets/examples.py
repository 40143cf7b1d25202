"""The examples that ship with the dashboard."""

import json
from dataclasses import dataclass, replace
from functools import partial
from threading import Lock
from typing import Any, cast

from mivs_core.io.reading.files import load_file
from mivs_core.pipeline.analysis import Analysis, Plan, make_plan, run_analysis
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import RECOMMENDED_METHOD
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from pages.state.opened import Opened
from pages.state.shared import Shared
from pages.state.workspace import Workspace
from pages.widgets.navigation import ASSETS

_FOLDER = ASSETS / "examples"
# By title. Only these files get here, so nothing of a user's is ever shared.
_SHARED: dict[str, tuple[Opened, Recipe, Shared]] = {}
_BOOTSTRAPS: dict[str, tuple[Plan, Shared]] = {}
_LOCK = Lock()


@dataclass(frozen=True)
class Example:
    title: str
    kind: str
    question: str
    file: str
    source: str
    recipe: dict[str, Any]
    variables: dict[str, str]  # what each means

    def run(self, space: Workspace) -> None:
        space.open_example(*self._shared())
        space.next_page = "results"

    def _shared(self) -> tuple[Opened, Recipe, Shared]:
        with _LOCK:
            if self.title not in _SHARED:
                recipe = Recipe.checked({"method": RECOMMENDED_METHOD} | self.recipe)
                opened = Opened.read([load_file(_FOLDER / self.file)], recipe.reading)
                analysis = Shared(partial(run_analysis, plan := make_plan(opened.source, recipe)))
                _BOOTSTRAPS[self.title] = plan, Shared(partial(_bootstrap, analysis))
                _SHARED[self.title] = replace(opened, is_example=True), recipe, analysis
            return _SHARED[self.title]


def _bootstrap(analysis: Shared, work: Work) -> Bootstrap:
    return run_bootstrap(cast(Analysis, analysis(work)), BootstrapOptions(), work)


def shared_bootstrap(space: Workspace, options: BootstrapOptions) -> Shared | None:
    """That of the open example, while the user has changed nothing that bears on it."""
    if (example := open_example(space)) is None or example.title not in _BOOTSTRAPS:
        return None
    plan, shared = _BOOTSTRAPS[example.title]
    is_usual = options == BootstrapOptions().settled(plan.recipe)
    return shared if is_usual and plan.agrees_with(space.required_plan, Stage.ANSWER) else None


def analyse_examples() -> None:
    """Ahead of a class. One at a time, so that an early visitor finds room in the queue."""
    for example in examples():
        example._shared()[2].follow().wait(3600)


def examples() -> list[Example]:
    return [Example(**entry) for entry in json.loads((_FOLDER / "examples.json").read_bytes())]


def open_example(space: Workspace) -> Example | None:
    opened = space.opened
    name = opened.name if opened and opened.is_example else None
    return next((example for example in examples() if example.file == name), None)
