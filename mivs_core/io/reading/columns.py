"""Turn columns of cells into numbers or tidy text, saying what was changed."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, quoted
from mivs_core.data.codebook import level_label
from mivs_core.io.layouts.long import is_bookkeeping
from mivs_core.io.layouts.multiple_answers import (
    answer_separator,
    may_be_pairs_of_answers,
    split_mend,
)
from mivs_core.io.reading import numbers
from mivs_core.io.reading.grid import Cell, Cells, RawTable, tidy
from mivs_core.io.reading.missing_codes import na_question
from mivs_core.io.reading.options import ReadOptions
from mivs_core.io.reading.plain_numbers import plain_numbers

# Longer whole numbers lose digits as floats, and are identifiers anyway.
_MOST_DIGITS = 15
# Everyone reads these as missing, so there is no need to say so.
_PLAINLY_MISSING = ("", "NA")
_SAMPLE_ROWS = 2000


@dataclass(frozen=True)
class _Column:
    """A column by its distinct values, so that each is parsed once."""

    name: str
    codes: Ints
    values: list[Cell | None]  # None is missing
    numerals: dict[str, str]  # the texts that look like numbers, and each without its unit
    units: set[str]
    na_may_be_level: bool

    @property
    def marked(self) -> list[str]:
        return [text for text in self.numerals.values() if "." in text or "," in text]

    @property
    def mostly_numbers(self) -> bool:
        texts = sum(isinstance(value, str) for value in self.values)
        return len(self.units) <= 1 and len(self.numerals) >= texts / 2


def typed_frame(table: RawTable, options: ReadOptions) -> tuple[pd.DataFrame, list[Notice]]:
    notes = list(table.notes)
    declared = _MissingCodes(options.missing_codes)
    # A quoted 1,2 in a comma-separated file deserves the note that the careful way gives.
    allowed = options.decimal or ("." if table.delimiter in (",", None) else ".,")
    lists = {name for name in table.columns if _lists_answers(table, name, options)}
    plain = {
        name: found
        for name, cells in table.columns.items()
        if name not in (*lists, *options.keep_na) and (found := plain_numbers(cells, allowed))
    }
    columns = [
        _distinct(name, cells, declared, name in options.keep_na)
        for name, cells in table.columns.items()
        if name not in plain
    ]
    notes += declared.notes()
    marks = {
        c.name: numbers.possible_marks(c.marked)
        for c in columns
        if c.mostly_numbers and c.name not in lists
    }
    evident = {mark for found in marks.values() if len(found) == 1 for mark in found}

    evident |= {mark for _, mark in plain.values() if mark}

    series, regrouped = {name: _numeric(floats) for name, (floats, _) in plain.items()}, []
    for column in columns:
        values: list[Cell | None] = column.values
        if column.name in marks:
            mark = options.decimal or _decimal_mark(column, marks[column.name], evident, table)
            values = [_number(value, column, mark) for value in values]
            thousands = "," if mark == "." else "."
            if any(thousands in text and numbers.parse(text, mark) for text in column.marked):
                regrouped.append(column.name)
            # Where a decimal comma is unusual, a list may be hard to tell from a number.
            is_unusual = table.delimiter == "," or table.delimiter is None or "." in evident
            is_guess = mark == "," and not options.decimal
            if is_guess and is_unusual and may_be_pairs_of_answers(column.marked):
                notes.append(_decimal_question(column))
            elif is_guess and table.delimiter == "," and column.marked:
                cell = f"'{column.marked[0]}'"
                text = f"In '{column.name}', {cell} is read as a decimal number."
                notes.append(Notice("decimal-comma", text, variables=[column.name], cells=[cell]))
            if negatives := list(filter(numbers.is_accounting_negative, column.numerals)):
                cell = f"'{negatives[0]}'"
                text = f"In '{column.name}', cells like {cell} count as negative."
                notes.append(
                    Notice("accounting-negative", text, variables=[column.name], cells=[cell])
                )
            if unit := "".join(column.units):
                text = f"'{column.name}' was read as numbers without its {unit} sign."
                notes.append(Notice("unit-removed", text, variables=[column.name]))
        if column.na_may_be_level:
            notes.append(na_question(column.name))
        series[column.name] = _series(column, values, notes)
    if regrouped:
        text = f"Thousands separators were removed from {quoted(regrouped)}."
        notes.append(Notice("thousands-separators", text, variables=regrouped))
    return pd.DataFrame({name: series[name] for name in table.columns}), notes


def _lists_answers(table: RawTable, name: str, options: ReadOptions) -> bool:
    """Whether cells such as '1,3' are lists of answers, which must not be read as numbers."""
    if name in options.split_answers:
        return True
    cells = table.columns[name]
    if not any(isinstance(cell, str) and "," in cell for cell in _different(cells[:_SAMPLE_ROWS])):
        return False
    texts = {
        tidy(cell) if isinstance(cell, str) else level_label(cell) for cell in _different(cells)
    }
    if options.decimal == "," and not any(text.count(",") > 1 for text in texts):
        return False
    answers = [text for text in texts if not numbers.is_missing(text)]
    return answer_separator(answers, table.labels.get(name, "")) is not None


def _different(cells: Cells) -> set[Cell]:
    return set(cells if isinstance(cells, tuple) else cells.unique().to_pylist())


def _decimal_question(column: _Column) -> Notice:
    name, cell = column.name, f"'{column.marked[0]}'"
    text = (
        f"In '{name}', {cell} is read as a decimal number. If it lists two answers, split the "
        "column into a yes/no column for each answer (--split-answers)."
    )
    return Notice("decimal-or-answers", text, "question", [name], [cell], [split_mend(name)])


class _MissingCodes:
    """Decides which values are missing, and remembers where it did."""

    def __init__(self, declared: tuple[str, ...]) -> None:
        self._declared = {tidy(code).casefold() for code in declared}
        self._numbers = {numbers.parse(code, ".") for code in self._declared} - {None}
        self._found: dict[str, Counter[str]] = {}

    def matches(self, value: Cell, column: str, cells: int) -> bool:
        if is_bookkeeping(column):
            return isinstance(value, str) and numbers.is_missing(value)
        if isinstance(value, str):
            missing = numbers.is_missing(value) or value.casefold() in self._declared
            if self._numbers and not missing:
                readings = {numbers.parse(value, mark) for mark in ".,"} - {None}
                missing = bool(readings) and readings <= self._numbers
        else:
            missing = value in self._numbers
        if missing and value not in _PLAINLY_MISSING:
            self._found.setdefault(level_label(value).removesuffix(".0"), Counter())[column] += (
                cells
            )
        return missing

    def notes(self) -> list[Notice]:
        return [
            Notice(
                "read-as-missing",
                f"'{code}' was read as missing in {count(cells.total(), 'cell')} of "
                f"{quoted(cells, 4)}.",
                variables=cells,
            )
            for code, cells in self._found.items()
        ]


def _distinct(name: str, cells: Cells, missing: _MissingCodes, keep_na: bool) -> _Column:
    codes, raw = pd.factorize(
        np.array(cells, dtype=object) if isinstance(cells, tuple) else pd.array(cells, "str")
    )
    tidied: list[Cell] = [tidy(value) if isinstance(value, str) else value for value in raw]
    words = {value for value in tidied if isinstance(value, str)}
    # Beside '+' a dash is a test result, not a missing value.
    real = {"-", "--"} if {"+", "++"} & words else set()
    real |= {word for word in words if keep_na and numbers.is_na(word)}
    values = [
        None if value not in real and missing.matches(value, name, int(cells)) else value
        for value, cells in zip(tidied, np.bincount(codes), strict=True)
    ]
    split = {
        value: numbers.split_unit(value)
        for value in values
        if isinstance(value, str) and numbers.looks_like_number(value)
    }
    numerals = {text: bare for text, (bare, _) in split.items()}
    units = {unit for _, unit in split.values()}
    # A spreadsheet's own 50% is the number 0.5, which the text '50%' must not join as 50.
    if "%" in units and any(isinstance(value, float) for value in values):
        units.add("")
    units = units if len(units) > 1 else units - {""}
    in_doubt = not keep_na and _na_may_be_level(words, numerals)
    return _Column(name, codes, values, numerals, units, in_doubt)


def _na_may_be_level(words: set[str], numerals: dict[str, str]) -> bool:
    """Whether it stands among codes like EU and AS, or among words beside empty cells."""
    if "NA" not in words:
        return False
    levels = {word for word in words - numerals.keys() if not numbers.is_missing(word)}
    codes = all(len(word) == 2 and word.isupper() for word in levels)
    return len(levels) > len(numerals) and (codes or "" in words)


def _decimal_mark(column: _Column, possible: set[str], evident: set[str], table: RawTable) -> str:
    if not column.marked:
        return "."
    if len(possible) == 1:
        return min(possible)
    if not possible:
        # Both marks occur. The commoner one is used, and the other cells stay visible as text.
        return max(".,", key=lambda m: sum(numbers.parse(t, m) is not None for t in column.marked))
    # Every marked cell is like 1,234 or 1.234, which can be read either way.
    example = column.marked[0]
    # In a comma-separated file, a quoted '1,2' elsewhere may be a list and not a number.
    if len(evident) == 1 and not (evident == {","} and table.delimiter == ","):
        return min(evident)
    if "." in example and table.delimiter != ";" and not evident:
        return "."
    raise MivsError(
        f"'{example}' in the column '{column.name}' could be {numbers.parse(example, '.'):g} or "
        f"{numbers.parse(example, ','):g}. Set the decimal mark to '.' or ','."
    )


def _number(value: Cell | None, column: _Column, mark: str) -> Cell | None:
    if not isinstance(value, str) or value not in column.numerals:
        return value
    if value.isdigit() and len(value) > _MOST_DIGITS:
        return value
    number = numbers.parse(column.numerals[value], mark)
    return value if number is None else number


def _numeric(floats: Floats) -> pd.Series:
    whole = np.isfinite(floats).all() and (floats % 1 == 0).all() and abs(floats).max() < 2**53
    return pd.Series(floats.astype(np.int64) if whole else floats)


def _series(column: _Column, values: list[Cell | None], notes: list[Notice]) -> pd.Series:
    if not any(isinstance(value, str) for value in values):
        return _numeric(np.array(values, dtype=float)[column.codes])
    labels = [None if value is None else level_label(value) for value in values]
    spelling = _one_spelling(column, labels, notes)
    labels = [label and spelling.get(label, label) for label in labels]
    return pd.Series(np.array(labels, dtype=object)[column.codes], dtype="str")


def _one_spelling(column: _Column, labels: list[str | None], notes: list[Notice]) -> dict[str, str]:
    """Map 'male' and 'MALE' to whichever spelling is commonest."""
    spellings: dict[str, Counter[str]] = {}
    for label, cells in zip(labels, np.bincount(column.codes), strict=True):
        if label:
            spellings.setdefault(label.casefold(), Counter())[label] += int(cells)
    mixed = [found for found in spellings.values() if len(found) > 1]
    # Case carries the meaning in genotypes (AA, Aa, aa), and may in identifiers.
    is_genotype = all(len(key) == 2 and key[0] == key[1] for key in spellings)
    if not mixed or is_genotype or len(spellings) > max(len(column.codes) / 2, 10):
        return {}
    mapping: dict[str, str] = {}
    for found in mixed:
        commonest = max(sorted(found), key=found.__getitem__)
        mapping |= {label: commonest for label in found if label != commonest}
    changes = ", ".join(f"'{old}' as '{new}'" for old, new in list(mapping.items())[:4])
    text = f"In '{column.name}', letter case was ignored: read {changes}."
    notes.append(Notice("letter-case", text, variables=[column.name], cells=[changes]))
    return mapping
