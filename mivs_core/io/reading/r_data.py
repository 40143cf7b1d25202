"""R's .rds and .RData files: a data frame, a list of them, or mice's `mids` object."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import quoted, suggestion
from mivs_core.data import limits
from mivs_core.io.reading.loaded import Loaded, plain_columns
from mivs_core.io.reading.options import ReadOptions


def read_r(content: bytes, options: ReadOptions) -> Loaded:
    # rdata is slow to load.
    from mivs_core.io.reading.r_objects import r_objects

    found = r_objects(content, options.encoding, options.keep_na)
    objects = found if content.startswith(b"RD") else {"": found}
    tables = {name: table for name, each in objects.items() if (table := _table(each)) is not None}
    if not tables:
        raise MivsError("It holds no data frame, list of data frames or mice object.")
    name = next(iter(tables)) if options.sheet is None else options.sheet
    if name not in tables:
        raise MivsError(f"It holds no table called '{name}'. {suggestion(name, tables)}")
    table = tables[name]
    notes = list(table.notes)
    if options.sheet is None and len(tables) > 1:
        others = quoted(other for other in tables if other != name)
        text = f"The object '{name}' was read. For {others}, give its name as the sheet."
        notes.append(Notice("other-objects", text))
    limits.check_shape(*table.frame.shape)
    return Loaded(plain_columns(table.frame), tuple(notes), table.labels)


def _table(thing: Any) -> Loaded | None:
    """Imputations come back in mice's long form."""
    if isinstance(thing, Loaded):
        return thing
    if isinstance(thing, Mapping) and {"data", "imp", "m"} <= set(thing):
        return _stacked(thing["data"], _completed(thing), first=0)
    if isinstance(thing, Mapping) and "imputations" in thing:  # Amelia's result
        return _table(thing["imputations"])
    members = list(thing.values()) if isinstance(thing, Mapping) else thing
    is_list = isinstance(members, list) and len(members) > 0
    if is_list and all(isinstance(member, Loaded) for member in members):
        frames = [member.frame for member in members]
        return _stacked(members[0], frames, first=0 if frames[0].isna().any(axis=None) else 1)
    return None


def _completed(mids: Mapping[str, Any]) -> list[pd.DataFrame]:
    """The original, and then each imputation."""
    data, imputations = mids["data"].frame, int(np.ravel(mids["m"])[0])
    limits.check_imputations(imputations)
    limits.check_shape(len(data) * (imputations + 1), data.shape[1])
    where = np.asarray(mids["where"], dtype=bool) if "where" in mids else data.isna().to_numpy()
    if where.shape != data.shape:
        raise MivsError(
            "Its mice object holds a list or a matrix. Save `complete(x, 'all', TRUE)`."
        )
    frames = [data.copy() for _ in range(imputations)]
    for position, name in enumerate(data.columns):
        drawn, rows = mids["imp"].get(name), np.flatnonzero(where[:, position])
        if not isinstance(drawn, Loaded) or not len(rows):
            continue
        for number, frame in enumerate(frames):
            cells = frame[name].to_numpy(dtype=object, na_value=None, copy=True)
            cells[rows] = drawn.frame.iloc[:, number].to_numpy(dtype=object, na_value=None)
            is_factor = isinstance(data[name].dtype, pd.CategoricalDtype)
            frame[name] = pd.Categorical(cells, dtype=data[name].dtype) if is_factor else cells
    frames = [data, *frames]
    # mice draws a logical variable as numbers.
    for name in data.select_dtypes("boolean"):
        columns = [frame[name].to_numpy(object, na_value=None).astype(float) for frame in frames]
        is_logical = np.isin(np.nan_to_num(columns), (0, 1)).all()
        for frame, column in zip(frames, columns, strict=True):
            frame[name] = pd.array(column, dtype="boolean") if is_logical else column
    return frames


def _stacked(like: Loaded, frames: list[pd.DataFrame], first: int) -> Loaded:
    numbered = [plain_columns(f).assign(**{".imp": n}) for n, f in enumerate(frames, start=first)]
    return replace(like, frame=pd.concat(numbered, ignore_index=True))
