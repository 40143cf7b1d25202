"""A fast way through a large text file that is one row of names above rows of one width."""

from dataclasses import replace
from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core.io.reading.grid import Grid, RawTable, find_table

# More rows at each end than `find_table` looks at for names, units and footers.
_ENDS = 200
_LONGEST_ROW = 2**24


def regular_table(
    text: str, delimiter: str, width: int, notes: Notices, header_row: int | None
) -> RawTable | None:
    """What `find_table` would find, or None if the file has anything for it to mend or remark."""
    cells = _cells(text.rstrip("\r\n"), delimiter, width)
    if cells is None or len(cells) <= 2 * _ENDS or _has_odd_rows(cells.columns):
        return None
    ends = pa.concat_tables([cells[:_ENDS], cells[-_ENDS:]])
    rows = list(zip(*(column.to_pylist() for column in ends.columns), strict=True))
    try:
        found = find_table(Grid(rows, notes, delimiter), header_row)
    except MivsError:  # its row numbers would be wrong
        return None
    if [len(column) for column in found.columns.values()] != [len(rows) - 1] * width:
        return None
    if any(note.code == "no-header" for note in found.notes):
        return None
    return replace(found, columns=dict(zip(found.columns, cells[1:].columns, strict=True)))


def _cells(text: str, delimiter: str, width: int) -> pa.Table | None:
    """One row a line, as text."""
    if delimiter in ' "' or not delimiter.isascii():
        return None
    names = list(map(str, range(width)))
    try:
        cells = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_LONGEST_ROW),
            csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, UnicodeError):
        return None
    lines = 1 + text.count("\n") + ("\r" in text and text.count("\r") - text.count("\r\n"))
    return cells if len(cells) == lines else None


def _has_odd_rows(columns: list[pa.ChunkedArray]) -> bool:
    """An empty row, the names again, or a space after a separator, which can precede a quote."""
    empty = reduce(pc.and_, (pc.or_(pc.equal(c, ""), pc.utf8_is_space(c)) for c in columns))
    names = reduce(pc.and_, (pc.equal(c[1:], c[0]) for c in columns))
    spaced = reduce(pc.or_, (pc.starts_with(c, " ") for c in columns))
    return any(pc.any(rows).as_py() for rows in (empty, names, spaced))
