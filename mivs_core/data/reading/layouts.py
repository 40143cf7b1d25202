"""Recognise imputations, stacked in one table or given as a file each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core.data.codebook import level_label
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.kinds import infer_variable
from mivs_core.data.table import table_from
from mivs_core.errors import MivsError
from mivs_core.wording import quoted, suggestion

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
        return replace(table_from(frame), repeated_by=_suspected_index(frame))
    if frame[index].isna().any():
        row = int(frame[index].isna().to_numpy().argmax()) + 1
        raise MivsError(f"'{index}' numbers the imputations but is empty in row {row}. Fill it in.")

    groups = (
        _without_bookkeeping(frame).drop(columns=index).groupby(frame[index].to_numpy(), sort=True)
    )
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
    try:
        data = ImputedData.from_frames(copies.values(), original)
    except MivsError as error:
        raise MivsError(f"'{index}' is taken to number the imputations. {error}") from None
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


def _equal_blocks(frame: pd.DataFrame, name: str) -> bool:
    sizes = frame[name].value_counts(dropna=False)
    return 2 <= len(sizes) <= len(frame) / 5 and sizes.nunique() == 1 and not sizes.index.hasnans


def _splits_into_copies(frame: pd.DataFrame, name: str) -> bool:
    """Whether the last two blocks agree, row by row, far more often than strangers would."""
    if not _equal_blocks(frame, name):
        return False
    last = sorted(frame[name].unique(), key=str)[-2:]
    one, other = (frame[frame[name] == key].drop(columns=name).to_numpy() for key in last)
    seen = ~(pd.isna(one) | pd.isna(other))
    one, other = np.where(seen, one, 0), np.where(seen, other, 0)
    strangers = np.random.default_rng(0).permutation(other)
    return bool((one != other).sum() < 0.5 * (one != strangers).sum())


def _suspected_index(frame: pd.DataFrame) -> str | None:
    # Imputations analysed as one long table give intervals that are far too narrow.
    if (name := _find(frame, _POSSIBLE_INDEX_NAMES)) and _equal_blocks(frame, name):
        return name
    ends = frame.columns[:3].union(frame.columns[-2:], sort=False)
    return next((name for name in ends if _splits_into_copies(frame, name)), None)


def _is_original(key: str, copies: dict[str, pd.DataFrame]) -> bool:
    """Whether some column has more gaps in this copy than in any other."""
    others = [copy.isna().sum() for name, copy in copies.items() if name != key]
    if not others:
        return False
    return bool(copies[key].isna().sum().sub(pd.concat(others, axis=1).max(axis=1)).gt(0).any())


def _without_bookkeeping(frame: pd.DataFrame) -> pd.DataFrame:
    """Without Stata's `_mi_miss`, and the row names that R numbers through the whole stack."""
    first = frame.columns[0]
    has_row_names = first in ("V1", "Unnamed: 0", "X") and frame[first].is_unique
    has_row_names = has_row_names and infer_variable(first, frame[first]).kind == "identifier"
    return frame.drop(columns=[first] * has_row_names + ["_mi_miss"], errors="ignore")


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
