"""The last result of each kind. One is only handed out while it answers the current plan."""

from contextlib import suppress
from dataclasses import replace
from typing import cast

from mivs_core._utils.errors import MivsError
from mivs_core.pipeline.analysis import Analysis, Imputations, Plan, choose_again, impute_plan
from mivs_core.project.contents import Project, S
from mivs_core.project.versions import with_current
from mivs_core.runtime.work import Work
from mivs_core.studies.registry import STUDIES, is_current
from mivs_core.studies.study import StudyResult


def _fitted(project: Project) -> list[object]:
    """Its results, as objects that stay the same while only a slider moves."""
    evidence = project.analysis and project.analysis.evidence
    return [each for each in (project.imputations, evidence, *project.studies) if each]


class Results:
    def __init__(self) -> None:
        self._imputations: Imputations | None = None
        # For data that needs no imputing. It must not push out imputations that took time to make.
        self._accepted: Imputations | None = None
        self._analysis: Analysis | None = None
        self._studies: dict[type, StudyResult] = {}
        self._loaded: list[object] = []  # those that came from a project file

    def imputations(self, plan: Plan | None) -> Imputations | None:
        held = (self._imputations, self._accepted)
        return next((each for each in held if each and plan and each.are_current(plan)), None)

    def analysis(self, plan: Plan | None) -> Analysis | None:
        found = self._analysis
        return found if found and plan and found.answers(plan) else None

    @property
    def analysed_plan(self) -> Plan | None:
        return self._analysis.plan if self._analysis else None

    def study(self, kind: type[S], plan: Plan | None) -> S | None:
        found = self._studies.get(kind)
        return cast(S, found) if found and plan and is_current(found, plan) else None

    def studies(self, plan: Plan | None) -> tuple[StudyResult, ...]:
        return tuple(each for each in self._studies.values() if plan and is_current(each, plan))

    def is_stale(self, kind: type, plan: Plan | None) -> bool:
        if kind is Imputations:
            return self._imputations is not None and self.imputations(plan) is None
        if kind is Analysis:
            return self._analysis is not None and self.analysis(plan) is None
        return kind in self._studies and self.study(kind, plan) is None

    def add(self, result: object, plan: Plan | None) -> None:
        if isinstance(result, Analysis):
            self._analysis = result
            self.add(result.imputations, plan)
            with suppress(
                MivsError
            ):  # a slider moved meanwhile, to a model that cannot be refitted
                self.catch_up(plan)
        elif isinstance(result, Imputations) and result.plan.needs_imputing:
            self._imputations = result
        elif isinstance(result, Imputations):
            self._accepted = result
        elif type(result) in STUDIES:
            self._studies[type(result)] = cast(StudyResult, result)

    def drop(self, kind: type) -> None:
        self._studies.pop(kind, None)

    def load(self, saved: Project, plan: Plan | None) -> None:
        self._loaded = _fitted(saved)
        for result in (saved.imputations, saved.analysis, *saved.studies):
            self.add(result, plan)

    def filling(self, start: Project, plan: Plan | None) -> Project:
        """`start` with the current results, and the versions of the libraries that made them."""
        project = replace(
            start,
            imputations=self.imputations(plan),
            analysis=self.analysis(plan),
            studies=self.studies(plan),
        )
        old = [any(each is other for other in self._loaded) for each in _fitted(project)]
        versions = start.versions if all(old) else with_current(start.versions)
        return replace(project, versions=versions if any(old) else {})

    def catch_up(self, plan: Plan | None) -> None:
        """Do what takes no time: follow the sliders, and accept data that needs no imputing."""
        if plan and self._analysis:
            self._analysis = choose_again(self._analysis, plan) or self._analysis
        if plan and not plan.needs_imputing and not self.imputations(plan):
            self._accepted = impute_plan(plan, Work())

    @property
    def held(self) -> list[object]:
        return [self._imputations, self._analysis, *self._studies.values()]
