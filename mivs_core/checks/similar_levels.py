"""Levels that differ only by punctuation, spacing or character width."""

import re
import unicodedata
from functools import lru_cache

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import quoted
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import question

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))
# A hyphen joins words. Anywhere else it may be a minus: 'A-', '-1', 'day -1'.
_HYPHEN = re.compile(r"(?<=[^\W\d])(-(?=\w)| - (?=[^\W\d]))|(?<=\d)-(?=[^\W\d])")
_INSIDE_NUMBER = re.compile(r"(?<=\d)[\s.,:/_]+(?=\d)|(?<!\w)[.,](?=\d)")
_MEANINGFUL = frozenset("-%#*&@‰′")
_GENOTYPE = re.compile(r"(([a-z])\2)+")


def similar_levels(column: Column) -> Notice | None:
    spellings: dict[str, list[str]] = {}
    for level in column.variable.levels:
        spellings.setdefault(_essence(level), []).append(level)
    alike = [levels for essence, levels in spellings.items() if essence and len(levels) > 1]
    if not alike:
        return None
    sizes = dict(zip(column.levels, column.sizes, strict=True))
    merges: dict[str, str] = {}
    for levels in alike:
        kept = min(levels, key=lambda level: (-sizes.get(level, 0), len(level.encode())))
        merges |= {level: kept for level in levels if level != kept}
    text = (
        f"'{column.name}' has levels that are written almost alike: "
        f"{'; '.join(quoted(levels) for levels in alike)}. Do they mean the same? Until you "
        "merge them, each is a category of its own."
    )
    mend = Mend("Merge them", {"merge_levels": {column.name: merges}})
    return question("similar-levels", text, [column.name], [mend])


@lru_cache(maxsize=4096)
def _essence(level: str) -> str:
    """The level without the characters that carry no meaning."""
    text = _HYPHEN.sub("", unicodedata.normalize("NFKC", level).translate(_DASHES))
    in_number = {at for match in _INSIDE_NUMBER.finditer(text) for at in range(*match.span())}
    # Brackets say which ends an interval includes.
    kept = _MEANINGFUL | set("()[]") if re.search(r"\d, ?-?\d", text) else _MEANINGFUL
    letters = [
        letter
        for at, letter in enumerate(text)
        if letter in kept
        or unicodedata.category(letter)[0] not in "PZC"
        or (at in in_number and (not letter.isspace() or text[at - 1].isdigit()))
    ]
    essence = "".join(letters)
    # Case is the meaning in genotypes: AA, Aa, aa.
    return essence if _GENOTYPE.fullmatch(essence.casefold()) else essence.casefold()
