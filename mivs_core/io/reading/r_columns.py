"""The columns of an R data frame, by their classes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import quoted
from mivs_core.data.labels import Labels
from mivs_core.io.reading.dates import DAY, dates_from
from mivs_core.io.reading.loaded import Loaded, named_columns

ATTRIBUTES = (
    "class",
    "names",
    "levels",
    "dim",
    "label",
    "labels",
    "na_values",
    "na_range",
    "type",
    "states",
)
# The columns of a `Surv` object, by its type. The others are censored on the left, or both sides.
_SURVIVAL = {
    **dict.fromkeys(("right", "mright"), ("time", "status")),
    **dict.fromkeys(("counting", "mcounting"), ("start", "stop", "status")),
}
_NULLABLE = {"b": "boolean", "i": "Int32"}


@dataclass(frozen=True)
class Vector:
    values: np.ndarray | None  # None unless they are numbers, logicals or texts
    attributes: Mapping[str, "Vector"]

    def attribute(self, name: str) -> list[Any]:
        found = self.attributes.get(name)
        return [] if found is None or found.values is None else list(found.values.tolist())

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")


def data_frame(
    names: Sequence[str | None], vectors: Sequence[Vector], keep_na: Collection[str]
) -> Loaded:
    columns: list[tuple[str, Vector]] = []
    unusable, notes = [], list[Notice]()
    for name, vector in zip(names or [None] * len(vectors), vectors, strict=True):
        if parts := _survival_columns(name or "Surv", vector):
            columns += parts.items()
            notes.append(_survival_note(name or "Surv", list(parts)))
        elif vector.values is None or np.prod(vector.attribute("dim")[1:]) != 1:
            unusable.append(name or "")
        else:
            columns.append((name or "", vector))
            if None in vector.attribute("levels") and name not in keep_na:
                text = (
                    f"The level NA of '{name}' was read as missing. If it is a category, keep it "
                    "as one (--keep-na)."
                )
                mend = Mend("Keep NA as a category", {"reading": {"keep_na": [name]}})
                notes.append(Notice("na-level", text, variables=[name or ""], mends=[mend]))
    if unusable:
        text = (
            f"Skipped {quoted(unusable)}: a list, a matrix or the like is no single column. To "
            "use it, turn it into plain columns in R."
        )
        notes.append(Notice("columns-skipped", text, variables=unusable))
    series = [(name, _column(name, vector, name in keep_na, notes)) for name, vector in columns]
    frame = named_columns(series, notes)
    by_name = dict(zip(frame.columns, (vector for _, vector in columns), strict=True))
    labels = Labels(
        {n: str(label[0]) for n, v in by_name.items() if (label := v.attribute("label"))},
        {n: found for n, v in by_name.items() if (found := _value_labels(v))},
    )
    return Loaded(frame, tuple(notes), labels)


def _survival_columns(name: str, vector: Vector) -> dict[str, Vector]:
    """The times and the status of a `Surv` object; nothing for any other vector."""
    parts = _SURVIVAL.get("".join(map(str, vector.attribute("type"))))
    if "Surv" not in vector.classes or not parts or vector.values is None:
        return {}
    matrix = vector.values.reshape(len(parts), -1)
    columns = {f"{name}_{part}": Vector(row, {}) for part, row in zip(parts, matrix, strict=True)}
    if states := vector.attribute("states"):
        texts = Vector(np.array(["censored", *states], dtype=object), {})
        codes = Vector(np.arange(len(states) + 1), {"names": texts})
        columns[f"{name}_status"] = Vector(matrix[-1], {"labels": codes})
    return columns


def _survival_note(name: str, columns: list[str]) -> Notice:
    text = f"The Surv column '{name}' was read as {quoted(columns)}. A status of 0 is censored."
    if len(columns) == 2:
        return Notice("surv-column", text, variables=columns)
    text += " Its rows are intervals of follow-up, so the stop alone is not the time at risk."
    return Notice("surv-intervals", text, "warning", columns)


def _column(name: str, vector: Vector, keep_na: bool, notes: list[Notice]) -> pd.Series:
    assert vector.values is not None
    values, classes = vector.values, vector.classes
    if "factor" in classes:
        codes = pd.Series(np.ma.filled(values, 0))
        levels = dict(enumerate(vector.attribute("levels"), start=1))
        if keep_na:
            levels = {code: "NA" if level is None else level for code, level in levels.items()}
        known = dict.fromkeys(level for level in levels.values() if level is not None)
        return codes.map(levels).astype(pd.CategoricalDtype(list(known), "ordered" in classes))
    if "Date" in classes or "POSIXct" in classes:
        elapsed = np.ma.filled(values * 1.0, np.nan)
        # R's NA is a signalling NaN, which arithmetic would warn of.
        seconds = np.where(np.isnan(elapsed), np.nan, elapsed) * (DAY if "Date" in classes else 1)
        return dates_from(name, seconds, notes)
    if "integer64" in classes:  # whole numbers in the bits of doubles; the lowest is NA
        whole = np.asarray(values, dtype=np.float64).view(np.int64)
        return pd.Series(whole, dtype="Int64").mask(whole == np.iinfo(np.int64).min)
    column = pd.Series(np.ma.getdata(values), dtype=_NULLABLE.get(values.dtype.kind))
    hidden = np.ma.getmaskarray(values) | column.isin(vector.attribute("na_values"))
    if ends := vector.attribute("na_range"):
        hidden |= column.between(*ends).fillna(False)
    return column.mask(hidden)


def _value_labels(vector: Vector) -> dict[object, str]:
    codes = vector.attributes.get("labels")
    names = codes.attribute("names") if codes else []
    return dict(zip(vector.attribute("labels"), map(str, names), strict=False))
