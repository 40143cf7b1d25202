"""Recognise numbers and missing values as people write them."""

import math
import re
from collections.abc import Iterable

MISSING_WORDS = frozenset(
    {
        "",
        ".",
        "*",
        "?",
        "-",
        "--",
        "–",
        "—",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "null",
        "<na>",
        "\\n",
        "nat",
    }
    | {"#n/a", "#na", "#null!", "#div/0!", "#value!", "#num!", "#ref!", "#name?"}
)
# Spaces and apostrophes only ever group thousands.
_GROUPING = " \u00a0\u202f\u2009'’"
_CURRENCY = "$€£¥"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands}{_GROUPING}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,3}})?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_REWRITE = {
    ".": str.maketrans("", "", "," + _GROUPING),
    ",": str.maketrans(",", ".", "." + _GROUPING),
}
_TYPOGRAPHIC = str.maketrans("０１２３４５６７８９．，＋－−–％", "0123456789.,+---%")
_NEGATIVE = re.compile(r"\((.+)\)|(.*\d)-")
_UNIT = re.compile(rf"([-+]?)([{_CURRENCY}])\s?(.+)|(.+?)\s?([{_CURRENCY}%])")


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING_WORDS


def is_na(text: str) -> bool:
    """Whether it is one of the spellings that can also be an answer."""
    return text.casefold() in ("na", "n/a", "n.a.")


def split_unit(text: str) -> tuple[str, str]:
    """'-$5' is ('-5', '$'); '12 %' is ('12', '%'). Accountants' (5) and 5- become -5."""
    if not text.isascii():
        text = text.translate(_TYPOGRAPHIC)
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    match = _UNIT.fullmatch(text)
    if not match:
        return text, ""
    return (match[1] + match[3], match[2]) if match[2] else (match[4], match[5])


def is_accounting_negative(text: str) -> bool:
    return bool(_NEGATIVE.fullmatch(text))


def parse(text: str, decimal: str) -> float | None:
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    number = float(text.translate(_REWRITE[decimal]))
    return number if math.isfinite(number) else None


def looks_like_number(text: str) -> bool:
    bare = split_unit(text)[0]
    return any(pattern.fullmatch(bare) for pattern in _PATTERNS.values())


def possible_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks under which every one of the texts is a number."""
    marked = [text for text in texts if "." in text or "," in text]
    return {mark for mark, pattern in _PATTERNS.items() if all(map(pattern.fullmatch, marked))}
