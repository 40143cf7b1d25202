"""SPSS, Stata, SAS and Parquet files."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core.data import limits
from mivs_core.data.labels import Labels
from mivs_core.io.reading.dates import DAY, dates_from, impossible, impossible_date_note
from mivs_core.io.reading.loaded import Loaded, named_columns, plain_columns
from mivs_core.io.reading.options import ReadOptions

_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB")
_SAS_READERS = ("read_sas7bdat", "read_xport")
# By reader: the origin, and the seconds in a unit of each pattern of date formats.
_CALENDARS = {
    "read_sav": ("1582-10-14", {r"[AEJS]?DATE|YMDHMS": 1.0}),
    "read_dta": ("1960-01-01", {r"%-?t[cC]": 0.001, r"%-?t?d": DAY}),
    **dict.fromkeys(
        _SAS_READERS,
        ("1960-01-01", {r"DATETIME|.*AMPM|.*8601D[TN]": 1.0, r".*(DATE|DD|8601DA)": DAY}),
    ),
}


def read_statistical(reader_name: str, content: bytes, options: ReadOptions) -> Loaded:
    """Values that the file declares missing, such as SPSS's -9 and Stata's .a, become missing."""
    import pyreadstat

    if reader_name == "read_xport":
        _check_transport(content)
    reader = getattr(pyreadstat, reader_name)
    notes: list[Notice] = []

    def read(encoding: str | None) -> Loaded:
        _, meta = reader(io.BytesIO(content), metadataonly=True, encoding=encoding)
        limits.check_shape(meta.number_rows or 0, meta.number_columns)
        try:
            frame, meta = reader(io.BytesIO(content), encoding=encoding)
        except OverflowError:
            frame, meta = _with_impossible_dates(reader_name, content, encoding, notes)
        if reader_name == "read_sav" and (spans := _durations(meta.original_variable_types)):
            # The library would make them times of day, which start again after 24 hours.
            raw, _ = reader(
                io.BytesIO(content),
                usecols=spans,
                disable_datetime_conversion=True,
                encoding=encoding,
            )
            frame[spans] = raw[spans].apply(pd.to_timedelta, unit="s")
        variables = {name: label for name, label in meta.column_names_to_labels.items() if label}
        labels = Labels(variables, meta.variable_value_labels)
        formats = meta.original_variable_types if reader_name in _SAS_READERS else {}
        formats = {name: each for name, each in formats.items() if each}
        return Loaded(plain_columns(frame), tuple(notes), labels, formats)

    try:
        return read(options.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if options.encoding or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
            raise
    text = "The file's text was read as Latin-1. If accents look wrong, set the encoding."
    notes.append(Notice("encoding-guessed", text))
    return read("latin1")


def _with_impossible_dates(
    reader_name: str, content: bytes, encoding: str | None, notes: list[Notice]
) -> tuple[pd.DataFrame, Any]:
    """The library gives up on a whole file for one date, so such columns are converted here."""
    import pyreadstat

    reader, (origin, units) = getattr(pyreadstat, reader_name), _CALENDARS[reader_name]
    frame, meta = reader(io.BytesIO(content), disable_datetime_conversion=True, encoding=encoding)
    start, others = np.datetime64(origin, "s").astype(float), list(frame.columns)
    for name, written in meta.original_variable_types.items():
        unit = next((size for each, size in units.items() if re.match(each, written or "")), None)
        if unit and impossible(seconds := start + unit * frame[name].to_numpy(float)).any():
            frame[name] = dates_from(name, seconds, notes)
            others.remove(name)
    if others:
        frame[others] = reader(io.BytesIO(content), usecols=others, encoding=encoding)[0][others]
    return frame, meta


def _check_transport(content: bytes) -> None:
    # The format does not count its rows, but it is made of whole 80-byte records.
    if len(content) % 80:
        raise EOFError("its last record is incomplete")
    # The library would read a second table's bytes as more rows of the first.
    if (tables := sum(found.start() % 80 == 0 for found in _MEMBER.finditer(content))) > 1:
        raise MivsError(f"It holds {tables} data sets. Export the one that you need on its own.")


def _durations(formats: dict[str, str]) -> list[str]:
    return [name for name, format in formats.items() if re.match("D?TIME", format or "")]


def read_parquet(content: bytes, options: ReadOptions) -> Loaded:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(content))
    meta = file.metadata
    limits.check_shape(meta.num_rows, meta.num_columns)
    size = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check_bytes(size, "It unpacks to", limits.WORKBOOK_BYTES)
    table, notes = file.read(), list[Notice]()
    table = _without_impossible_dates(table, notes)
    # As floats, long whole numbers with missing values would lose digits.
    frame = table.to_pandas(integer_object_nulls=True)
    if any(name and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [(str(name), _without_arrow(column)) for name, column in frame.items()]
    return Loaded(plain_columns(named_columns(columns, notes)), tuple(notes))


def _without_impossible_dates(table: pa.Table, notes: list[Notice]) -> pa.Table:
    for position, column in enumerate(table.columns):
        if pa.types.is_date(column.type) or pa.types.is_timestamp(column.type):
            whole = column.cast(pa.timestamp("s"), safe=False).cast(pa.int64())
            seconds, field = whole.to_numpy().astype(float), table.field(position)
            if (far := impossible(seconds)).any():
                notes.append(impossible_date_note(field.name, far))
                table = table.set_column(
                    position, field.with_nullable(True), pc.if_else(far, None, column)
                )
    return table


def _without_arrow(column: pd.Series) -> pd.Series:
    """To Arrow's own types, NaN is a value and not a missing one."""
    if isinstance(column.dtype, pd.ArrowDtype):
        column = pd.Series(column.array.__arrow_array__().to_pandas(integer_object_nulls=True))
    return column.reset_index(drop=True)
