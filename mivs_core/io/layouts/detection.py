"""Decide which layout some tables are in."""

import re
from dataclasses import replace

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import suggestion
from mivs_core.io.layouts import implicates, long, wide
from mivs_core.io.layouts.arrangement import (
    ID_NAMES,
    Arrangement,
    Layout,
    find_column,
    is_original,
    joined_on,
    without_bookkeeping,
)

_Named = tuple[str, pd.DataFrame]


def arrange(
    frames: list[_Named],
    layout: Layout | None = None,
    index: str | None = None,
    subject: str | None = None,
) -> Arrangement:
    """`index` is a column that numbers the imputations, and `subject` one that repeats in each."""
    if index is not None and not any(index in frame.columns for _, frame in frames):
        hint = suggestion(index, frames[0][1].columns)
        raise MivsError(f"There is no column '{index}' to number the imputations. {hint}")
    if len(frames) == 1:
        return _one_table(frames[0][1], layout, index, subject)
    if subject:
        raise MivsError("A subject column is for imputations in one file. Open one, or name none.")
    if layout == "table":
        raise MivsError("Several files cannot be one plain table. Open one of them.")

    # Digits sort as numbers, so that imputation 10 follows imputation 9.
    frames = sorted(frames, key=lambda named: re.sub(r"\d+", lambda m: m[0].zfill(9), named[0]))
    found = [_one_table(f, None, index if index in f.columns else None) for _, f in frames]
    stacked = [i for i, arranged in enumerate(found) if len(arranged.imputed) > 1]
    if not stacked:
        return _a_file_each(frames, index)
    if len(frames) > 2 or len(stacked) > 1:
        raise MivsError(
            f"'{frames[stacked[0]][0]}' holds several imputations. Open it alone, or with just "
            "the original data."
        )
    arranged, (name, original) = found[stacked[0]], frames[1 - stacked[0]]
    if key := find_column(original, ID_NAMES):
        original = joined_on(key, {name: original})[name]
    shared = [column for column in arranged.imputed[0].columns if column in original.columns]
    return replace(
        arranged, original=original[shared], notes=(*arranged.notes, _original_note(name))
    )


def _one_table(
    frame: pd.DataFrame, layout: Layout | None, index: str | None, subject: str | None = None
) -> Arrangement:
    if layout == "table":
        # The ids stay ids, though the rows that they number are no imputations.
        ids = found.left_out if (found := implicates.unnumbered(frame)) else ()
        return Arrangement([], frame, "table", repeated_by=long.find_index(frame), left_out=ids)
    arranged = _stacked(frame, index, subject) if layout in (None, "long") else None
    if layout in (None, "stata-wide"):
        arranged = arranged or wide.from_stata_wide(frame)
    if layout in (None, "mice-wide"):
        arranged = arranged or wide.from_mice_wide(frame, insist=layout is not None)
    if layout in (None, "long") and not arranged:
        arranged = implicates.unnumbered(frame)
    if layout and not arranged:
        needs = {
            "long": "a column that numbers the imputations; name it",
            "stata-wide": "columns such as _1_x beside x",
            "mice-wide": "columns such as x.1 and x.2",
        }
        raise MivsError(f"The layout '{layout}' needs {needs[layout]}. Or choose another layout.")
    return arranged or Arrangement([], frame, "table", repeated_by=long.suspected_index(frame))


def _stacked(frame: pd.DataFrame, index: str | None, subject: str | None) -> Arrangement | None:
    if subject and not index:
        return implicates.from_numbering(frame, implicates.by_repetition(frame, subject))
    if not (index := index or long.find_index(frame)):
        return None
    for numbering in implicates.by_last_digit(frame):
        if index in (numbering.column, *numbering.number_columns):
            return implicates.from_numbering(frame, numbering)
    return long.from_long(frame, index)


def _a_file_each(frames: list[_Named], index: str | None) -> Arrangement:
    """A file with missing values that the others fill is the original."""
    imputations = {}
    for number, (name, frame) in enumerate(frames, start=1):
        numbering = index if index in frame.columns else long.certain_index(frame)
        imputations[f"{number} ('{name}')"] = without_bookkeeping(
            frame.drop(columns=numbering or [])
        )
    subject = find_column(frames[0][1], ID_NAMES)
    if subject:
        imputations = joined_on(subject, imputations)
    tables = list(imputations.values())
    emptiest = max(range(len(tables)), key=lambda i: int(tables[i].isna().sum().sum()))
    others = tables[:emptiest] + tables[emptiest + 1 :]
    layout = "stata-flongsep" if subject and "_mi_id" in subject else "files"
    if not is_original(tables[emptiest], others):
        return Arrangement(tables, None, layout)
    # Amelia adds unnamed row names to the imputations that it writes.
    extra = others[0].columns.difference(tables[emptiest].columns).intersection(["V1"])
    others = [other.drop(columns=extra, errors="ignore") for other in others]
    return Arrangement(others, tables[emptiest], layout, (_original_note(frames[emptiest][0]),))


def _original_note(file: str) -> Notice:
    return Notice("original-file", f"'{file}' is taken as the original data.")
