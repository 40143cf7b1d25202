"""Write tables as CSV that spreadsheets and R both read safely."""

import re

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.data.imputed import ImputedData
from mivs_core.data.kinds import levels_of
from mivs_core.io.reading.numbers import is_missing, is_na

# A spreadsheet would run text that starts like this; a leading apostrophe keeps it text.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    safe = frame.rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        column = safe.iloc[:, position]
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, column.astype(object).map(_as_text))
    # The byte-order mark makes Excel read UTF-8, but R would take it into the first name.
    text = safe.to_csv(index=False, na_rep="NA", lineterminator="\n")
    return str(text).encode("utf-8" if text.isascii() else "utf-8-sig")


def long_form(data: ImputedData) -> pd.DataFrame:
    """The imputations as `mice::complete(action = "long", include = TRUE)` gives them."""
    if taken := {".imp", ".id"} & set(data.codebook.names):
        raise MivsError(f"The long form needs the column name '{min(taken)}'. Rename yours.")
    stack, numbers = stacked_imputations(data)
    for variable in (each.with_every_kind() for each in data.codebook):
        # R and MIVS would both read a level called NA as missing.
        if variable.levels and (variable.value_labels or any(map(is_na, variable.levels))):
            codes = np.nan_to_num(variable.encode(stack[variable.name]), nan=-1).astype(int)
            names = pd.Series(variable.levels)
            # Numbered, if the labels alone would be read back in another order, or as missing.
            if levels_of(names) != variable.levels or any(map(is_missing, names)):
                names = [f"{number}: {name}" for number, name in enumerate(names, start=1)]
            stack[variable.name] = pd.Categorical.from_codes(codes, list(names))
    stack = stack.rename(columns={variable.name: variable.term for variable in data.codebook})
    index = pd.DataFrame({".imp": numbers, ".id": np.arange(len(stack)) % data.rows + 1})
    return pd.concat([index, stack], axis=1)


def stacked_imputations(data: ImputedData) -> tuple[pd.DataFrame, np.ndarray]:
    """The original, if it is incomplete, above the imputations; and each row's number."""
    imputations = dict(enumerate(data.frames, start=1))
    if data.original is not None and data.original.isna().any(axis=None):
        imputations = {0: data.original} | imputations
    return pd.concat(imputations.values(), ignore_index=True), np.repeat(
        list(imputations), data.rows
    )


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and FORMULA_START.match(value) else value
