"""Imputations stacked in one table, with a column that numbers them."""

import re

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices
from mivs_core.data import limits
from mivs_core.data.alignment import differs
from mivs_core.data.codebook import level_label
from mivs_core.data.kinds import infer_variable
from mivs_core.io.layouts.copies import (
    ID_NAMES,
    Copies,
    agree,
    find_column,
    is_original,
    joined_on,
    plain_name,
    without_bookkeeping,
)

_CERTAIN = {
    ".imp": "mice",
    "imputation_": "spss",
    "_imputation_": "sas",
    "_mult_": "sas",
    "_mi_m": "stata-flong",
    "_mj": "stata-ice",
    "imp#": "blimp",
}
# These could be ordinary variables, so they count only if they split the rows into copies.
_POSSIBLE = {"imp": "amelia", "imp.": "blimp", "imputation": "long", "_imp": "long"}


def is_bookkeeping(name: str) -> bool:
    """Subject 99 and imputation 99 are never codes for 'missing'."""
    return plain_name(name) in (*_CERTAIN, *ID_NAMES)


def certain_index(frame: pd.DataFrame) -> str | None:
    return find_column(frame, tuple(_CERTAIN))


def find_index(frame: pd.DataFrame) -> str | None:
    if name := certain_index(frame):
        return name
    name = find_column(frame, tuple(_POSSIBLE))
    if not name and list(frame.columns[:2]) == ["V1", "V2"]:  # Blimp writes no names
        name = "V1"
    return name if name and _splits_into_imputations(frame, name) else None


def suspected_index(frame: pd.DataFrame) -> str | None:
    # Imputations analysed as one long table give intervals that are far too narrow.
    for name in frame.columns:
        if re.search(r"(^|[\W_])imp(ut[a-z]*|n[a-z]*)?($|[\W_\d])", name, flags=re.IGNORECASE):
            sizes = frame[name].value_counts()
            if 2 <= len(sizes) <= len(frame) / 5 and sizes.min() > 0.8 * sizes.max():
                return str(name)
    ends = frame.columns[:3].union(frame.columns[-2:], sort=False)
    return next((name for name in ends if _splits_into_imputations(frame, name)), None)


def from_long(frame: pd.DataFrame, index: str) -> Copies:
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
    values = _without_row_names(without_bookkeeping(frame.drop(columns=index)))
    copies = {level_label(key): copy for key, copy in values.groupby(keys, sort=True)}

    if subject := find_column(frame, ID_NAMES):
        if layout == "stata-flong" and _is_mlong(copies, subject):
            layout, copies = "stata-mlong", _overlaid(copies, subject)
        copies = joined_on(subject, copies)
    copies = {key: copy.reset_index(drop=True) for key, copy in copies.items()}
    zero = copies.pop("0", None)
    imputed = list(copies.values())
    if zero is None:
        return Copies(imputed, None, layout)
    if not imputed:
        note = f"'{index}' is 0 throughout: this is the original data."
        return Copies([], zero, "table", (Notice("only-original", note, variables=[index]),))
    zero, notes = _with_codes_missing(zero, imputed)
    if is_original(zero, imputed):
        return Copies(imputed, zero, layout, notes)
    note = "Copy 0 has no gaps that the others fill, so it counts as an imputation."
    return Copies([zero, *imputed], None, layout, (Notice("zero-is-imputation", note),))


def _equal_blocks(frame: pd.DataFrame, name: str) -> bool:
    sizes = frame[name].value_counts(dropna=False)
    return 2 <= len(sizes) <= len(frame) / 5 and sizes.nunique() == 1 and not sizes.index.hasnans


def _splits_into_imputations(frame: pd.DataFrame, name: str) -> bool:
    if not _equal_blocks(frame, name):
        return False
    last = sorted(frame[name].unique(), key=str)[-2:]
    one, other = (frame[frame[name] == key].drop(columns=name) for key in last)
    if subject := find_column(frame, (*ID_NAMES, "id")):
        one, other = (
            f.sort_values(subject, kind="stable").drop(columns=subject) for f in (one, other)
        )
    return agree(one, other)


def _without_row_names(frame: pd.DataFrame) -> pd.DataFrame:
    """R numbers its row names through the whole stack, so they identify no subject."""
    for name in frame.columns[:1].intersection(["V1", "Unnamed: 0", "X"]):
        if frame[name].is_unique and infer_variable(name, frame[name]).kind == "identifier":
            return frame.drop(columns=name)
    return frame


def _is_mlong(copies: dict[str, pd.DataFrame], subject: str) -> bool:
    """Stata's mlong repeats only the incomplete rows, the same ones in every imputation."""
    if "0" not in copies or not copies["0"][subject].is_unique:
        return False
    repeated = {frozenset(copy[subject]) for key, copy in copies.items() if key != "0"}
    return len(repeated) == 1 and repeated.pop() < frozenset(copies["0"][subject])


def _overlaid(copies: dict[str, pd.DataFrame], subject: str) -> dict[str, pd.DataFrame]:
    original = copies["0"]
    return {
        key: pd.concat([original[~original[subject].isin(copy[subject])], copy])
        for key, copy in copies.items()
    }


def _with_codes_missing(
    zero: pd.DataFrame, imputed: list[pd.DataFrame]
) -> tuple[pd.DataFrame, Notices]:
    """Blimp writes 999 for the original's gaps: one value that every imputation replaces."""
    if any(len(copy) != len(zero) for copy in imputed) or is_original(zero, imputed):
        return zero, ()
    changed = pd.DataFrame({name: differs(zero[name], imputed[0][name]) for name in zero.columns})
    replaced = pd.unique(zero.to_numpy(dtype=object)[changed.to_numpy()])
    if len(replaced) != 1 or not isinstance(code := replaced[0], int | float) or abs(code) < 9:
        return zero, ()
    note = f"In copy 0, {level_label(code)} was read as missing, since the imputations replace it."
    return zero.mask(changed), (
        Notice("read-as-missing", note, variables=changed.columns[changed.any()]),
    )
