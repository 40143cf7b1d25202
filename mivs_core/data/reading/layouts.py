"""Recognise imputations, stacked in one table or given as a file each."""

import re
from dataclasses import replace

import pandas as pd

from mivs_core.data.codebook import level_label
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.table import table_from
from mivs_core.errors import MivsError
from mivs_core.wording import count, quoted, suggestion

_INDEX_NAMES = (".imp", "imputation_", "_imputation_", "_mi_m", "_mj", "_mult_")
# These could be ordinary variables, so they count only if they split the rows into equal copies.
_POSSIBLE_INDEX_NAMES = ("imp", "imp#", "imputation", "_imp", "x.imp")
_ID_NAMES = (".id", "_mi_id", "_mi")


def from_one_frame(frame: pd.DataFrame, index: str | None = None) -> Source:
    """Imputations if a column numbers them, and otherwise a plain table."""
    if index is not None and index not in frame.columns:
        raise MivsError(
            f"There is no column '{index}' to number the imputations. "
            f"{suggestion(index, frame.columns)}"
        )
    index = index or _find(frame, _INDEX_NAMES) or _possible_index(frame)
    if index is None:
        return table_from(frame, _repetition_notes(frame))
    if frame[index].isna().any():
        row = int(frame[index].isna().to_numpy().argmax()) + 1
        raise MivsError(f"'{index}' numbers the imputations but is empty in row {row}. Fill it in.")

    groups = frame.drop(columns=index).groupby(frame[index].to_numpy(), sort=True)
    copies = {level_label(key): copy for key, copy in groups}
    if len(copies) > len(frame) / 2:
        raise MivsError(
            f"'{index}' has {len(copies):,} different values in {len(frame):,} rows, so it does "
            "not number imputations. Name another column."
        )
    if subject := _find(frame, _ID_NAMES):
        copies = _joined_on(subject, copies)
    copies = {key: copy.reset_index(drop=True) for key, copy in copies.items()}
    if list(copies) == ["0"]:
        return table_from(copies["0"], (f"'{index}' is 0 throughout: this is the original data.",))

    notes = []
    original = copies.pop("0") if "0" in copies and _is_original("0", copies) else None
    if "0" in copies:
        notes.append("Copy 0 has no gaps that the others fill, so it counts as an imputation.")
    data = ImputedData.from_frames(copies.values(), original)
    return replace(data, layout="long", warnings=(*notes, *data.warnings))


def from_files(names: list[str], frames: list[pd.DataFrame]) -> ImputedData:
    """One imputation a file. A file with gaps that the others fill is the original."""
    order = sorted(
        range(len(names)), key=lambda i: re.sub(r"\d+", lambda m: m[0].zfill(9), names[i])
    )
    copies: dict[str, pd.DataFrame] = {}
    for position in order:
        frame = frames[position]
        if index := _find(frame, _INDEX_NAMES):
            if frame[index].nunique() > 1:
                raise MivsError(f"'{names[position]}' holds several imputations. Open it alone.")
            frame = frame.drop(columns=index)
        copies[f"{len(copies) + 1} ('{names[position]}')"] = frame
    if subject := _find(frames[0], _ID_NAMES):
        copies = _joined_on(subject, copies)
    emptiest = max(copies, key=lambda key: int(copies[key].isna().sum().sum()))
    original = copies.pop(emptiest) if _is_original(emptiest, copies) else None
    try:
        return replace(ImputedData.from_frames(copies.values(), original), layout="files")
    except MivsError as error:
        raise MivsError(f"Several files are read as one imputation each. {error}") from None


def _find(frame: pd.DataFrame, names: tuple[str, ...]) -> str | None:
    return next((name for name in frame.columns if name.casefold() in names), None)


def _possible_index(frame: pd.DataFrame) -> str | None:
    name = _find(frame, _POSSIBLE_INDEX_NAMES)
    return name if name and _splits_into_copies(frame, name) else None


def _splits_into_copies(frame: pd.DataFrame, name: str) -> bool:
    sizes = frame[name].value_counts(dropna=False)
    if not 2 <= len(sizes) <= len(frame) / 5 or sizes.nunique() > 1 or sizes.index.hasnans:
        return False
    first, last = (frame[frame[name] == key].drop(columns=name) for key in sizes.index[[0, -1]])
    varied = [column for column in first.columns if first[column].nunique() > 2]
    shared = [
        first[column].reset_index(drop=True).eq(last[column].reset_index(drop=True)).mean()
        for column in varied
    ]
    return bool(shared) and sum(shared) / len(shared) > 0.6


def _repetition_notes(frame: pd.DataFrame) -> tuple[str, ...]:
    # Imputations analysed as one long table give intervals that are far too narrow.
    for name in dict.fromkeys(frame.columns[[0, -1]]):
        if _splits_into_copies(frame, name):
            copies = count(frame[name].nunique(), "near-identical block")
            return (
                f"'{name}' splits the rows into {copies}. If these are imputations, name it as "
                "the imputation column; otherwise every row counts as a subject of its own.",
            )
    return ()


def _is_original(key: str, copies: dict[str, pd.DataFrame]) -> bool:
    gaps = {name: int(copy.isna().sum().sum()) for name, copy in copies.items()}
    others = [n for name, n in gaps.items() if name != key]
    return bool(others) and gaps[key] > max(others)


def _joined_on(subject: str, copies: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Every copy in the order of its subject ids, without that column."""
    first_key, first = next(iter(copies.items()))
    joined = {}
    for key, copy in copies.items():
        if subject not in copy.columns or copy[subject].isna().any():
            raise MivsError(f"Some rows of imputation {key} have no '{subject}'. Fill it in.")
        ids = copy[subject]
        if not ids.is_unique:
            raise MivsError(
                f"'{subject}' repeats within imputation {key} "
                f"({quoted(ids[ids.duplicated()].unique(), 3)}). Give each row its own id."
            )
        if odd := set(ids) ^ set(first[subject]):
            raise MivsError(
                f"Imputations {first_key} and {key} do not hold the same subjects: only one has "
                f"'{subject}' {quoted(sorted(map(level_label, odd)), 3)}. Export every row of "
                "every imputation, without a filter."
            )
        joined[key] = copy.sort_values(subject).drop(columns=subject).reset_index(drop=True)
    return joined
