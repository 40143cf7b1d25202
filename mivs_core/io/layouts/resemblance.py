"""Tell imputations of the same rows from the waves of a panel, which repeat subjects too."""

import re

import pandas as pd

from mivs_core.data.alignment import differs
from mivs_core.data.kinds import is_id_name
from mivs_core.data.row_names import row_name_columns
from mivs_core.io.layouts.arrangement import agree

_TIME_NAME = re.compile(
    r"(^|[\W_])(wave|visit|time(point)?|s?year|month|week|day|date|round|period|occasion|session)"
    r"($|[\W_\d])|^t$",
    re.IGNORECASE,
)
_SAMPLE_ROWS = 2000
# With this many values, two rows rarely agree by chance.
_MANY_VALUES = 10


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(name))


def may_be_imputations(parts: list[pd.DataFrame]) -> bool:
    """Whether tables of the same subjects agree even in the columns in which they differ.

    A panel's waves share what never changes, such as sex, and little else.
    """
    return all(_mostly_observed(one, other, 0.5) for one, other in _pairs(parts))


def must_be_imputations(parts: list[pd.DataFrame]) -> bool:
    """Whether, besides, the same cells differ from each table to the next, and no others."""
    if len(parts) < 3 or not all(_mostly_observed(one, other, 1) for one, other in _pairs(parts)):
        return False
    (first, second), _, (last_but_one, last) = _pairs(parts)
    early = again = 0
    for name in _changed_columns(first, second):
        if first[name].nunique() > _MANY_VALUES:
            changed = differs(first[name], second[name])
            early += int(changed.sum())
            again += int((changed & differs(last_but_one[name], last[name])).sum())
    return early >= 5 and again >= 0.7 * early


def _pairs(parts: list[pd.DataFrame]) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    heads = [part.head(_SAMPLE_ROWS).reset_index(drop=True) for part in parts]
    return [(heads[0], heads[1]), (heads[0], heads[-1]), (heads[-2], heads[-1])]


def _changed_columns(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """Without those that number the rows, which differ whatever the rows are."""
    both = pd.concat([one, other], ignore_index=True)
    counters = {*row_name_columns(both), *(n for n in both if is_id_name(n) and both[n].is_unique)}
    return [n for n in one.columns if n not in counters and differs(one[n], other[n]).any()]


def _mostly_observed(one: pd.DataFrame, other: pd.DataFrame, share: float) -> bool:
    """Whether that share of the columns that differ still agree far more than chance would."""
    changed = _changed_columns(one, other)
    if not changed:
        return agree(one, other)
    if any(is_time_name(name) and differs(one[name], other[name]).all() for name in changed):
        return False
    agreeing = [name for name in changed if agree(one[[name]], other[[name]])]
    # Categories such as marital status seldom change in a panel either.
    if not any(one[name].nunique() > _MANY_VALUES for name in agreeing):
        share = 1
    return agree(one, other) and len(agreeing) >= share * len(changed)
