"""Imputations stacked in one table, with a column that numbers them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices
from mivs_core._utils.wording import quoted
from mivs_core.data import limits
from mivs_core.data.alignment import differs
from mivs_core.data.codebook import level_label
from mivs_core.data.kinds import infer_variable, is_id_name
from mivs_core.data.row_names import row_name_columns
from mivs_core.io.layouts.arrangement import (
    ID_NAMES,
    Arrangement,
    agree,
    find_column,
    is_original,
    joined_on,
    plain_name,
    without_bookkeeping,
)
from mivs_core.io.layouts.resemblance import is_time_name, may_be_imputations, must_be_imputations

_CERTAIN = {
    ".imp": "mice",
    "imputation_": "spss",
    "_imputation_": "sas",
    "_mult_": "sas",
    "_mi_m": "stata-flong",
    "_mj": "stata-ice",
    "imp#": "blimp",
}
# These could be ordinary variables, so they count only if they split the rows evenly.
_POSSIBLE = {"imp": "amelia", "imp.": "blimp"} | dict.fromkeys(
    ("imputation", "_imp", "implicate", "im0100"), "long"
)
# Two blocks of fewer rows may agree by chance, as two subjects of a panel do.
_FEWEST_ROWS = 20


def is_bookkeeping(name: str) -> bool:
    """Subject 99 and imputation 99 are never codes for 'missing'."""
    return plain_name(name) in (*_CERTAIN, *ID_NAMES)


def certain_index(frame: pd.DataFrame) -> str | None:
    return find_column(frame, tuple(_CERTAIN))


def find_index(frame: pd.DataFrame) -> str | None:
    if name := certain_index(frame):
        return name
    name = find_column(frame, tuple(_POSSIBLE))
    is_unnamed = not name and list(frame.columns[:2]) == ["V1", "V2"]  # as Blimp writes it
    name = "V1" if is_unnamed else name
    blocks = _blocks(frame, name) if name else []
    if not blocks or not agree(*blocks[-2:]):
        return None
    if is_unnamed and len(blocks[0]) < _FEWEST_ROWS and not must_be_imputations(blocks):
        return None
    return name


def suspected_index(frame: pd.DataFrame) -> str | None:
    # Imputations analysed as one long table give intervals that are far too narrow.
    for name in frame.columns:
        if re.search(r"(^|[\W_])imp(ut[a-z]*|n[a-z]*)?($|[\W_\d])", name, flags=re.IGNORECASE):
            sizes = frame[name].value_counts()
            if 2 <= len(sizes) <= len(frame) / 5 and sizes.min() > 0.8 * sizes.max():
                return str(name)
    for name in frame.columns:
        blocks = [] if is_time_name(name) or is_id_name(name) else _blocks(frame, name)
        is_large = blocks and len(blocks[0]) >= min(_FEWEST_ROWS, 2 * len(blocks))
        if is_large and may_be_imputations(blocks):
            return str(name)
    return None


def from_long(frame: pd.DataFrame, index: str) -> Arrangement:
    row_names = _row_names(frame.drop(columns=index))
    arranged = _taken_apart(frame.drop(columns=row_names), index)
    if not row_names:
        return arranged
    text = f"Skipped {quoted(row_names)}, which only numbers the rows of all the imputations."
    note = Notice("row-names-skipped", text, variables=row_names)
    return replace(arranged, notes=(*arranged.notes, note))


def _taken_apart(frame: pd.DataFrame, index: str) -> Arrangement:
    if frame[index].isna().any():
        row = int(frame[index].isna().to_numpy().argmax()) + 1
        raise MivsError(f"'{index}' numbers the imputations but is empty in row {row}. Fill it in.")
    if (found := frame[index].nunique()) > len(frame) / 2:
        raise MivsError(
            f"'{index}' has {found:,} different values in {len(frame):,} rows, so it does not "
            "number imputations. Name another column, or read the file as a plain table."
        )
    limits.check_imputations(found - 1)
    layout = (_CERTAIN | _POSSIBLE | {"v1": "blimp"}).get(plain_name(index), "long")
    numbers = pd.to_numeric(frame[index].astype(object), errors="coerce")
    keys = (frame[index] if numbers.hasnans else numbers).to_numpy()
    values = without_bookkeeping(frame.drop(columns=index))
    imputations = {level_label(key): copy for key, copy in values.groupby(keys, sort=True)}

    if subject := find_column(frame, ID_NAMES):
        if layout == "stata-flong" and _is_mlong(imputations, subject):
            layout, imputations = "stata-mlong", _overlaid(imputations, subject)
        imputations = joined_on(subject, imputations)
    imputations = {key: copy.reset_index(drop=True) for key, copy in imputations.items()}
    zero = imputations.pop("0", None)
    imputed = list(imputations.values())
    if zero is None:
        return Arrangement(imputed, None, layout)
    if not imputed:
        note = f"'{index}' is 0 throughout: this is the original data."
        return Arrangement([], zero, "table", (Notice("only-original", note, variables=[index]),))
    zero, notes = _without_missing_code(zero, imputed)
    if is_original(zero, imputed):
        return Arrangement(imputed, zero, layout, notes)
    note = "Number 0 has no missing values that the others fill, so it counts as an imputation."
    return Arrangement([zero, *imputed], None, layout, (Notice("zero-is-imputation", note),))


def equal_blocks(column: pd.Series, smallest: int) -> int:
    """How often each value occurs, if that is the same for all of two or more; otherwise 0."""
    # Most columns are measurements, which the first value alone rules out.
    if column.dtype == float and np.isin(column.to_numpy(), column.to_numpy()[:1]).sum() < smallest:
        return 0
    absent, *sizes = np.bincount(pd.factorize(column)[0] + 1, minlength=1)
    is_equal = not absent and len(sizes) > 1 and min(sizes) == max(sizes) >= smallest
    return int(sizes[0]) if is_equal else 0


def _blocks(frame: pd.DataFrame, name: str) -> list[pd.DataFrame]:
    """The rows for each value of a column, in the order of their ids. Empty unless equally many."""
    if not equal_blocks(frame[name], smallest=5):
        return []
    values, keys = frame.drop(columns=name), frame[name].map(level_label).to_numpy(object)
    ids = (each for each in values.columns if is_id_name(each) and not values[each].is_unique)
    subject = find_column(values, ID_NAMES) or next(ids, None)
    # The first two and the last two stand for them all. Number 0 may be the original.
    order = sorted(set(keys), key=lambda key: (len(key), key))
    blocks = [values[keys == key] for key in dict.fromkeys([*order[:2], *order[-2:]])]
    if subject:
        blocks = [b.sort_values(subject, kind="stable").drop(columns=subject) for b in blocks]
    return blocks[1:] if order[0] == "0" and len(blocks) > 2 else blocks


def _row_names(frame: pd.DataFrame) -> list[str]:
    """R numbers its row names through the whole stack, so they identify no subject."""
    first = [
        name
        for name in frame.columns[:1].intersection(["V1", "Unnamed: 0", "X"])
        if frame[name].is_unique and infer_variable(name, frame[name]).kind == "identifier"
    ]
    return list(dict.fromkeys([*first, *row_name_columns(frame)]))


def _is_mlong(imputations: dict[str, pd.DataFrame], subject: str) -> bool:
    """Stata's mlong repeats only the incomplete rows, the same ones in every imputation."""
    if "0" not in imputations or not imputations["0"][subject].is_unique:
        return False
    repeated = {frozenset(copy[subject]) for key, copy in imputations.items() if key != "0"}
    return len(repeated) == 1 and repeated.pop() < frozenset(imputations["0"][subject])


def _overlaid(imputations: dict[str, pd.DataFrame], subject: str) -> dict[str, pd.DataFrame]:
    original = imputations["0"]
    return {
        key: pd.concat([original[~original[subject].isin(copy[subject])], copy])
        for key, copy in imputations.items()
    }


def _without_missing_code(
    zero: pd.DataFrame, imputed: list[pd.DataFrame]
) -> tuple[pd.DataFrame, Notices]:
    """Blimp writes 999 where the original is missing: one value that every imputation replaces."""
    if any(len(copy) != len(zero) for copy in imputed) or is_original(zero, imputed):
        return zero, ()
    changed = pd.DataFrame({name: differs(zero[name], imputed[0][name]) for name in zero.columns})
    replaced = pd.unique(zero.to_numpy(dtype=object)[changed.to_numpy()])
    if len(replaced) != 1 or not isinstance(code := replaced[0], int | float) or abs(code) < 9:
        return zero, ()
    note = f"In the original, {level_label(code)} was read as missing: the imputations replace it."
    return zero.mask(changed), (
        Notice("read-as-missing", note, variables=changed.columns[changed.any()]),
    )
