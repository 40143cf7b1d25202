"""Evidence that consists of pooled p-values, for the methods that use no penalty."""

from dataclasses import dataclass
from typing import Literal

from mivs_core.selection.method import MethodOptions, Selection

REFIT_NOTE = "No penalty was used: they come from the fit in which the variables were tested."


@dataclass(frozen=True)
class Decision:
    action: Literal["entered", "removed", "retained", "dropped"]
    variable: str
    p_value: float


@dataclass(frozen=True, eq=False)
class Decisions:
    steps: tuple[Decision, ...]
    selection: Selection
    pooled: bool = True  # False where there was one table, and so nothing to pool

    def choose(self, options: MethodOptions) -> Selection:
        return self.selection
