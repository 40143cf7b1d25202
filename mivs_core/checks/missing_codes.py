"""Numbers that stand apart from the rest of their column, as codes for 'missing' do."""

import re
from collections.abc import Container

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing, quoted
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import declare_missing, question
from mivs_core.data.codebook import level_label

_MOST_CODES = 9
# Any number can be a code. These forms only need less evidence: a usual code need not repeat, and
# one that looks like a code need not be as far away.
_USUAL = re.compile(r"-?(9+[789]|9{2,}\.9+|7{3,}|8{3,})|-(7|8|9|77|88)")
_CODE_LIKE = re.compile(r"-?(9{2,}\d|9[5-9]|([5-8])\2+|(\d)\3{3,}|9\.9{2,}|8{2,}\.8+)")
_NEVER_ZERO = re.compile(
    r"bmi|height|glucose|chol|cholesterol|[sd]?bp|systolic|diastolic|pressure|pulse|"
    r"creatinine|albumin"
)


def missing_codes(column: Column, known: Container[str]) -> Notice | None:
    """`known` are the values that another question names already."""
    variable, (values, counts) = column.variable, column.tally
    if not variable.usable or len(values) < 2:
        return None
    is_amount = variable.kind == "numeric"
    rest = np.ones(len(values), dtype=bool)
    # Codes at one end hide those at the other, so look again once some are set aside.
    for _ in range(3):
        found = _codes(values[rest], counts[rest], is_amount)
        if not found:
            break
        rest &= ~np.isin(values, found)
    if is_amount and _impossible_zero(column, values[rest]):
        rest &= values != 0

    labels = variable.value_labels
    positions = [
        at
        for at in np.flatnonzero(~rest)
        # A category's labelled level, such as 97 for 'Other', is an answer like any other.
        if (value := level_label(values[at])) not in known and (is_amount or value not in labels)
    ]
    if not positions or not rest.any():
        return None
    codes = [_written(values[at]) for at in positions]
    shown = [f"{code} ({quoted([labels[code]])})" if code in labels else code for code in codes]
    asked, them = ("Is it a code", "it") if len(codes) == 1 else ("Are they codes", "them")
    effect = f"averages {them} in" if is_amount else f"counts {them} among the categories"
    text = (
        f"'{column.name}' has {listing(shown, _MOST_CODES)} in "
        f"{count(int(counts[positions].sum()), 'row')}, unlike its other values. {asked} for "
        f"'missing'? Unless you declare {them} missing, the analysis {effect}."
    )
    return question("missing-codes", text, [column.name], [declare_missing(column.name, codes)])


def _codes(values: Floats, counts: Ints, is_amount: bool) -> list[float]:
    if len(values) < 2:
        return []
    found = _far(values, counts, is_amount, 1) + _far(values, counts, is_amount, -1)
    found = found or _negative(values, counts) or _beyond_scale(values, counts)
    return found or (_heaped(values, counts) if is_amount else [])


def _written(value: float) -> str:
    """As the user would type it: 99.9, where Stata's floats hold 99.9000015."""
    if value % 1 and abs(value) < 1e30 and float(np.float32(value)) == value:
        return str(np.float32(value))
    return level_label(value)


def _is_usual(value: float) -> bool:
    return bool(_USUAL.fullmatch(_written(value)))


def _is_code_like(value: float) -> bool:
    return _is_usual(value) or bool(_CODE_LIKE.fullmatch(_written(value)))


def _far(values: Floats, counts: Ints, is_amount: bool, side: int) -> list[float]:
    """The values past a wide empty stretch, at the upper (1) or the lower (-1) end."""
    values, counts = values[::side], counts[::side]
    for first in range(max(1, len(values) - _MOST_CODES), len(values)):
        distance = abs(values[first] - values[first - 1])
        spread = abs(values[first - 1] - values[0])
        if distance <= spread / 2 or distance < abs(values[first]) / 10:
            continue
        # Doses and skewed amounts thin out step by step; a scale or a measurement just ends.
        abrupt = first >= 4 and distance > max(spread, 6 * np.abs(np.diff(values[:first])).max())
        # Where most rows lie beyond it, the stretch only divides two kinds of rows.
        abrupt = abrupt and counts[first:].sum() < counts[:first].sum()
        abrupt = abrupt and distance >= abs(values[first]) / 3 and values[first] % 1 == 0
        fewest = 3 if distance > 2 * spread or counts[max(0, first - 5) : first].max() == 1 else 5
        if abrupt and spread > 4 * first:
            # Every value of a group's trait repeats, and that of the largest group does too.
            fewest = max(fewest, 2 * int(np.median(counts[:first])))
        found = [
            value
            for value, rows in zip(values[first:], counts[first:], strict=True)
            if _is_usual(value)
            or (rows >= 2 and _is_code_like(value) and (side > 0 or value < 0))
            # At the lower end, a heap at 0 or above is 'none', or a detection limit.
            or (is_amount and abrupt and rows >= fewest and side * value > 0)
        ]
        # One stray outlier may lie among the codes. More are the tail of a skewed variable.
        if found and counts[first:][~np.isin(values[first:], found)].sum() <= 1:
            return found
    return []


def _negative(values: Floats, counts: Ints) -> list[float]:
    """A few negative whole numbers that are not the lower tail of the other values."""
    split = int(np.searchsorted(values, 0))
    codes, rest, rest_counts = values[:split], values[split:], counts[split:]
    if not 0 < split <= _MOST_CODES or len(rest) < 2 or (codes % 1).any():
        return []
    most = counts[:split].max()
    if all(code <= -9 and _is_usual(code) for code in codes):
        return list(codes)
    if np.isin(-codes, rest).all() and rest[-1] <= -2 * codes[0] and len(rest) <= 2 * split + 1:
        return []  # a scale around zero, such as -3 to 3
    if len(rest) >= 10 and (rest % 1 != 0).mean() > 0.7:
        return list(codes) if most >= 2 else []
    step = np.median(np.diff(rest[:6]))
    if most < 3:
        apart = len(rest) >= 10 and rest[0] >= 10 * step
        return list(codes) if apart and all(c == -1 or _is_usual(c) for c in codes) else []
    # A real variable would have had values between the negative ones and the rest.
    empty = (rest[0] - codes[-1]) / step - 1
    if empty >= 1 and empty * min(rest_counts[:3].mean(), 2 * rest_counts[0]) >= 8:
        return list(codes)
    if len(rest) < 5 or rest[-1] < 4 * split or np.median(counts[:split]) < 2:
        return []
    if split >= 2 and counts[0] <= 2 and counts[split - 1] == most <= 2 * rest_counts[0]:
        return []  # a thin tail
    if split >= 2 and codes[0] == -split and (np.diff(counts[: split + 2]) >= 0).all():
        return []  # a tail that rises step by step to zero
    heaped = most >= 3 * rest_counts[rest < 5].sum() / 5 + 3
    # A real variable thins out before its lowest values; one that cannot be negative need not.
    bins = np.minimum(rest // np.ceil((rest[-1] + 1) / 10), 10).astype(np.int64)
    density = np.bincount(bins, rest_counts)
    abrupt = (
        density[0] >= density.max() * (0.3 if split == 1 else 0.6) and counts[:split].mean() > 3
    )
    return list(codes) if heaped or abrupt else []


def _beyond_scale(values: Floats, counts: Ints) -> list[float]:
    """7, 8 or 9 after a short scale, such as 1 to 5, whose last point is in common use."""
    if values[0] not in (0, 1) or values[-1] not in (8, 9) or (values % 1).any():
        return []
    points = int((values == values[0] + np.arange(len(values))).sum())
    if not 2 <= points < len(values) or values[points] < 7:
        return []
    skipped = values[points] - values[points - 1] - 1
    # In a count's tail, the last value before an empty stretch is itself rare.
    if counts[points - 1] < max(8, 0.03 * counts.sum()) or (skipped < 2 and counts[-1] < 3):
        return []
    return [] if values[-1] == 8 and skipped < 2 else list(values[points:])


def _heaped(values: Floats, counts: Ints) -> list[float]:
    """Numbers that look like codes, within reach of the others but far commoner than those near."""
    if len(values) < 20 or counts.max() < 5:
        return []
    found = []
    commonest = np.argsort(counts, kind="stable")[-_MOST_CODES:].tolist()
    for at in sorted({*commonest, *range(len(values) - 3, len(values))}):
        value = values[at]
        if counts[at] < 5 or not _is_code_like(value):
            continue
        # A short number, such as an age of 99, must also be among the very highest.
        if abs(value) < 1000 and not (_is_usual(value) and (value > 100 or values[-1] < 100)):
            continue
        near = range(max(0, at - 8), min(len(values), at + 9))
        others = [counts[each] for each in near if not _is_code_like(values[each])]
        if others and counts[at] >= max(4 * np.mean(others), 2 * max(others)):
            found.append(value)
    return found


def _impossible_zero(column: Column, values: Floats) -> bool:
    """Only its name tells a measurement that cannot be 0 from an amount that often is."""
    if len(values) < 10 or values[0] != 0 or values[1] < np.median(values) / 4:
        return False
    return bool(column.name_words and _NEVER_ZERO.fullmatch(column.name_words[-1]))
