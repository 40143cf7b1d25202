"""What the pages, the report and the project file know of a study."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from mivs_core._utils.stored import Stored
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting.blocks import Section
from mivs_core.runtime.work import Work


class StudyResult(Protocol):
    @property
    def plan(self) -> Plan:
        """The one that it was run with."""


@dataclass(frozen=True)
class Study:
    """Each function takes the study's result and the current analysis."""

    noun: str  # "tipping point"
    title: str  # of its tab
    page: Literal["results", "compare", "sensitivity", "learn"]
    stored: tuple[Stored, ...]  # its classes, that of its result first
    depends_on: Stage
    sections: Callable[[Any, Analysis], list[Section]]
    # Runs it again with that result's settings. A study without a view of its own first gets None.
    run: Callable[[Any, Analysis, Work], StudyResult]
    methods_text: Callable[[Any, Analysis], str] = lambda result, analysis: ""
    summary: Callable[[Any, Analysis], str] = lambda result, analysis: ""

    @property
    def result(self) -> type:
        return self.stored[0].kind
