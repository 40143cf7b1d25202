"""Write imputations for SPSS and for Stata."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Variable, level_label
from mivs_core.data.imputed import ImputedData
from mivs_core.data.labels import repeat_their_numbers
from mivs_core.io.export import csv_bytes, long_form, stacked_imputations

EXPORT_FORMATS = {".csv": "R (mice long form)", ".sav": "SPSS", ".dta": "Stata (flong)"}
# What Stata can label, and where a float starts to lose the last digit.
_LARGEST_CODE, _INEXACT = 2_147_483_620, 2**53
# Format 118. The library's default, 119, is for over 32,767 variables, and few Statas open it.
_STATA_VERSION = 14
_SPSS_LABEL_BYTES = 120
# Words that one program or the other does not allow as a name.
_RESERVED = re.compile(
    r"all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with|byte|double|float|if|in|int|long|using|str(\d+|l)"
    r"|imputation_",
    re.IGNORECASE,
)


def imputations_file(data: ImputedData, ending: str) -> bytes:
    if ending == ".csv":
        return csv_bytes(long_form(data))
    if ending not in EXPORT_FORMATS:
        raise MivsError(f"Imputations cannot be saved as '{ending}'. Use .csv, .sav or .dta.")
    import pyreadstat

    stack, numbers = stacked_imputations(data)
    frame, labels = _coded(data, stack)
    if ending == ".sav":
        frame.insert(0, "Imputation_", numbers)
        by_column = labels["variable_value_labels"]
        labels["variable_value_labels"] = {n: _short_labels(own) for n, own in by_column.items()}
    else:
        frame["_mi_m"], frame["_mi_id"] = numbers, np.arange(len(frame)) % data.rows + 1
        incomplete = np.resize(data.missing.any(axis=1).to_numpy(float), len(frame))
        frame["_mi_miss"] = np.where(numbers == 0, incomplete, np.nan)
    # The library only writes to a path.
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"imputations{ending}"
        if ending == ".sav":
            pyreadstat.write_sav(frame, path, **labels)
        else:
            pyreadstat.write_dta(frame, path, version=_STATA_VERSION, **labels)
        return path.read_bytes()


def _coded(data: ImputedData, stack: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Legal names, with the user's own as labels where they differ; levels as labelled codes."""
    columns: dict[str, Any] = {}
    column_labels, value_labels = {}, {}
    for variable in (each.with_every_kind() for each in data.codebook):
        name, column = _legal_name(variable.term, columns), stack[variable.name]
        if label := variable.label or (variable.term if name != variable.term else ""):
            column_labels[name] = label.encode()[:80].decode(errors="ignore")
        largest = np.inf
        if pd.api.types.is_numeric_dtype(column):
            largest = np.abs(column.dropna().to_numpy(float)).max(initial=0)
        is_coded = largest <= _LARGEST_CODE and not (column.dropna() % 1).any()
        if variable.levels and is_coded and column.dtype != bool:
            columns[name] = column.astype(float)
            if variable.kind == "categorical" or variable.value_labels:
                value_labels[name] = _code_labels(variable, column)
        elif variable.levels:
            columns[name] = variable.encode(column) + 1
            value_labels[name] = dict(enumerate(variable.levels, start=1))
        elif variable.kind == "numeric":
            columns[name] = variable.encode(column)
        elif pd.api.types.is_integer_dtype(column) and largest >= _INEXACT:
            columns[name] = column.astype("str").fillna("")
        elif largest != np.inf:
            columns[name] = column.astype(float)
        else:
            columns[name] = column.astype(object).map(level_label, na_action="ignore").fillna("")
    labels = {"column_labels": column_labels, "variable_value_labels": value_labels}
    return pd.DataFrame(columns), labels


def _code_labels(variable: Variable, column: pd.Series) -> dict[int, str]:
    codes = [int(code) for code in column.dropna().unique()]
    names = {str(code): variable.value_labels.get(str(code), str(code)) for code in codes}
    # Labels that only repeat the numbers would be read back as an amount.
    prefix = "code " if repeat_their_numbers(names, column) else ""
    return {code: prefix + names[str(code)] for code in codes}


def _short_labels(labels: dict[int, str]) -> dict[int, str]:
    """SPSS would cut a long label, and two levels could become one. Their codes keep them apart."""

    def shortened(code: int, label: str) -> str:
        if len(label.encode()) <= _SPSS_LABEL_BYTES:
            return label
        end = f"…{label.encode()[-30:].decode(errors='ignore')} ({code})"
        return label.encode()[: _SPSS_LABEL_BYTES - len(end.encode())].decode(errors="ignore") + end

    return {code: shortened(code, label) for code, label in labels.items()}


def _legal_name(wanted: str, taken: dict[str, Any]) -> str:
    stem = re.sub(r"[^A-Za-z0-9_]+", "_", wanted).strip("_")
    if not stem[:1].isalpha() or _RESERVED.fullmatch(stem):
        stem = f"v_{stem}".rstrip("_")
    name, copy, used = stem[:32], 1, {each.casefold() for each in taken}
    while name.casefold() in used:
        copy += 1
        name = f"{stem[:26]}_{copy}"
    return name
