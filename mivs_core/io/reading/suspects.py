"""Point at values that may not be what they seem: codes for 'missing', or dates."""

import re

import numpy as np
import pandas as pd

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import level_label
from mivs_core.data.imputed import Source, observed_frame

_SPREADSHEET_DAYS = (32_800, 51_200)  # 1990 to 2040
_NINES = [nines - less for nines in (99, 999, 9999, 99999) for less in (0, 1, 2)]
_USUAL_CODES = (-7, -8, -9, -77, -88, 777, 888, *_NINES, *(-code for code in _NINES))
_FEW_WORDS = 6


def suspect_numbers(source: Source) -> dict[str, list[str]]:
    """Usual codes for 'missing', each with the columns where it lies far from the other values."""
    found: dict[str, list[str]] = {}
    for name, values in _distinct_numbers(source).items():
        is_code = np.isin(values, _USUAL_CODES)
        rest = values[~is_code]
        for code in values[is_code] if len(rest) else ():
            gap = max(rest[0] - code, code - rest[-1])
            if gap > np.ptp(rest) / 2 or (code <= -9 and rest[0] >= 0):
                found.setdefault(level_label(code), []).append(name)
    return found


def suspect_words(source: Source) -> dict[str, list[str]]:
    """The few words that keep columns of numbers from being numeric, each with its columns."""
    found: dict[str, list[str]] = {}
    frame = observed_frame(source)
    for variable in source.codebook:
        if variable.kind in ("text", "categorical") and frame[variable.name].dtype == "str":
            distinct = pd.Series(frame[variable.name].dropna().unique())
            words = distinct[~np.isfinite(pd.to_numeric(distinct, errors="coerce").astype(float))]
            if len(words) <= min(_FEW_WORDS, len(distinct) / 2):
                for word in words:
                    found.setdefault(word, []).append(variable.name)
    return found


def suspect_notes(source: Source) -> list[Notice]:
    notes = [
        Notice(
            "missing-codes",
            f"{code} lies far from the other values of {quoted(names)} and is used as a value. "
            "If it means 'missing', add it to the file's missing codes.",
        )
        for code, names in suspect_numbers(source).items()
    ]
    notes += [
        Notice(
            "words-in-numbers",
            f"'{word}' stands among the numbers of {quoted(categories)}, which makes them "
            "categories. If it means 'missing', add it to the file's missing codes.",
            cells=[quoted([word])],
        )
        for word, names in suspect_words(source).items()
        if (categories := [name for name in names if source.codebook[name].levels])
    ]
    frame = observed_frame(source)
    for variable in source.codebook:
        is_capitals = variable.levels and all(
            re.fullmatch("[A-Z]{2,5}", each) for each in variable.levels
        )
        if is_capitals and frame[variable.name].hasnans and not variable.value_labels:
            notes.append(
                Notice(
                    "na-code",
                    f"Any 'NA' among the codes of '{variable.name}' counts as missing. If it is a "
                    "real category, rename it in your file.",
                )
            )
    low, high = _SPREADSHEET_DAYS
    for name, values in _distinct_numbers(source).items():
        if len(values) > 5 and low < values[0] and values[-1] < high:
            notes.append(
                Notice(
                    "spreadsheet-dates",
                    f"'{name}' is used as a number, but its values could be a spreadsheet's dates. "
                    "If they are, change its type.",
                )
            )
    return notes


def _distinct_numbers(source: Source) -> dict[str, np.ndarray]:
    frame = observed_frame(source)
    return {
        v.name: np.unique(frame[v.name].dropna().to_numpy(float))
        for v in source.codebook
        if v.usable and pd.api.types.is_numeric_dtype(frame[v.name])
    }
