"""Stacked imputations without a column of their own to number them.

Surveys of wealth call them implicates, and number them by an id's last digit: 11 to 15 are the
five of household 1. In other files each subject's id merely repeats.
"""

from dataclasses import dataclass, replace
from string import digits

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import count, quoted, suggestion
from mivs_core.data.codebook import Variable
from mivs_core.data.kinds import is_id_name
from mivs_core.data.table import with_columns
from mivs_core.io.layouts import long
from mivs_core.io.layouts.arrangement import ID_NAMES, Arrangement, agree, find_column
from mivs_core.io.layouts.resemblance import is_time_name, may_be_imputations, must_be_imputations

_FEWEST_SUBJECTS = 10
_SAMPLE_ROWS = 50


@dataclass(frozen=True, eq=False)
class Numbering:
    """Each row's subject and imputation, as `column` implies them."""

    column: str
    subjects: np.ndarray
    numbers: Ints
    by_last_digit: bool
    # Columns that hold the same subjects, and the same numbers.
    subject_columns: tuple[str, ...] = ()
    number_columns: tuple[str, ...] = ()

    @property
    def is_balanced(self) -> bool:
        return len(self.numbers) == len(pd.unique(self.subjects)) * len(np.unique(self.numbers))

    @property
    def identifiers(self) -> tuple[Variable, ...]:
        reason = "it says which subject a row belongs to"
        names = (self.column, *self.subject_columns) if self.by_last_digit else self.subject_columns
        return tuple(Variable(name, "identifier", reason=reason) for name in names)


def by_last_digit(frame: pd.DataFrame) -> list[Numbering]:
    """The columns that are built like a subject's id followed by 1, 2, 3 and so on."""
    found = []
    for name in frame.columns:
        for subjects, numbers in _splits(frame[name]):
            if _counts_within(subjects, numbers):
                same = (_columns_equal_to(frame, each) for each in (subjects, numbers))
                found.append(Numbering(name, subjects, numbers, True, *same))
                break
    return found


def by_repetition(frame: pd.DataFrame, name: str) -> Numbering:
    """A subject's first row is imputation 1, the second is imputation 2, and so on."""
    if name not in frame.columns:
        hint = suggestion(name, frame.columns)
        raise MivsError(f"There is no column '{name}' to name the subjects. {hint}")
    sizes = frame[name].value_counts()
    if frame[name].hasnans or sizes.nunique() > 1 or sizes.min() < 2:
        raise MivsError(
            f"The subjects of '{name}' do not each have the same number of rows, two or more, so "
            "those are not their imputations. Name another subject column, or none."
        )
    numbers = frame.groupby(name, observed=True).cumcount().to_numpy() + 1
    subjects = pd.factorize(frame[name])[0]
    # Any complete measurement tells subjects apart too, and remains a variable.
    is_id = frame[name].dtype.kind != "f" or _is_whole(frame[name])
    ids = (name,) if is_id else ()
    return Numbering(name, subjects, numbers, False, ids, _columns_equal_to(frame, numbers))


def from_numbering(frame: pd.DataFrame, numbering: Numbering) -> Arrangement:
    used = [numbering.column] if numbering.by_last_digit else []
    values = frame.drop(columns=[*used, *numbering.number_columns])
    subjects = {find_column(values, ID_NAMES) or ".id": numbering.subjects}
    stacked = with_columns(values, {".imp": numbering.numbers, **subjects})
    arranged = long.from_long(stacked, ".imp")
    text = (
        f"{_how_numbered(numbering)} numbers {count(len(arranged.imputed), 'imputation')} of "
        "each subject, and the file is read so. If those rows are separate observations, set the "
        "layout to a plain table (--layout table)."
    )
    if numbering.number_columns:
        text += f" Skipped {quoted(numbering.number_columns)}, which holds the same numbers."
    mend = Mend("Read as a plain table", {"reading": {"layout": "table"}})
    note = Notice("implicates", text, variables=[numbering.column], mends=[mend])
    notes = (note, *arranged.notes)
    return replace(arranged, layout="implicates", notes=notes, left_out=numbering.identifiers)


def unnumbered(frame: pd.DataFrame) -> Arrangement | None:
    """Imputations where that is certain, and a table with a question where it is likely."""
    for numbering in by_last_digit(frame):
        parts = _parts(frame, numbering)
        # The Survey of Consumer Finances imputes or derives most of its columns.
        is_scf = numbering.column.casefold() == "y1" and bool(find_column(frame, ("yy1",)))
        is_scf = is_scf and agree(parts[0], parts[-1])
        # A column that holds the same numbers may be a variable, such as the left or right eye.
        is_certain = is_scf or (not numbering.number_columns and must_be_imputations(parts))
        if numbering.is_balanced and is_certain:
            return from_numbering(frame, numbering)
        if is_scf or may_be_imputations(parts):
            return _questioned(frame, numbering)
    if long.suspected_index(frame):
        return None
    for name in sorted(frame.columns, key=is_id_name, reverse=True):
        size = long.equal_blocks(frame[name], smallest=2)
        if size and len(frame) / size >= max(_FEWEST_SUBJECTS, size):
            numbering = by_repetition(frame, name)
            if may_be_imputations(_parts(frame, numbering)):
                return _questioned(frame, numbering)
    return None


def _questioned(frame: pd.DataFrame, numbering: Numbering) -> Arrangement:
    name = numbering.column
    option = "imputation_column" if numbering.by_last_digit else "subject_column"
    words, flag = option.replace("_", " "), option.replace("_", "-")
    way_out = f"name '{name}' as the {words} (--{flag})"
    mends = [Mend("Read as imputations", {"reading": {option: name}})]
    if not numbering.is_balanced:
        way_out, mends = f"export them again with all the rows of each subject, and {way_out}", []
    text = (
        f"{_how_numbered(numbering)} may number imputations: a subject's rows are nearly the same. "
        "Each subject now counts several times, which makes intervals far too narrow. If they are "
        f"imputations, {way_out}. If not, set the layout to a plain table (--layout table)."
    )
    mends.append(Mend("They are separate observations", {"reading": {"layout": "table"}}))
    question = Notice("may-be-implicates", text, "question", [name], mends=mends)
    return Arrangement([], frame, "table", (question,), left_out=numbering.identifiers)


def _how_numbered(numbering: Numbering) -> str:
    if numbering.by_last_digit:
        return f"The last digit of '{numbering.column}'"
    return f"The order of the rows within '{numbering.column}'"


def _parts(frame: pd.DataFrame, numbering: Numbering) -> list[pd.DataFrame]:
    """A table for each number, of the subjects that have them all, without the ids."""
    keys = pd.DataFrame({"subject": numbering.subjects, "number": numbering.numbers})
    is_whole = keys.groupby("subject")["number"].transform("size") == keys["number"].nunique()
    # A column called wave says that these are not imputations, so it stays as evidence.
    numbers = [name for name in numbering.number_columns if not is_time_name(name)]
    values = frame.drop(columns=[numbering.column, *numbering.subject_columns, *numbers])
    ordered = keys[is_whole].sort_values("subject")
    return [values.iloc[rows.index] for _, rows in ordered.groupby("number")]


def _splits(column: pd.Series) -> list[tuple[np.ndarray, Ints]]:
    """The ways to cut a column of distinct ids into a front and a number at the end."""
    head = column.head(_SAMPLE_ROWS)
    if len(column) < 2 * _FEWEST_SUBJECTS or head.hasnans or not head.is_unique:
        return []
    if isinstance(column.dtype, pd.StringDtype):
        for pattern in (r"^(.+)[-_./ ]([0-9]{1,3})$", r"^(.+)([0-9])$"):
            if head.str.match(pattern).all() and column.is_unique:
                parts = column.str.extract(pattern)
                if not parts[0].hasnans and set(parts[1]) != set(digits):
                    return [(parts[0].to_numpy(object), parts[1].astype(int).to_numpy())]
        return []
    if column.dtype.kind not in "iuf" or not _is_whole(head) or not _is_whole(column):
        return []
    ids = column.to_numpy(np.int64)
    # An id that ends in every digit merely counts.
    bases = [base for base in (10, 100, 1000) if len(np.unique(ids % base)) < base]
    return [(ids // base, ids % base) for base in bases] if column.is_unique else []


def _is_whole(column: pd.Series) -> bool:
    values = column.to_numpy(float, na_value=np.nan)
    return bool(((values >= 0) & (values < 2**53) & (values == np.floor(values))).all())


def _counts_within(subjects: np.ndarray, numbers: Ints) -> bool:
    """Whether nearly every subject has each number from 0 or 1 up."""
    distinct, sizes = np.unique(numbers), pd.Series(subjects).value_counts()
    is_run = len(distinct) > 1 and distinct[0] <= 1 and np.ptp(distinct) == len(distinct) - 1
    is_distinct = is_run and not pd.MultiIndex.from_arrays([subjects, numbers]).has_duplicates
    whole = int((sizes == len(distinct)).sum())
    return bool(is_distinct) and whole >= max(_FEWEST_SUBJECTS, len(sizes) / 2)


def _columns_equal_to(frame: pd.DataFrame, values: np.ndarray) -> tuple[str, ...]:
    def equal(column: pd.Series) -> bool:
        cells = column.to_numpy(object, na_value=None)
        return bool((cells == values[: len(cells)]).all())

    return tuple(n for n in frame.columns if equal(frame[n].head(5)) and equal(frame[n]))
