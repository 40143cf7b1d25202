"""Every doubt about a table, as questions for the user."""

from collections.abc import Container, Sequence

import numpy as np

from mivs_core._utils.notices import Notice
from mivs_core.checks.coded_numbers import coded_number
from mivs_core.checks.columns import Column
from mivs_core.checks.follow_up import follow_up
from mivs_core.checks.missing_codes import missing_codes
from mivs_core.checks.non_answers import non_answer_values, non_answers
from mivs_core.checks.outcome_kind import proposal
from mivs_core.checks.questions import question
from mivs_core.checks.repeated_subjects import repeated_subjects
from mivs_core.checks.restated_outcome import restated_outcome
from mivs_core.checks.similar_levels import similar_levels
from mivs_core.checks.skipped_questions import skipped_questions
from mivs_core.checks.spreadsheet_dates import spreadsheet_dates
from mivs_core.checks.stray_words import stray_words
from mivs_core.checks.survey_columns import survey_question
from mivs_core.data.imputed import ImputedData, Source, observed_frame
from mivs_core.data.survey import SurveyColumns

CODES = (
    *("missing-codes", "non-answers", "words-in-numbers", "similar-levels", "spreadsheet-dates"),
    *("number-as-code", "repeated-subjects", "restates-outcome", "follows-outcome"),
    *("skipped-question", "follow-up-time", "outcome-kind", "survey-weight"),
)
_NEIGHBOURS = 30


def doubts(
    data: Source,
    used: Sequence[str],
    outcome: str | None = None,
    cluster: str | None = None,
    typed: Container[str] = (),
    skipped: Container[str] = (),
    has_time: bool = False,
    has_family: bool = False,
    survey: SurveyColumns | None = None,
) -> list[Notice]:
    """The questions about `data`: first about values, then about columns, then about pairs.

    `data` is after filters and corrections of type, and before logarithms and interactions.
    `used` names the columns that are not left out, `typed` those whose type the user set, and
    `skipped` those that have a rule for when they do not apply. A question is identified by its
    code and its variables. Only observed values are looked at, never imputed ones.
    """
    frame = observed_frame(data)
    columns = [Column(v, frame[v.name]) for v in data.codebook if v.name in frame]
    predictors = set(used) - {outcome, cluster}
    modelled = predictors if outcome is None else predictors | {outcome}
    imputed = isinstance(data, ImputedData)
    within = data.imputed_within if isinstance(data, ImputedData) else None

    found: list[Notice | None] = [None if has_time else follow_up(columns, predictors, outcome)]
    chosen = [
        c for c in columns if c.name == outcome and not c.variable.levels and outcome not in typed
    ]
    if chosen and not (has_family or has_time or found[0]):
        found.append(proposal(chosen[0], [c for c in columns if c.name in predictors]))
    if design := survey_question(columns, predictors, bool(survey and survey.weights)):
        found.append(design)
        proposed = {
            name for mend in design.mends for name in mend.changes.get("survey", {}).values()
        }
        predictors, modelled = predictors - proposed, modelled - proposed
        columns = [column for column in columns if column.name not in proposed]
    if survey:
        columns = [column for column in columns if column.name not in survey.named.values()]
    # The largest floats overflow when subtracted, and then compare as they should.
    with np.errstate(all="ignore"):
        for column in columns:
            if column.name in modelled:
                about = _about_values(column, column.name in typed)
                found += map(_with_advice_to_impute_again, about) if imputed else about
            if column.name in modelled or column.name == cluster:
                found.append(similar_levels(column))

        subjects = []
        if cluster is None and not (survey and survey.psu):
            others = [column for column in columns if column.name != outcome]
            subjects = repeated_subjects(others, predictors, typed, imputed, within)
        found += subjects
        clustered = {notice.variables[0] for notice in subjects}
        for at, column in enumerate(columns):
            if column.name not in modelled or column.name in typed or column.name in clustered:
                continue
            doubt = None
            if column.name != outcome:
                near = columns[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS]
                doubt = coded_number(column, near, cluster is not None, imputed)
            found.append(doubt or spreadsheet_dates(column, column.name == outcome))

        unruled = {name for name in modelled if name not in skipped}
        found += skipped_questions(columns, unruled, modelled, outcome)
        compared = [c for c in columns if c.name in predictors and c.name not in clustered]
        for column in columns:
            if column.name == outcome:
                found += restated_outcome(column, compared)
    return [notice for notice in found if notice is not None]


def time_doubts(data: Source, name: str) -> list[Notice]:
    """A code such as 9999 would pass for a long follow-up."""
    variable = data.codebook[name]
    column = Column(variable, observed_frame(data)[name])
    return _about_values(column, is_typed=False) if variable.kind != "date" else []


def _about_values(column: Column, is_typed: bool) -> list[Notice]:
    """No value is asked about twice."""
    if not is_typed and (words := stray_words(column)):
        return [words]
    labelled = non_answer_values(column)
    found = [non_answers(column, labelled), missing_codes(column, labelled)]
    return [notice for notice in found if notice is not None]


def _with_advice_to_impute_again(notice: Notice) -> Notice:
    """Declared missing after imputation, the cells stay empty and the column cannot be used."""
    text = f"{notice} These cells were not imputed, so impute the original table again afterwards."
    return question(notice.code, text, notice.variables, notice.mends, notice.cells)
