"""A status with its follow-up time: which rows have both, and which value is the event."""

import re
from collections.abc import Mapping
from dataclasses import replace

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count, listing, quoted, suggestion
from mivs_core.data.codebook import Codebook, Variable, as_numbers
from mivs_core.data.dates import days_between
from mivs_core.data.filters import only_rows
from mivs_core.data.imputed import Source, corrected_source, file_rows, observed_frame

_NO_EVENT = re.compile(
    r"^(surviv|no\b|not\b|none|ongoing|lost)|\b(alive|living|cens)|free$", re.IGNORECASE
)
_MARKS_CENSORING = re.compile(r"cens|cnsr|alive|surviv(ed|or)", re.IGNORECASE)


def follow_up_times(source: Source, columns: Mapping[str, str]) -> Floats:
    """The column `time`; or with `time_from`, the days between those two dates."""
    frame, time = observed_frame(source), source.codebook[columns["time"]]
    if "time_from" in columns:
        return days_between(frame[source.codebook[columns["time_from"]].name], frame[time.name])
    if time.kind == "date":
        raise MivsError(
            f"The follow-up time '{time.name}' holds dates. Also name the date on which follow-up "
            "starts (time_from)."
        )
    return as_numbers(time.name, frame[time.name])


def with_follow_up(
    source: Source, status: str, columns: Mapping[str, str], event: str | None, is_ordered: bool
) -> Source:
    """The rows that have the status and all of `columns`, with the event as the second level.

    `is_ordered` says that the user has set the status's reference level.
    """
    variable = source.codebook[status]
    if variable.codes:
        source = corrected_source(source, {status: "categorical"}, {})
        variable = source.codebook[status]
    if variable.kind == "constant":
        raise MivsError(
            f"The status '{status}' cannot be used: {variable.reason}. It must tell the rows with "
            "the event from those that are censored. Check the column, and any filter."
        )
    notes: list[Notice] = []
    if event is None and len(variable.levels) == 2 and not is_ordered:
        event, notes = _likely_event(variable)
    if event is not None and variable.levels:
        variable = _with_event(variable, event)
    if variable.censored:
        notes.append(_cause_specific(variable))

    source = _followed_rows(source, [status, *columns.values()])
    variables = tuple(variable if each.name == status else each for each in source.codebook)
    return replace(source, codebook=Codebook(variables), warnings=(*source.warnings, *notes))


def _followed_rows(source: Source, names: list[str]) -> Source:
    missing = source.missing[source.codebook.in_order(names)]
    lost = missing.any(axis=1).to_numpy()
    if not lost.any():
        return source
    lacking = " or ".join(f"'{name}'" for name in missing.columns[missing.any()])
    if lost.all():
        raise MivsError(f"Every row lacks {lacking}, so none can be analysed. Check the columns.")
    note = warning(
        "no-follow-up",
        f"{count(int(lost.sum()), 'row')} without {lacking} {'is' if lost.sum() == 1 else 'are'} "
        f"left out (row {listing(file_rows(source)[lost] + 1, 4)}). A follow-up time, a status and "
        "a stratum are never imputed.",
    )
    return only_rows(source, ~lost, [note])


def _likely_event(status: Variable) -> tuple[str, list[Notice]]:
    first, second = status.levels
    if _NO_EVENT.search(second) and not _NO_EVENT.search(first):
        first, second = second, first
    text = f"The event is that '{status.name}' is '{second}', and '{first}' counts as censored."
    if _MARKS_CENSORING.search(status.name) and not _NO_EVENT.search(first.removeprefix("no")):
        doubt = (
            f"{text} The column's name suggests the opposite, which would turn every hazard ratio "
            "around. Name the event yourself."
        )
        return second, [warning("event-in-doubt", doubt, [status.name])]
    return second, [Notice("event", text, variables=[status.name])]


def _with_event(status: Variable, event: str) -> Variable:
    event = event if event in status.levels else status.value_labels.get(event, event)
    if event not in status.levels:
        raise MivsError(
            f"There are no events: '{status.name}' is never '{event}'. "
            f"{suggestion(event, status.levels)}"
        )
    others = tuple(level for level in status.levels if level != event)
    censored = others if len(others) > 1 else ()
    return replace(status, kind="binary", levels=(" or ".join(others), event), censored=censored)


def _cause_specific(status: Variable) -> Notice:
    return Notice(
        "cause-specific",
        f"The event is that '{status.name}' is '{status.levels[1]}', and {quoted(status.censored)} "
        "count as censored, so the hazard ratios are cause-specific.",
        variables=[status.name],
    )
