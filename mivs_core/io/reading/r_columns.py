"""The columns of an R data frame, by their classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted
from mivs_core.data.labels import Labels
from mivs_core.io.reading.loaded import Loaded, named_columns

ATTRIBUTES = ("class", "names", "levels", "dim", "label", "labels", "na_values", "na_range")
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


def data_frame(names: Sequence[str | None], vectors: Sequence[Vector]) -> Loaded:
    columns, unusable, notes = [], [], []
    for name, vector in zip(names or [None] * len(vectors), vectors, strict=True):
        if vector.values is None or np.prod(vector.attribute("dim")[1:]) != 1:
            unusable.append(name or "")
        else:
            columns.append((name or "", vector))
            if None in vector.attribute("levels"):
                text = f"The level NA of '{name}' was read as missing."
                notes.append(Notice("na-level", text, variables=[name or ""]))
    if unusable:
        text = (
            f"Skipped {quoted(unusable)}: a list, a matrix or the like is no single column. To "
            "use it, turn it into plain columns in R."
        )
        notes.append(Notice("columns-skipped", text, variables=unusable))
    frame = named_columns([(name, _column(vector)) for name, vector in columns], notes)
    by_name = dict(zip(frame.columns, (vector for _, vector in columns), strict=True))
    labels = Labels(
        {n: str(label[0]) for n, v in by_name.items() if (label := v.attribute("label"))},
        {n: found for n, v in by_name.items() if (found := _value_labels(v))},
    )
    return Loaded(frame, tuple(notes), labels)


def _column(vector: Vector) -> pd.Series:
    assert vector.values is not None
    values, classes = vector.values, vector.classes
    if "factor" in classes:
        codes = pd.Series(np.ma.filled(values, 0))
        levels = dict(enumerate(vector.attribute("levels"), start=1))
        known = dict.fromkeys(level for level in levels.values() if level is not None)
        return codes.map(levels).astype(pd.CategoricalDtype(list(known), "ordered" in classes))
    if "Date" in classes or "POSIXct" in classes:
        elapsed = np.ma.filled(values * 1.0, np.nan)
        return pd.Series(pd.to_datetime(elapsed, unit="D" if "Date" in classes else "s"))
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
