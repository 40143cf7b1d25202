"""Run every setting, imputing and fitting no more often than they need."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from mivs_core._utils.errors import MivsError
from mivs_core.data.imputed import ImputedData
from mivs_core.pipeline.analysis import (
    Analysis,
    Imputations,
    Plan,
    analyse_design,
    choose_again,
    design_for,
    impute_plan,
    make_plan,
)
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import find_method
from mivs_core.studies.sensitivity.factors import Setting
from mivs_core.studies.sensitivity.findings import Cell, Sensitivity
from mivs_core.studies.timing import seconds_to_impute, seconds_to_select


def run_grid(analysis: Analysis, settings: Sequence[Setting], work: Work) -> Sensitivity:
    """Publishes the result so far after each setting."""
    base, cells = analysis.plan, dict[int, Cell]()

    def result() -> Sensitivity:
        done = tuple(cells[position] for position in sorted(cells))
        return Sensitivity(base, analysis.design.outline, done, len(settings))

    def add(found: tuple[int, Cell]) -> None:
        cells[found[0]] = found[1]
        work.publish(result())

    def stretch(number: int, name: str = "") -> Work:
        part = work.part(len(cells) / len(settings), (len(cells) + number) / len(settings))
        return part.titled(
            f"Setting {len(cells) + 1} of {len(settings)}" + (f" ({name})" if name else "")
        )

    for family in _families(base, settings):
        # A copy of the design, so that the paths fitted to it are dropped when the grid is done.
        fitted, made = [replace(analysis, design=replace(analysis.design))], analysis.imputations
        tasks = []
        for position in family:
            setting = settings[position]
            try:
                plan = _plan(base, setting.recipe)
                made = _imputations_for(plan, made, analysis.imputations, stretch(1, setting.label))
            except MivsError as error:
                add((position, Cell(setting, [], None, problem=str(error))))
                continue
            if work.scheduler:
                tasks.append(partial(_remote_cell, position, setting, plan, made))
            else:
                add((position, _cell(setting, plan, made, fitted, stretch(1, setting.label))))
        if tasks:
            stretch(len(tasks)).fan_out(tasks, "", "portable", add)
    return result()


def expected_seconds(analysis: Analysis, settings: Sequence[Setting], work: Work) -> float:
    base, total = analysis.plan, 0.0
    for family in _families(base, settings):
        recipes = [settings[position].recipe for position in family]
        largest = recipes[0].imputation
        if base.needs_imputing and not _are_first_of(analysis.imputations, recipes[0]):
            total += seconds_to_impute(analysis, largest, work)
        fits = {_fit_key(recipe): recipe for recipe in recipes}
        fits.pop(_fit_key(base.recipe), None)
        total += sum(seconds_to_select(analysis, recipe, work) for recipe in fits.values())
    return total


def _fit_key(recipe: Recipe) -> str:
    return recipe.without_sliders().model_dump_json()


def _families(base: Plan, settings: Sequence[Setting]) -> list[list[int]]:
    """Settings by imputer and seed, the user's own first; in each, most imputations first."""
    own = base.recipe.imputation.imputer, base.recipe.seed
    families: dict[tuple[str, int, bool], list[int]] = {(*own, False): []}
    for position, setting in enumerate(settings):
        recipe = setting.recipe
        key = recipe.imputation.imputer, recipe.seed
        more = key == own and recipe.imputation.imputations > base.recipe.imputation.imputations
        families.setdefault((*key, more), []).append(position)

    def imputations(position: int) -> int:
        return int(settings[position].changes.get("imputations", base.imputations))

    return [sorted(family, key=lambda p: -imputations(p)) for family in families.values() if family]


def _plan(base: Plan, recipe: Recipe) -> Plan:
    same = recipe.preparation == base.recipe.preparation
    return make_plan(base.source, recipe, base.data if same else None)


def _are_first_of(imputations: Imputations, recipe: Recipe) -> bool:
    made = imputations.plan.recipe
    wanted = recipe.imputation
    same = made.imputation.changed(imputations=wanted.imputations) == wanted
    return same and made.seed == recipe.seed and wanted.imputations <= made.imputation.imputations


def _imputations_for(plan: Plan, last: Imputations, own: Imputations, work: Work) -> Imputations:
    for made in (own, last):
        if made.are_current(plan):
            return made
    for made in (last, own):
        # Each imputation has a random stream of its own, so the first m are those of a run of m.
        if not isinstance(plan.data, ImputedData) and _are_first_of(made, plan.recipe):
            return Imputations(plan, made.data.first(plan.recipe.imputation.imputations))
    return impute_plan(plan, work)


def _analysis(plan: Plan, imputations: Imputations, fitted: list[Analysis], work: Work) -> Analysis:
    for found in map(partial(choose_again, plan=plan, explained=False), fitted):
        if found:
            return found
    if refusal := plan.refusal_of(find_method(plan.recipe.method)):
        raise MivsError(refusal)
    design = fitted[0].design if fitted else design_for(plan, imputations)
    return analyse_design(
        plan, imputations, design, replace(work, shares_paths=True), explained=False
    )


def _cell(
    setting: Setting, plan: Plan, imputations: Imputations, fitted: list[Analysis], work: Work
) -> Cell:
    """`fitted` is kept to the last analyses of one design, whose paths the next can use."""
    fitted[:] = [each for each in fitted if each.plan.agrees_with(plan, Stage.DESIGN)][-8:]
    try:
        fitted.append(analysis := _analysis(plan, imputations, fitted, work))
    except MivsError as error:
        return Cell(setting, [], None, problem=str(error))
    # Alone, it would fall back on another rule. Here that would count one rule twice.
    for note in analysis.selection.warnings if "tuning" in setting.changes else ():
        if note.code == "tuning-fallback":
            return Cell(setting, [], None, problem=f"{note.partition('. ')[0]}.")
    notes = (*analysis.selection.warnings, *analysis.pooled.warnings)
    return Cell(setting, analysis.selection.selected, analysis.pooled.table, notes)


def _remote_cell(
    position: int, setting: Setting, plan: Plan, imputations: Imputations
) -> tuple[int, Cell]:
    return position, _cell(setting, plan, imputations, [], Work(jobs=1))
