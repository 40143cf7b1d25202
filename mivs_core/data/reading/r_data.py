"""R's .rds and .RData files: a data frame, a list of them, or mice's `mids` object.

They are parsed as data. No code in them is run.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mivs_core.data import limits
from mivs_core.data.labels import Labels
from mivs_core.data.reading.loaded import Loaded, plain_columns
from mivs_core.data.reading.options import ReadOptions
from mivs_core.errors import MivsError
from mivs_core.wording import quoted, suggestion

_BASE_NAMESPACE, _EMPTY_ENVIRONMENT = 250, 242
_CODE = ("CLO", "LANG", "ENV", "BCODE", "PROM", "EXPR")


def read_r(content: bytes, options: ReadOptions) -> Loaded:
    found = _objects(content, options.encoding)
    objects = found if content.startswith(b"RD") else {"": found}
    tables = {name: table for name, each in objects.items() if (table := _table(each)) is not None}
    if not tables:
        raise MivsError("It holds no data frame, list of data frames or mice object.")
    name = next(iter(tables)) if options.sheet is None else options.sheet
    if name not in tables:
        raise MivsError(f"It holds no table called '{name}'. {suggestion(name, tables)}")
    frame, notes = tables[name], []
    if options.sheet is None and len(tables) > 1:
        others = quoted(other for other in tables if other != name)
        notes.append(f"The object '{name}' was read. For {others}, give its name as the sheet.")
    limits.check_shape(*frame.shape)
    return Loaded(plain_columns(frame), tuple(notes), frame.attrs.get("labels", Labels()))


def _objects(content: bytes, encoding: str | None) -> Any:
    import rdata
    from rdata.conversion import DEFAULT_CLASS_MAP, SimpleConverter
    from rdata.parser import _parser

    # rdata 1.1 does not know the base namespace, which a mids object's formulas refer to. This
    # runs in the readers' own process, so nothing else sees the change.
    if not hasattr(_parser, "strict_info"):
        strict = _parser.strict_info = _parser.parse_r_object_info  # type: ignore[attr-defined]
        _parser.parse_r_object_info = lambda info_int: strict(
            _EMPTY_ENVIRONMENT if info_int == _BASE_NAMESPACE else info_int
        )

    class DataOnly(SimpleConverter):
        def _convert_next(self, data: Any) -> Any:
            is_code = hasattr(data, "info") and data.info.type.name in _CODE
            return None if is_code else super()._convert_next(data)

    classes = {
        **DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "haven_labelled": _labelled,
        "labelled": _labelled,
        "Date": lambda days, _: pd.to_datetime(np.ma.filled(days * 1.0, np.nan), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(np.ma.filled(seconds * 1.0, np.nan), unit="s"),
    }
    with warnings.catch_warnings(action="ignore"):  # about classes that we have no use for
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[:2] == b"RD" else ".rds"
        )
        assumed = encoding or parsed.extra.encoding or "utf-8"
        return DataOnly(classes, default_encoding=assumed).convert(parsed)


def _labelled(values: Any, attributes: Mapping[str, Any]) -> pd.Series:
    column = pd.Series(values)
    declared = list(attributes.get("na_values", ()))
    column = column.mask(column.isin(declared))
    if "na_range" in attributes:
        column = column.mask(column.between(*attributes["na_range"]))
    column.attrs["label"] = str(np.ravel(attributes.get("label", ""))[0])
    codes: Any = attributes.get("labels")
    if hasattr(codes, "coords"):
        names = next(iter(codes.coords.values())).values
        column.attrs["values"] = dict(zip(codes.values.tolist(), map(str, names), strict=True))
    return column


def _data_frame(columns: Any, attributes: Mapping[str, Any]) -> Any:
    from rdata.conversion import dataframe_constructor

    if not isinstance(columns, Mapping):
        return dataframe_constructor(columns, attributes)
    marks = {str(n): c.attrs for n, c in columns.items() if isinstance(c, pd.Series)}
    bare = {
        n: c.to_numpy() if isinstance(c, pd.Series | pd.Index) else c for n, c in columns.items()
    }
    frame = dataframe_constructor(bare, attributes)
    frame.attrs["labels"] = Labels(
        {name: mark["label"] for name, mark in marks.items()},
        {name: mark["values"] for name, mark in marks.items() if "values" in mark},
    )
    return frame


def _table(thing: Any) -> pd.DataFrame | None:
    """Imputations come back in mice's long form."""
    if isinstance(thing, pd.DataFrame):
        return thing
    if isinstance(thing, Mapping) and {"data", "imp", "m"} <= set(thing):
        return _stacked([thing["data"], *_completed(thing)], first=0)
    if isinstance(thing, Mapping) and "imputations" in thing:  # Amelia's result
        return _table(thing["imputations"])
    members = list(thing.values()) if isinstance(thing, Mapping) else thing
    is_list = isinstance(members, list) and len(members) > 0
    if is_list and all(isinstance(member, pd.DataFrame) for member in members):
        return _stacked(members, first=0 if members[0].isna().any(axis=None) else 1)
    return None


def _completed(mids: Mapping[str, Any]) -> list[pd.DataFrame]:
    data, copies = mids["data"], int(np.ravel(mids["m"])[0])
    limits.check_imputations(copies)
    limits.check_shape(len(data) * (copies + 1), data.shape[1])
    where = np.asarray(mids["where"], dtype=bool) if "where" in mids else data.isna().to_numpy()
    frames = [data.copy() for _ in range(copies)]
    for position, name in enumerate(data.columns):
        drawn, rows = mids["imp"].get(name), np.flatnonzero(where[:, position])
        if not isinstance(drawn, pd.DataFrame) or not len(rows):
            continue
        for number, frame in enumerate(frames):
            cells = frame[name].to_numpy(dtype=object, na_value=None, copy=True)
            cells[rows] = drawn.iloc[:, number].to_numpy(dtype=object, na_value=None)
            is_factor = isinstance(data[name].dtype, pd.CategoricalDtype)
            frame[name] = pd.Categorical(cells, dtype=data[name].dtype) if is_factor else cells
    return frames


def _stacked(frames: list[pd.DataFrame], first: int) -> pd.DataFrame:
    numbered = [plain_columns(f).assign(**{".imp": n}) for n, f in enumerate(frames, start=first)]
    stack = pd.concat(numbered, ignore_index=True)
    stack.attrs = frames[0].attrs
    return stack
