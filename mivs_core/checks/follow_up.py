"""A status and its follow-up time, which belong in a Cox model."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend, Notice
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import leave_out, question
from mivs_core.data.dates import days_between

_UNIT = r"(time|t|days?|weeks?|wks|months?|mos?|mths|years?|yrs?|duration|dur)"
_PURPOSE = r"(fu|fup|follow ?up|follow|surv|survival|event|death|os|pfs|dfs|rfs|efs|dss|obs|cens)"
# Such a name is enough beside any outcome with few values.
_FOLLOW_UP = re.compile(
    rf"time|tte|[sr]time|fup?|follow ?up|lenfol|{_PURPOSE} ?{_UNIT}( {_UNIT})?|{_UNIT} ?{_PURPOSE}|"
    rf"(time|days|months|years) ?(to|until|of follow).*|time (in )?{_UNIT}"
)
# Such a name is enough only beside a status.
_DURATION = re.compile(rf"{_UNIT}|aval|survival|tstop|stop")
_STATUS = re.compile(
    r"\b(\w*status|fustat|fstat|events?|cens\w*|cnsr|death|dead|died|deceased|delta|fail\w*|"
    r"relapsed?|recurrence|os|pfs|dfs|rfs)\b"
)
_NO_STATUS = re.compile(r"\b(marital|smok\w*|employ\w*|socio\w*|perform\w*|insur\w*|work\w*)")
_BIRTH = re.compile(r"birth|\bdob\b|born")
_MOST_KINDS, _FEWEST_TIMES, _MOST_DATES, _MOST_OFFERS = 5, 8, 5, 3


def follow_up(
    columns: Sequence[Column], predictors: set[str], outcome: str | None
) -> Notice | None:
    """`predictors` are the columns that are not left out."""
    chosen = next((column for column in columns if column.name == outcome), None)
    used = [column for column in columns if column.name in predictors]
    if chosen and _has_few_values(chosen):
        return _of_status(chosen, used)
    statuses = [column for column in used if _has_few_values(column) and _is_status(column)]
    for status in statuses:
        if times := _times(status, [chosen] if chosen else used):
            return _of_pair(status, times[0], chosen is not None)
    return None


def _of_status(status: Column, used: Sequence[Column]) -> Notice | None:
    if times := _times(status, used)[:_MOST_OFFERS]:
        name = times[0].name
        text = (
            f"'{name}' looks like the follow-up time of '{status.name}'. Is it? Then use a Cox "
            "model. As a predictor, follow-up time gives wrong results: an event ends it, so it is "
            "a consequence of the status."
        )
        mends = [
            Mend(f"Cox model, with {t.name} as the follow-up", {"time": t.name}) for t in times
        ]
        return question("follow-up-time", text, [name, status.name], [*mends, leave_out(name)])
    if _is_status(status) and (pairs := _date_pairs(used)):
        start, end = pairs[0]
        text = (
            f"Were rows followed from '{start}' to '{end}'? Then use a Cox model. A model of "
            f"'{status.name}' alone ignores that some were followed for longer than others."
        )
        mends = [
            Mend(f"Cox model, from {start} to {end}", {"time": end, "time_from": start})
            for start, end in pairs[:_MOST_OFFERS]
        ]
        return question("follow-up-time", text, [end, status.name], mends)
    return None


def _of_pair(status: Column, time: Column, is_outcome: bool) -> Notice:
    text = (
        f"'{time.name}' and '{status.name}' look like a follow-up time and its status. Do you want "
        "to explain the time to an event? Then use a Cox model, whose outcome is the status."
    )
    if is_outcome:
        text += " A linear model takes censored times for complete ones."
    mend = Mend("Use a Cox model", {"outcome": status.name, "time": time.name})
    return question("follow-up-time", text, [time.name, status.name], [mend])


def _words(column: Column) -> str:
    return " ".join(column.name_words)


def _has_few_values(column: Column) -> bool:
    return 2 <= len(column.variable.levels or column.variable.codes) <= _MOST_KINDS


def _is_status(column: Column) -> bool:
    return bool(_STATUS.search(_words(column)) and not _NO_STATUS.search(_words(column)))


def _times(status: Column, columns: Sequence[Column]) -> list[Column]:
    """The likeliest first: those that share a word with the status, as os_months and os_status."""
    patterns = (_FOLLOW_UP, _DURATION) if _is_status(status) else (_FOLLOW_UP,)
    named = dict.fromkeys(c for each in patterns for c in columns if each.fullmatch(_words(c)))
    if _is_status(status) and (stem := status.name_words[:-1]):
        named |= {c: None for c in columns if c.name_words[:-1] == stem and _has_unit(c)}
    times = [c for c in named if c.variable.kind == "numeric" and len(c.tally[0]) >= _FEWEST_TIMES]
    return sorted(times, key=lambda time: not {*time.name_words} & {*status.name_words})


def _has_unit(column: Column) -> bool:
    return bool(re.fullmatch(_UNIT, column.name_words[-1]))


def _date_pairs(columns: Sequence[Column]) -> list[tuple[str, str]]:
    """Starts and ends that nearly every row has, and in that order."""
    dates = [c for c in columns if c.variable.kind == "date" and not _BIRTH.search(_words(c))]
    pairs = []
    for start, end in permutations(dates[:_MOST_DATES], 2):
        with suppress(MivsError):
            if np.mean(days_between(start.series, end.series) >= 0) > 0.9:
                pairs.append((start.name, end.name))
    return pairs
