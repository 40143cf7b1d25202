"""The questions about the data that a recipe leaves open."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from mivs_core._utils.notices import Mend, Notice, Notices
from mivs_core.checks.columns import Column
from mivs_core.checks.doubts import CODES, doubts, time_doubts
from mivs_core.checks.outcome_kind import fitting_families, proposal
from mivs_core.checks.survey_columns import describe, likely_designs
from mivs_core.data.imputed import Source, observed_frame
from mivs_core.data.skip_rules import parse_rule
from mivs_core.data.survey_rows import replicate_weights
from mivs_core.data.table import Table
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage

# By source, the last choices and their questions. Every move of a slider asks again.
_LAST: WeakKeyDictionary[Source, tuple[object, list[Notice]]] = WeakKeyDictionary()


def open_questions(source: Source, recipe: Recipe) -> Notices:
    choices = recipe.model_dump(
        include={*Recipe.fields_of(Stage.QUESTION), *recipe.response_columns}
    )
    last = _LAST.get(source)
    if last is None or last[0] != choices:
        last = _LAST[source] = choices, _questions(source, recipe)
    return tuple(each for each in last[1] if each.key not in recipe.confirmed)


def outcome_choices(source: Source, recipe: Recipe) -> tuple[list[str], Notice | None]:
    """The families that could model the outcome, and the question of which should."""
    data, name = recipe.changed(family=None, level_order={}).typed(source), str(recipe.outcome)
    if name not in data.codebook or name in recipe.log:
        return ["gaussian"], None
    column = Column(data.codebook[name], observed_frame(data)[name])
    return fitting_families(column), proposal(column)


def survey_offers(source: Source) -> list[Mend]:
    frame = observed_frame(source)
    designs = likely_designs([Column(each, frame[each.name]) for each in source.codebook])
    return [Mend(describe(each), {"survey": each}) for each in designs]


def without_questions(notices: Iterable[Notice]) -> Notices:
    return tuple(each for each in notices if each.severity != "question")


def _questions(source: Source, recipe: Recipe) -> list[Notice]:
    data = recipe.typed(source)
    codebook, unused = data.codebook, {*recipe.exclude, *recipe.response_columns.values()}
    unused |= {*recipe.survey_columns, *replicate_weights(data)}
    used = codebook.names
    if recipe.predictors is not None:
        paired = [name for pair in recipe.interactions for name in pair]
        used = [*recipe.predictors, *recipe.keep, *recipe.auxiliary, *recipe.random_slopes, *paired]
    used = [name for name in used if name not in unused]
    ruled = {parse_rule(rule, codebook)[0] for rule in recipe.not_applicable}
    ruled |= {variable.name for variable in codebook if variable.skips}
    # The readers' questions stand until the file is read another way. The others are asked anew.
    read = [
        each
        for each in source.warnings
        if each.severity == "question" and each.code not in (*CODES, "may-be-imputations")
    ]
    read = [
        q for q in read if q.code.startswith("may-be") or {*q.variables} & {*used, recipe.outcome}
    ]
    if isinstance(source, Table) and source.repeated_by:
        read.append(_repetition(source.repeated_by))
    lists = {name for each in read if each.code == "multiple-answers" for name in each.variables}
    used = [name for name in used if name not in lists]
    has_time = "time" in recipe.response_columns
    found = doubts(
        data,
        used,
        recipe.outcome,
        recipe.cluster,
        recipe.kinds,
        ruled,
        has_time,
        bool(recipe.family or recipe.response_columns),
        recipe.survey,
    )
    return [
        *read,
        *found,
        *(time_doubts(data, recipe.response_columns["time"]) if has_time else ()),
    ]


def _repetition(name: str) -> Notice:
    text = (
        f"'{name}' may number imputations. If it does, name it as the imputation column: each "
        "subject now counts several times, and intervals are far too narrow."
    )
    reading = {"imputation_column": name, "layout": None}
    mend = Mend("Read the rows as imputations", {"reading": reading})
    return Notice("may-be-imputations", text, "question", [name], mends=[mend])
