"""A few words, or an infinity, that keep a column of numbers from being numeric."""

import re
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import count, quoted
from mivs_core.checks.columns import Column
from mivs_core.checks.non_answers import is_non_answer
from mivs_core.checks.questions import question
from mivs_core.data.codebook import level_label

_MOST_WORDS = 6
_FEW_LEVELS = 10
# '3+', '<1', '5-9' and '3a' are ordinary levels of a short scale.
_GRADE = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?(\+|[a-z]|or \w+|[-–] ?\d+)", re.IGNORECASE)
_BOUND = re.compile(r"[<>≤≥].*|[\d.]+ ?\+")


def stray_words(column: Column) -> Notice | None:
    variable, dtype = column.variable, column.series.dtype
    if variable.kind not in ("text", "categorical"):
        return None
    if variable.levels and not any(
        level[:1].isdigit() or level[:1] in "-+." for level in variable.levels
    ):
        return None
    # Free text shows itself in its first values, so most are never parsed.
    if (~np.isfinite(_parsed(column.distinct[:50]))).sum() > _MOST_WORDS:
        return None
    numbers = _parsed(column.distinct)
    positions = np.flatnonzero(~np.isfinite(numbers))
    if not 0 < len(positions) <= min(_MOST_WORDS, len(numbers) / 2):
        return None
    words = [level_label(column.distinct[at]) for at in positions]
    is_factor = isinstance(dtype, pd.CategoricalDtype)
    is_short = variable.levels and len(numbers) - len(words) <= _FEW_LEVELS
    if is_short and (is_factor or all(map(_GRADE.fullmatch, words))):
        return None

    asked, them = ("Does it", "it") if len(words) == 1 else ("Do they", "them")
    effect = "each number is a category of its own" if variable.levels else "the column is left out"
    text = (
        f"'{column.name}' holds numbers, and also {quoted(words)} in "
        f"{count(int(column.sizes[positions].sum()), 'row')}. {asked} mean 'missing'? Until you "
        f"declare {them} missing or correct {them}, {effect}."
    )
    if any(map(_BOUND.fullmatch, words)):
        text += " A value beyond a limit is not missing at random: better give it a number."
    # What is neither a level nor a code may be a remark about one person.
    cells = [
        quoted([word])
        for word, at in zip(words, positions, strict=True)
        if not (variable.levels or np.isinf(numbers[at]) or is_non_answer(word))
        and column.sizes[at] < 3
    ]
    changes: dict[str, Any] = {"reading": {"missing_in": {column.name: words}}}
    if is_factor:
        changes["kinds"] = {column.name: "numeric"}
    mend = Mend(f"Treat {them} as missing", changes)
    return question("words-in-numbers", text, [column.name], [mend], cells)


def _parsed(values: pd.Index) -> Floats:
    """NaN for a word."""
    if values.dtype.kind not in "iuf":
        values = pd.to_numeric(values.astype(object).map(str), errors="coerce")
    return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
