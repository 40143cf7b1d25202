"""The examples that ship with the dashboard."""

import json
from dataclasses import dataclass
from typing import Any

from mivs_core.io.reading.files import load_file
from mivs_core.pipeline.recipe import Recipe
from mivs_core.selection.registry import RECOMMENDED_METHOD
from pages.state.workspace import Workspace
from pages.widgets.navigation import ASSETS

_FOLDER = ASSETS / "examples"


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
        recipe = Recipe.checked({"method": RECOMMENDED_METHOD} | self.recipe)
        space.open([load_file(_FOLDER / self.file)], recipe, is_example=True)
        space.analyse()
        space.next_page = "results"


def examples() -> list[Example]:
    return [Example(**entry) for entry in json.loads((_FOLDER / "examples.json").read_bytes())]


def open_example(space: Workspace) -> Example | None:
    opened = space.opened
    name = opened.name if opened and opened.is_example else None
    return next((example for example in examples() if example.file == name), None)
