"""Decide which layout some tables are in."""

import re
from dataclasses import replace

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import suggestion
from mivs_core.io.layouts import long, wide
from mivs_core.io.layouts.copies import (
    ID_NAMES,
    Copies,
    Layout,
    find_column,
    is_original,
    joined_on,
    without_bookkeeping,
)

_Named = tuple[str, pd.DataFrame]


def arrange(frames: list[_Named], layout: Layout | None = None, index: str | None = None) -> Copies:
    if index is not None and not any(index in frame.columns for _, frame in frames):
        hint = suggestion(index, frames[0][1].columns)
        raise MivsError(f"There is no column '{index}' to number the imputations. {hint}")
    if len(frames) == 1:
        return _one_table(frames[0][1], layout, index)
    if layout == "table":
        raise MivsError("Several files cannot be one plain table. Open one of them.")

    # Digits sort as numbers, so that imputation 10 follows imputation 9.
    frames = sorted(frames, key=lambda named: re.sub(r"\d+", lambda m: m[0].zfill(9), named[0]))
    found = [_one_table(f, None, index if index in f.columns else None) for _, f in frames]
    stacked = [i for i, copies in enumerate(found) if len(copies.imputed) > 1]
    if not stacked:
        return _a_file_each(frames, index)
    if len(frames) > 2 or len(stacked) > 1:
        raise MivsError(
            f"'{frames[stacked[0]][0]}' holds several imputations. Open it alone, or with just "
            "the original data."
        )
    copies, (name, original) = found[stacked[0]], frames[1 - stacked[0]]
    if subject := find_column(original, ID_NAMES):
        original = joined_on(subject, {name: original})[name]
    shared = [column for column in copies.imputed[0].columns if column in original.columns]
    return replace(copies, original=original[shared], notes=(*copies.notes, _original_note(name)))


def _one_table(frame: pd.DataFrame, layout: Layout | None, index: str | None) -> Copies:
    if layout == "table":
        return Copies([], frame, "table", repeated_by=long.find_index(frame))
    copies = None
    if layout in (None, "long") and (index := index or long.find_index(frame)):
        copies = long.from_long(frame, index)
    if layout in (None, "stata-wide"):
        copies = copies or wide.from_stata_wide(frame)
    if layout in (None, "mice-wide"):
        copies = copies or wide.from_mice_wide(frame, insist=layout is not None)
    if layout and not copies:
        needs = {
            "long": "a column that numbers the imputations; name it",
            "stata-wide": "columns such as _1_x beside x",
            "mice-wide": "columns such as x.1 and x.2",
        }
        raise MivsError(f"The layout '{layout}' needs {needs[layout]}. Or choose another layout.")
    return copies or Copies([], frame, "table", repeated_by=long.suspected_index(frame))


def _a_file_each(frames: list[_Named], index: str | None) -> Copies:
    """A file with gaps that the others fill is the original."""
    copies = {}
    for number, (name, frame) in enumerate(frames, start=1):
        numbering = index if index in frame.columns else long.certain_index(frame)
        copies[f"{number} ('{name}')"] = without_bookkeeping(frame.drop(columns=numbering or []))
    subject = find_column(frames[0][1], ID_NAMES)
    if subject:
        copies = joined_on(subject, copies)
    tables = list(copies.values())
    emptiest = max(range(len(tables)), key=lambda i: int(tables[i].isna().sum().sum()))
    others = tables[:emptiest] + tables[emptiest + 1 :]
    layout = "stata-flongsep" if subject and "_mi_id" in subject else "files"
    if not is_original(tables[emptiest], others):
        return Copies(tables, None, layout)
    # Amelia adds unnamed row names to the imputations that it writes.
    extra = others[0].columns.difference(tables[emptiest].columns).intersection(["V1"])
    others = [other.drop(columns=extra, errors="ignore") for other in others]
    return Copies(others, tables[emptiest], layout, (_original_note(frames[emptiest][0]),))


def _original_note(file: str) -> Notice:
    return Notice("original-file", f"'{file}' is taken as the original data.")
