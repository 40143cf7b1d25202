"""Everything that belongs to one analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from mivs_core.data.imputed import Source
from mivs_core.pipeline.analysis import Analysis, Imputations
from mivs_core.pipeline.recipe import Recipe
from mivs_core.studies.registry import STUDIES
from mivs_core.studies.study import Study, StudyResult

S = TypeVar("S", bound=StudyResult)


@dataclass(frozen=True, eq=False)
class Project:
    """It holds current results only: all of them answer `recipe`."""

    name: str
    # The files that give `source` when read as the recipe says; none if no files do.
    files: tuple[str, ...]
    source: Source
    recipe: Recipe
    imputations: Imputations | None = None
    analysis: Analysis | None = None
    studies: tuple[StudyResult, ...] = ()
    truth: Mapping[str, float] | None = None  # for simulated data, by variable
    # Of the libraries that computed the results, if those came from a file.
    versions: Mapping[str, str] = field(default_factory=dict)

    def study(self, kind: type[S]) -> S | None:
        return next((study for study in self.studies if isinstance(study, kind)), None)

    def with_study(self, result: StudyResult) -> "Project":
        """It takes the place of one of its kind."""
        others = (each for each in self.studies if type(each) is not type(result))
        return replace(self, studies=(*others, result))

    @property
    def studies_in_order(self) -> list[tuple[Study, StudyResult]]:
        return [(s, r) for kind, s in STUDIES.items() for r in self.studies if type(r) is kind]


def file_names(names: Sequence[str]) -> tuple[str, ...]:
    """For `Project.files`. Files of one name cannot lie in one folder, so code cannot name them."""
    return tuple(names) if len(set(names)) == len(names) else ()
