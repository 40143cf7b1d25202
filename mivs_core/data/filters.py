"""Keep only some of the rows."""

import operator
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools
from mivs_core._utils.choices import Choices
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing, suggestion
from mivs_core.data.codebook import Codebook, Variable, as_numbers, as_stored, level_label
from mivs_core.data.imputed import ImputedData, Source, all_values, file_rows, map_frames
from mivs_core.data.kinds import narrowed

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WORDS = {"=": "is", "!=": "is not", "<": "is below", "<=": "is at most", ">": "is above"}
TEST_WORDS = _WORDS | {">=": "is at least", "present": "has a value"}


class RowFilter(Choices):
    column: str
    test: Literal["=", "!=", "<", "<=", ">", ">=", "present"]
    values: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"'{self.column}' {TEST_WORDS[self.test]} {' or '.join(self.values)}".strip()


def parse_filter(text: str, codebook: Codebook) -> RowFilter:
    """'group=a,b', 'group!=qc', 'age>=18', or 'bmi!=NA' for the rows that have a value."""
    splits = list(re.finditer(r"!=|<=|>=|==?|<|>", text))
    if not splits:
        raise MivsError(f"'{text}' is not a filter. Write one like age>=18 or group=a,b.")
    # A name may hold such signs too, so the split is where a column's name ends.
    at = next((m for m in splits if text[: m.start()].strip() in codebook), splits[0])
    column, test, rest = (
        text[: at.start()].strip(),
        at[0].replace("==", "="),
        text[at.end() :].strip(),
    )
    if (test, rest) == ("!=", "NA"):
        return RowFilter(column=column, test="present")
    values = [rest] if rest in codebook[column].levels else [v.strip() for v in rest.split(",")]
    return RowFilter.checked({"column": column, "test": test, "values": values})


def filtered(source: Source, filters: Sequence[RowFilter]) -> Source:
    if not filters:
        return source
    rows, notes = np.ones(source.rows, dtype=bool), []
    for rule in filters:
        passed, unknown = passing(source, rule, rows)
        lost = count((rows & ~passed).sum(), "row")
        note = f"Only rows where {rule} are used, which leaves out {lost}"
        if blank := int((rows & ~passed & unknown).sum()) * (rule.test != "present"):
            note += f" ({blank:,} of them because it is missing)"
        notes.append(Notice("filtered", f"{note}.", variables=[rule.column]))
        rows &= passed
        if not rows.any():
            raise MivsError(f"No rows are left where {rule}. Change or remove that filter.")
    return only_rows(source, rows, notes)


def only_rows(source: Source, rows: Bools, notes: Sequence[Notice]) -> Source:
    fewer = map_frames(source, lambda frame: frame[rows])
    codebook = Codebook(tuple(narrowed(v, all_values(fewer, v.name)) for v in source.codebook))
    warnings, places = (*source.warnings, *notes), file_rows(source)[rows]
    return replace(fewer, codebook=codebook, warnings=warnings, _file_rows=places)


def passing(source: Source, rule: RowFilter, among: Bools) -> tuple[Bools, Bools]:
    """The rows that pass, and those whose value is missing."""
    variable, column = source.codebook[rule.column], all_values(source, rule.column)
    missing = column.isna().to_numpy()
    passed = ~missing if rule.test == "present" else ~missing & _compare(variable, column, rule)
    passed = passed.reshape(-1, source.rows)
    wavering = np.flatnonzero(among & (passed.any(axis=0) != passed.all(axis=0)))
    if isinstance(source, ImputedData) and len(wavering) and rule.test != "present":
        raise MivsError(
            f"The imputations disagree on whether {rule} (row {listing(wavering + 1, 4)}), so they "
            "would hold different subjects. Filter the original table, and impute after that."
        )
    return np.asarray(passed.all(axis=0)), missing.reshape(-1, source.rows).any(axis=0)


def _compare(variable: Variable, column: pd.Series, rule: RowFilter) -> Bools:
    typed = pd.to_numeric(pd.Series(rule.values, dtype=object), errors="coerce")
    numbers = typed.map(lambda number: as_stored(number, column))
    if rule.test in _ORDERINGS:
        if len(numbers) != 1 or numbers.hasnans:
            raise MivsError(f"The filter {rule} needs one number to compare with.")
        return np.asarray(_ORDERINGS[rule.test](as_numbers(variable.name, column), numbers[0]))

    codes, distinct = pd.factorize(column)
    labels = [level_label(value) for value in distinct]
    known = {label: label for label in labels}
    known |= {variable.value_labels.get(label, label): label for label in labels}
    wanted = []
    for value, number in zip(rule.values, numbers, strict=True):
        label = known.get(value) or known.get(level_label(number))
        if label is None:
            raise MivsError(
                f"'{variable.name}' never has the value '{value}'. "
                f"{suggestion(value, variable.levels or labels)}"
            )
        wanted.append(labels.index(label))
    if not wanted:
        raise MivsError(f"The filter on '{variable.name}' needs at least one value.")
    return np.isin(codes, wanted, invert=rule.test == "!=")
