"""Find the table in a grid of cells: its header, its rows, and what only surrounds it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import pyarrow as pa

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices
from mivs_core._utils.wording import count, listing, quoted
from mivs_core.io.export import FORMULA_START
from mivs_core.io.reading.numbers import is_missing, looks_like_number

# A float is a spreadsheet's own number, which no decimal mark applies to.
Cell = str | float
Cells: TypeAlias = tuple[Cell, ...] | pa.ChunkedArray  # a column
_Row = tuple[int, Sequence[Cell]]  # with its number in the file

_SUMMARY = re.compile(
    r"((grand )?totals?|sum|mean|average|median|s\.?d\.?|se|n|count|min(imum)?|max(imum)?):?",
    re.IGNORECASE,
)
_DASHES = re.compile("[-–—]*")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))


@dataclass(frozen=True)
class Grid:
    rows: Sequence[Sequence[Cell]]
    notes: Notices = ()
    delimiter: str | None = None


@dataclass(frozen=True)
class RawTable:
    columns: dict[str, Cells]
    notes: Notices
    delimiter: str | None
    labels: dict[str, str]


def tidy(text: str) -> str:
    """Text without stray spaces, and without the apostrophe that guards it from spreadsheets."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def find_table(grid: Grid, header_row: int | None) -> RawTable:
    rows = [(number, row) for number, row in enumerate(grid.rows, 1) if any(map(_is_filled, row))]
    if not rows:
        raise MivsError("It is empty. Check that you chose the right file and that it was saved.")
    notes = list(grid.notes)
    start, has_header = _locate_header(rows, header_row)
    if start:
        above = quoted((_text(row) for _, row in rows[:start]), 2)
        text = f"Skipped {count(start, 'line')} above the table: {above}."
        notes.append(Notice("lines-above", text, cells=[above]))
    header = rows[start][1] if has_header else []
    body = _without_footer(rows[start + has_header :], notes)
    body = _without_repeats(header, body, notes)
    questions, body = _questions(body, notes) if has_header else ([], body)
    body = _without_subheadings(body, notes) if has_header else body
    if not body:
        raise MivsError("It has column names but no rows. Check that the whole table was saved.")
    if blank := sum(not any(map(_is_filled, row)) for row in grid.rows[body[0][0] : body[-1][0]]):
        notes.append(Notice("empty-rows", f"Skipped {count(blank, 'empty row')}."))
    if not has_header:
        text = "The file has no row of names, so its columns are called V1, V2 and so on."
        notes.append(Notice("no-header", text))

    header, cells = _rectangle(header, body, grid.delimiter, notes)
    columns = [
        (position, name, values)
        for position, (name, values) in enumerate(
            zip(header, zip(*cells, strict=True), strict=True)
        )
        if _is_filled(name) or any(map(_is_filled, values))
    ]
    names = distinct_names([(p, name) for p, name, _ in columns], notes if has_header else [])
    by_name: dict[str, Cells] = {
        name: column[2] for name, column in zip(names, columns, strict=True)
    }
    labels = {
        name: _name(questions[position])
        for name, (position, _, _) in zip(names, columns, strict=True)
        if position < len(questions) and _is_filled(questions[position])
    }
    return RawTable(by_name, tuple(notes), grid.delimiter, labels)


def _is_filled(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell.strip())


def _is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or looks_like_number(tidy(cell))


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_missing(tidy(cell)) and not _is_number(cell)


def _filled(row: Sequence[Cell]) -> int:
    return sum(map(_is_filled, row))


def _text(row: Sequence[Cell]) -> str:
    return " ".join(tidy(str(cell)) for cell in row if _is_filled(cell))


def _numeric_columns(rows: list[_Row]) -> set[int]:
    numbers = Counter(i for _, row in rows for i, cell in enumerate(row) if _is_number(cell))
    words = Counter(i for _, row in rows for i, cell in enumerate(row) if _is_word(cell))
    return {position for position, n in numbers.items() if n > 2 * words[position]}


def _locate_header(rows: list[_Row], header_row: int | None) -> tuple[int, bool]:
    """Where the table starts among `rows`, and whether it starts with names."""
    if header_row == 0:
        return 0, False
    if header_row is not None:
        numbers = [number for number, _ in rows]
        if header_row not in numbers:
            raise MivsError(f"Row {header_row} is empty, so it cannot hold the column names.")
        return numbers.index(header_row), True

    sample = rows[:100]
    widest = max(_filled(row) for _, row in sample)
    numeric = _numeric_columns(sample[len(sample) // 2 :])
    start = next(
        i
        for i, (_, row) in enumerate(sample)
        if _filled(row) >= max(widest / 2, 1.5) or widest == 1
    )
    # A title of several cells can pass for names; the true names follow it and fill more cells.
    for index in range(start + 1, min(start + 10, len(sample))):
        row = sample[index][1]
        if any(map(_is_number, row)):
            if _filled(row) > _filled(sample[start][1]) or _filled(row) >= 0.8 * widest:
                break
        elif _filled(row) > _filled(sample[start][1]) and _names_numbers(row, numeric):
            start = index
    return start, not _is_data(sample[start][1], sample[start + 1 :], numeric)


def _names_numbers(row: Sequence[Cell], numeric: set[int]) -> bool:
    return any(_is_word(cell) for position, cell in enumerate(row) if position in numeric)


def _is_data(row: Sequence[Cell], below: list[_Row], numeric: set[int]) -> bool:
    """Whether the first row looks like the rest, which means that the file has no names."""
    if not below or not any(map(_is_number, row)) or _names_numbers(row, numeric):
        return False
    texts = [_name(cell) for cell in row if _is_filled(cell)]
    if len(texts) > 2 and any(texts == [str(i + n) for i in range(len(texts))] for n in (0, 1)):
        return False

    def shape(cell: Cell) -> str:
        return re.sub(r"\d+", "0", str(cell).strip())

    return all(
        any(position < len(other) and shape(other[position]) == shape(cell) for _, other in below)
        for position, cell in enumerate(row)
        if _is_word(cell)
    )


def _without_footer(body: list[_Row], notes: list[Notice]) -> list[_Row]:
    sample = body[:100]
    numeric = _numeric_columns(sample)
    typical = sorted(_filled(row) for _, row in sample)[len(sample) // 2] if sample else 0
    end = len(body)
    while end > 1 and typical > 1:
        number, row = body[end - 1]
        position, first = next((i, cell) for i, cell in enumerate(row) if _is_filled(cell))
        if not _is_word(first):
            break
        earlier = {other[position] for _, other in body[: end - 1] if position < len(other)}
        apart = position in numeric or number > body[end - 2][0] + 1 or " " in tidy(str(first))
        apart |= first == "```"  # closes a table that was pasted from a chat
        is_note = apart and _filled(row) <= max(1, typical // 3) and not any(map(_is_number, row))
        if first in earlier or not (is_note or _SUMMARY.fullmatch(tidy(str(first)))):
            break
        end -= 1
    if end < len(body) and all(
        len(_text(row[:1])) <= 2 and _filled(row) > 1 for _, row in body[end:]
    ):
        return body  # a lone 'N' or 'SD' is as likely a subject's own value
    if end < len(body):
        below = quoted((_text(row) for _, row in body[end:]), 2)
        text = f"Skipped {count(len(body) - end, 'line')} below the table: {below}."
        notes.append(Notice("lines-below", text, cells=[below]))
    return body[:end]


def _without_repeats(header: Sequence[Cell], body: list[_Row], notes: list[Notice]) -> list[_Row]:
    repeats = [number for number, row in body if row == header]
    if repeats:
        text = f"Skipped row {listing(repeats)}, where the column names are repeated."
        notes.append(Notice("repeated-header", text))
    return [(number, row) for number, row in body if row != header]


def _questions(body: list[_Row], notes: list[Notice]) -> tuple[Sequence[Cell], list[_Row]]:
    """The questions that survey programs write under the names, and the rows after them."""
    imports = [i for i, (_, row) in enumerate(body[:2]) if any(map(_is_import_id, row))]
    questions: Sequence[Cell] = []
    if len(body) > 1 and imports != [0] and (imports or _asks_questions(body)):
        number, questions = body[0]
        text = f"Row {number} holds the questions, which are used as the columns' labels."
        notes.append(Notice("question-labels", text))
    if imports:
        text = f"Skipped row {body[imports[-1]][0]}, which holds Qualtrics's own ids."
        notes.append(Notice("qualtrics-ids", text))
    return questions, body[imports[-1] + 1 if imports else int(bool(questions)) :]


def _is_import_id(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.match(r"""\{["']?ImportId""", cell.strip()))


def _asks_questions(body: list[_Row]) -> bool:
    """Whether the first row has phrases, also above every column of numbers. Units are shorter."""
    row, numeric = body[0][1], _numeric_columns(body[1:100])
    if "Response ID" in row:
        return True
    phrases = sum(_is_word(cell) and " " in tidy(str(cell)) for cell in row)
    recurs = any(
        _is_word(a) and a == b for _, other in body[1:100] for a, b in zip(row, other, strict=False)
    )
    return (
        len(numeric) > 1
        and all(position < len(row) and _is_word(row[position]) for position in numeric)
        and len({row[position] for position in numeric}) == len(numeric)
        and phrases > _filled(row) / 2
        and not recurs
    )


def _without_subheadings(body: list[_Row], notes: list[Notice]) -> list[_Row]:
    """Drop the units or dashes that some programs write under the names."""
    numeric = _numeric_columns(body[:100])
    while len(body) > 1:
        number, row = body[0]
        words = sum(_is_word(cell) for position, cell in enumerate(row) if position in numeric)
        recurs = any(
            _is_word(cell)
            and position not in numeric
            and any(
                other[position : position + 1] == row[position : position + 1]
                for _, other in body[1:100]
            )
            for position, cell in enumerate(row)
        )
        is_rule = all(_DASHES.fullmatch(str(cell).strip()) for cell in row) and len(row) > 1
        is_units = words >= max(min(2, len(numeric)), 1) and not any(map(_is_number, row))
        if not is_rule and (recurs or not is_units):
            break
        line = quoted([_text(row)])
        text = f"Skipped row {number}, which holds labels or units: {line}."
        notes.append(Notice("subheading", text, cells=[line]))
        body = body[1:]
    return body


def _rectangle(
    header: Sequence[Cell], body: list[_Row], delimiter: str | None, notes: list[Notice]
) -> tuple[Sequence[Cell], Sequence[Sequence[Cell]]]:
    """The header and the rows at one width."""
    usual = Counter(len(row) for _, row in body).most_common(1)[0][0]
    if not header:
        header = [""] * usual
    elif all(len(row) == len(header) + 1 for _, row in body) and _has_row_names(body):
        header = ["", *header]  # R's write.table gives the row names no heading
    width = len(header)
    for number, row in body:
        if any(map(_is_filled, row[width:])) or (delimiter == " " and len(row) < width):
            raise MivsError(
                f"Row {number} has {len(row)} values but the table has {width} columns. Look for "
                "a stray or missing separator in that row, or set the separator."
            )
    named = max((i + 1 for i, name in enumerate(header) if _is_filled(name)), default=width)
    if short := [number for number, row in body if len(row) < named]:
        text = (
            f"Row {listing(short)} ended early, and the absent values count as missing. "
            "Check that the file is whole."
        )
        notes.append(Notice("short-rows", text))
    padding = [""] * width
    return header, [row if len(row) == width else [*row, *padding][:width] for _, row in body]


def _has_row_names(body: list[_Row]) -> bool:
    distinct = len({row[0] for _, row in body}) == len(body)
    return distinct and any(_is_filled(row[-1]) for _, row in body)


def _name(cell: Cell) -> str:
    return tidy(cell) if isinstance(cell, str) else repr(cell).removesuffix(".0")


def distinct_names(header: list[tuple[int, Cell]], notes: list[Notice]) -> list[str]:
    given = {_name(cell) for _, cell in header}
    names: dict[str, None] = {}
    for position, cell in header:
        name = wanted = _name(cell)
        copy = 1
        while not name or name in names or (name != wanted and name in given):
            name = (
                f"{wanted}_{copy + 1}" if wanted else f"V{position + 1}" + ("_" if copy - 1 else "")
            )
            copy += 1
        if name != wanted:
            fault = f"repeats the name '{wanted}'" if wanted else "has no name"
            text = f"Column {position + 1} {fault}, so it is called '{name}'."
            code = "column-renamed" if wanted else "column-unnamed"
            notes.append(Notice(code, text, variables=[name]))
        names[name] = None
    return list(names)
