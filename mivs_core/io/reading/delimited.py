"""Split delimited text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mivs_core._utils.errors import MivsError
from mivs_core.data import limits
from mivs_core.io.reading.encoding import decode
from mivs_core.io.reading.grid import Cell, Grid, RawTable, find_table
from mivs_core.io.reading.options import ReadOptions
from mivs_core.io.reading.regular import regular_table

_NAMED = {"tab": "\t", "space": " "}
# On a tie the earlier wins: a comma may be a decimal mark, but a tab or a semicolon is not.
_CANDIDATES = ("\t", ";", "|", ",")
_SAMPLE_ROWS = 200
# From this many lines Arrow splits the text, if it can.
_MANY_LINES = 1000


def delimited_table(content: bytes, options: ReadOptions) -> RawTable:
    if options.sheet is not None:
        raise MivsError(f"It is a text file, so it has no sheet '{options.sheet}'.")
    text, notes = decode(content, options.encoding)
    declared = re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, flags=re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    if options.delimiter:
        delimiter = _NAMED.get(options.delimiter, options.delimiter)
    else:
        delimiter = declared[1] if declared else _detect_delimiter(text)

    lines = max(text.count("\n"), text.count("\r"), 1)
    # Runs of spaces are one separator, so they are counted on a sample.
    separators = (
        text.count(delimiter)
        if delimiter != " "
        else len(text[:9999].split()) * len(text) // len(text[:9999] or " ")
    )
    limits.check_shape(lines, separators // lines + 1)
    if lines >= _MANY_LINES:
        with suppress(csv.Error):
            width = len(next(_split(text[:1_000_000], delimiter)))
            if width and (
                table := regular_table(text, delimiter, width, tuple(notes), options.header_row)
            ):
                return table
    return find_table(
        Grid(_rows(text, delimiter, lines), tuple(notes), delimiter), options.header_row
    )


def _rows(text: str, delimiter: str, lines: int) -> list[Sequence[Cell]]:
    # Tuples, which the garbage collector stops scanning, are much faster here than lists.
    rows: list[Sequence[Cell]] = []
    try:
        rows.extend(map(tuple, _split(text, delimiter)))
    except csv.Error:
        raise MivsError(
            f"Row {len(rows) + 1} opens a quotation mark that is never closed, or has a cell of "
            f"over {csv.field_size_limit():,} characters. Correct that row."
        ) from None
    if 0 < len(rows) < lines + (not text.endswith(("\n", "\r"))):
        _check_quotes_close(delimiter, rows)
    return rows


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _check_quotes_close(delimiter: str, rows: list[Sequence[Cell]]) -> None:
    # A stray quote swallows the rows up to the next one without any error from the parser.
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for number, row in enumerate(rows, start=1):
        for cell in row:
            if isinstance(cell, str) and ("\n" in cell or "\r" in cell):
                swallowed = [line.count(delimiter) >= width - 1 for line in cell.splitlines()[1:]]
                if width > 2 and any(swallowed) and (len(row) != width or sum(swallowed) > 1):
                    raise MivsError(
                        f"Row {number} opens a quotation mark that swallows the rows after it. "
                        "Correct that row."
                    )


def _detect_delimiter(text: str) -> str:
    scores = {delimiter: _regularity(text[:1_000_000], delimiter) for delimiter in _CANDIDATES}
    best = max(scores.values())
    # A title line can favour the comma by a row or two, so near-ties count as ties.
    if best >= 0.5:
        return next(each for each in _CANDIDATES if scores[each] >= 0.9 * best)
    if _regularity(text[:1_000_000], " ") >= 0.8:
        return " "
    return max(scores, key=scores.__getitem__) if best else ","


def _regularity(text: str, delimiter: str) -> float:
    """The share of the first rows that the delimiter splits, with a bonus for equal widths."""
    try:
        widths = [len(row) for row in islice(_split(text, delimiter), _SAMPLE_ROWS) if any(row)]
    except csv.Error:
        return 0.0
    split = Counter(width for width in widths if width > 1)
    if not split:
        return 0.0
    return (split.total() + split.most_common(1)[0][1]) / (2 * len(widths))
