"""SPSS, Stata, SAS and Parquet files."""

import io
import re

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core.data import limits
from mivs_core.data.labels import Labels
from mivs_core.io.reading.loaded import Loaded, named_columns, plain_columns
from mivs_core.io.reading.options import ReadOptions

_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB")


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
        frame, meta = reader(io.BytesIO(content), encoding=encoding)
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
        return Loaded(
            plain_columns(frame), tuple(notes), Labels(variables, meta.variable_value_labels)
        )

    try:
        return read(options.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if options.encoding or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
            raise
    text = "The file's text was read as Latin-1. If accents look wrong, set the encoding."
    notes.append(Notice("encoding-guessed", text))
    return read("latin1")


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
    # As floats, long whole numbers with gaps would lose digits.
    frame = table.to_pandas(integer_object_nulls=True)
    if any(name and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [(str(name), _without_arrow(column)) for name, column in frame.items()]
    return Loaded(plain_columns(named_columns(columns, notes)), tuple(notes))


def _without_arrow(column: pd.Series) -> pd.Series:
    """To Arrow's own types, NaN is a value and not a gap."""
    if isinstance(column.dtype, pd.ArrowDtype):
        column = pd.Series(column.array.__arrow_array__().to_pandas(integer_object_nulls=True))
    return column.reset_index(drop=True)
