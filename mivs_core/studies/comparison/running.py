"""Several methods on the same imputations and folds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.pipeline.analysis import (
    Analysis,
    Imputations,
    Plan,
    analyse_design,
    design_for,
    select_design,
)
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import find_method
from mivs_core.studies.comparison.performance import Score, Split, honest_splits, predict, scores


@dataclass(frozen=True, eq=False)
class Entry:
    """A method's result. `problem` says why it has no analysis, or else why it has no scores."""

    recipe: Recipe
    analysis: Analysis | None = None
    scores: dict[str, Score] | None = None
    problem: str = ""

    @property
    def label(self) -> str:
        return find_method(self.recipe.method).label


@dataclass(frozen=True, eq=False)
class Comparison:
    plan: Plan
    design: Design
    entries: tuple[Entry, ...]
    # The scores of the model with the kept variables alone.
    baseline: dict[str, Score] | None

    @property
    def is_scored(self) -> bool:
        return any(entry.scores for entry in self.entries)

    @property
    def analyses(self) -> dict[str, Analysis]:
        return {entry.label: entry.analysis for entry in self.entries if entry.analysis}

    @property
    def votes(self) -> dict[str, int]:
        """How many methods select each candidate, most first."""
        chosen = [set(analysis.selection.selected) for analysis in self.analyses.values()]
        names = self.design.names_of(~self.design.kept)
        votes = {name: sum(name in each for each in chosen) for name in names}
        return dict(sorted(votes.items(), key=lambda item: -item[1]))


def compare(
    plan: Plan, imputations: Imputations, methods: Sequence[str], work: Work, scored: bool = True
) -> Comparison:
    """The plan's own method keeps its options, and the others take their defaults."""
    if not methods:
        raise MivsError("No method is ticked. Tick at least one to compare.")
    design = design_for(plan, imputations)
    splits: list[Split] = []
    unscored = ""
    if scored:
        try:
            splits = honest_splits(plan, design, work.part(0, 0.1))
        except MivsError as error:
            unscored = str(error)

    entries = []
    for index, name in enumerate(methods):
        own = name == plan.recipe.method
        entry = Entry(plan.recipe if own else plan.recipe.changed(method=name, options={}))
        start, end = (0.1 + 0.9 * step / len(methods) for step in (index, index + 1))
        stretch = work.part(start, end).titled(f"Running {entry.label}")
        try:
            fitting = stretch.part(0, 0.2 if splits else 1)
            analysis = analyse_design(
                replace(plan, recipe=entry.recipe), imputations, design, fitting
            )
            entry = replace(entry, analysis=analysis, problem=unscored)
            if splits:
                tasks = [partial(_predict, split, entry.recipe, work.inner()) for split in splits]
                predictions = stretch.part(0.2, 1).fan_out(tasks, "Cross-validating")
                entry = replace(entry, scores=scores(splits, predictions))
        except MivsError as error:
            entry = replace(entry, problem=str(error))
        entries.append(entry)
    return Comparison(plan, design, tuple(entries), _baseline(splits, list(plan.roles.keep)))


def _predict(split: Split, recipe: Recipe, work: Work) -> Floats:
    return predict(split, select_design(split.training, recipe, work)[1].selected)


def _baseline(splits: list[Split], kept: list[str]) -> dict[str, Score] | None:
    try:
        return scores(splits, [predict(split, kept) for split in splits]) if splits else None
    except MivsError:
        return None
