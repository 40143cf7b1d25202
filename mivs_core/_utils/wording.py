"""Small pieces of English that messages share."""

import math
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import combinations

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def count(number: int, noun: str, plural: str | None = None) -> str:
    """'1 row', '1,200 rows'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Iterable[object], limit: int = 6) -> str:
    """'a, b and c', cut short after `limit` items."""
    words = [str(item) for item in items]
    if len(words) > limit + 1:
        words = [*words[:limit], f"{len(words) - limit:,} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def quoted(items: Iterable[object], limit: int = 6) -> str:
    """A listing of the user's own words, each in quotes."""
    return listing((f"'{_shortened(str(item))}'" for item in items), limit)


def suggestion(wanted: str, known: Iterable[str]) -> str:
    """The sentence that follows 'there is no such thing': the nearest name, or the choices."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(wanted.casefold(), by_folded, n=1, cutoff=0.75)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    return f"Choose from {quoted(by_folded.values(), limit=15)}."


def printable(text: str) -> str:
    """Documents cannot hold control characters, so those become the replacement character."""
    return _NOT_IN_XML.sub("\ufffd", text)


def _shortened(text: str, width: int = 70) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def duration(seconds: float) -> str:
    """A rough time, to follow 'takes'."""
    if seconds < 3:
        return "a second or two"
    for size, unit in ((3600, "hour"), (60, "minute"), (1, "second")):
        if seconds >= 1.5 * size:
            number = seconds / size
            return f"about {count(round(number) if number < 12 else 5 * round(number / 5), unit)}"
    return "an unknown time"


def plain_number(value: float) -> str:
    """To six digits, with no exponent for a time that people would type."""
    return f"{float(f'{value:.6g}'):,.10g}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def distinct_numbers(values: Sequence[float]) -> list[str]:
    """To three digits or the whole number, and to more where that would blur their differences."""
    gap = min((abs(a - b) for a, b in combinations(values, 2) if a != b), default=math.inf)
    largest = max(map(abs, values), default=0) or 1
    decimals = max(
        2 - math.floor(math.log10(largest)), 1 - math.floor(math.log10(min(gap, largest))), 0
    )
    texts = (f"{value:z,.{decimals}f}" for value in values)
    return [(t.rstrip("0").rstrip(".") if decimals else t).replace("-", "−") for t in texts]


def rows_at(positions: Iterable[int], most: int = 4) -> str:
    """'3 rows (row 2, 5 and 9)', from positions that start at 0."""
    numbers = [position + 1 for position in positions]
    return f"{count(len(numbers), 'row')} (row {listing(numbers, most)})"
