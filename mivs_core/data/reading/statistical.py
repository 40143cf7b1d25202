"""SPSS, Stata, SAS and Parquet files."""

import io

from mivs_core.data import limits
from mivs_core.data.labels import Labels
from mivs_core.data.reading.loaded import Loaded, plain_columns
from mivs_core.data.reading.options import ReadOptions


def read_statistical(reader_name: str, content: bytes, options: ReadOptions) -> Loaded:
    """Values that the file declares missing, such as SPSS's -9 and Stata's .a, become missing."""
    import pyreadstat

    # The transport format does not count its rows, but it is made of whole 80-byte records.
    if reader_name == "read_xport" and len(content) % 80:
        raise EOFError("its last record is incomplete")
    reader = getattr(pyreadstat, reader_name)
    notes: list[str] = []

    def read(encoding: str | None) -> Loaded:
        _, meta = reader(io.BytesIO(content), metadataonly=True, encoding=encoding)
        limits.check_shape(meta.number_rows or 0, meta.number_columns)
        frame, meta = reader(io.BytesIO(content), encoding=encoding)
        variables = {name: label for name, label in meta.column_names_to_labels.items() if label}
        return Loaded(
            plain_columns(frame), tuple(notes), Labels(variables, meta.variable_value_labels)
        )

    try:
        return read(options.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if options.encoding or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
            raise
    notes.append("The file's text was read as Latin-1. If accents look wrong, set the encoding.")
    return read("latin1")


def read_parquet(content: bytes, options: ReadOptions) -> Loaded:
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(io.BytesIO(content))
    meta = file.metadata
    limits.check_shape(meta.num_rows, meta.num_columns)
    size = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check_bytes(size, "It unpacks to", limits.WORKBOOK_BYTES)
    frame = file.read().to_pandas()
    return Loaded(plain_columns(frame.reset_index() if any(frame.index.names) else frame))
