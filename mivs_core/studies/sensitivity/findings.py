"""A grid's results, and what they say about each variable."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from mivs_core._utils.notices import Notices
from mivs_core.design.design import Design
from mivs_core.pipeline.analysis import Plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.studies.sensitivity.factors import FACTORS, Setting


@dataclass(frozen=True, eq=False)
class Cell:
    """One setting's result, or the `problem` that it ran into."""

    setting: Setting
    selected: list[str]
    pooled: pd.DataFrame | None
    warnings: Notices = ()
    problem: str = ""


@dataclass(frozen=True, eq=False)
class Sensitivity:
    plan: Plan
    design: Design
    cells: tuple[Cell, ...]  # those that are done, in the order of the settings
    planned: int

    def includes(self, plan: Plan) -> bool:
        """Whether the plan's analysis is one of the settings."""
        return _tuning(plan.recipe) in [_tuning(cell.setting.recipe) for cell in self.ran]

    @cached_property
    def ran(self) -> list[Cell]:
        return [cell for cell in self.cells if not cell.problem]

    @cached_property
    def votes(self) -> dict[str, int]:
        """How many settings select each candidate, most first."""
        names = self.design.names_of(~self.design.kept)
        votes = {name: sum(name in cell.selected for cell in self.ran) for name in names}
        return dict(sorted(votes.items(), key=lambda item: -item[1]))

    @property
    def always(self) -> list[str]:
        return [name for name, votes in self.votes.items() if 0 < votes == len(self.ran)]

    @property
    def never(self) -> list[str]:
        return [name for name, votes in self.votes.items() if not votes]

    @cached_property
    def depends(self) -> dict[str, list[str]]:
        """For every other candidate, the factors whose change alone moves it in or out."""
        causes = {name: set[str]() for name, n in self.votes.items() if 0 < n < len(self.ran)}
        for one, other in combinations(self.ran, 2):
            if len(differing := _differences(one.setting.changes, other.setting.changes)) == 1:
                for name in set(one.selected) ^ set(other.selected):
                    causes.get(name, set()).update(differing)
        return {name: [f for f in FACTORS if f in found] for name, found in causes.items()}

    @property
    def by_imputations(self) -> dict[int, Cell]:
        """The user's own analysis at each number of imputations."""
        found = {
            int(cell.setting.changes.get("imputations", self.plan.imputations)): cell
            for cell in self.ran
            if set(cell.setting.changes) <= {"imputations"}
        }
        return dict(sorted(found.items()))


def _tuning(recipe: Recipe) -> dict[str, Any]:
    in_force = {"options": recipe.method_options, "fold_seed": recipe.seed_for_selection}
    return recipe.model_dump(include=set(Recipe.fields_of(Stage.TUNING))) | in_force


def _differences(one: Mapping[str, Any], other: Mapping[str, Any]) -> set[str]:
    return {name for name in (*one, *other) if one.get(name) != other.get(name)}
