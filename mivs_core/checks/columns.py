"""A column's observed values, summarised once for all the checks."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.data.codebook import Variable, level_label

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_PLAIN_NAN = np.array(np.nan).view(np.uint64)  # not R's NA, which some of numpy mishandles


@dataclass(frozen=True, eq=False)
class Column:
    variable: Variable
    series: pd.Series

    @property
    def name(self) -> str:
        return self.variable.name

    @cached_property
    def missing(self) -> Bools:
        return np.asarray(pd.isna(self.series.array))

    @cached_property
    def numbers(self) -> Floats | None:
        """The values, with NaN for any that is not finite; None unless the column holds numbers."""
        series = self.series
        if series.dtype.kind not in "iuf":
            if self.variable.kind != "numeric" or series.dtype.kind == "c":
                return None
            series = pd.to_numeric(series.astype(object), errors="coerce")
        values = series.to_numpy(dtype=float, na_value=np.nan)
        # A copy of every column would be the peak of a large table's memory.
        is_plain = (values[~np.isfinite(values)].view(np.uint64) == _PLAIN_NAN).all()
        return values if is_plain else np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def tally(self) -> tuple[Floats, Ints]:
        """The distinct numbers in ascending order, and the number of rows with each."""
        numbers = np.empty(0) if self.numbers is None else self.numbers
        return np.unique(numbers[~np.isnan(numbers)], return_counts=True)

    @cached_property
    def whole(self) -> bool:
        values = self.tally[0]
        return len(values) > 0 and bool((values == np.rint(values)).all())

    @cached_property
    def _factorized(self) -> tuple[Ints, pd.Index]:
        return pd.factorize(self.series)  # type: ignore[no-any-return]

    @property
    def groups(self) -> Ints:
        """Each row's position in `distinct`, or -1 where it is missing."""
        return self._factorized[0]

    @property
    def distinct(self) -> pd.Index:
        return self._factorized[1]

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.groups[self.groups >= 0], minlength=len(self.distinct))

    @cached_property
    def stored(self) -> list[str]:
        """The distinct values as the file holds them."""
        return [level_label(value) for value in self.distinct]

    @cached_property
    def levels(self) -> list[str]:
        """The distinct values as the user sees them: by their labels, where they have any."""
        return [self.variable.value_labels.get(value, value) for value in self.stored]

    @cached_property
    def name_words(self) -> list[str]:
        """'homeZIP_2' has the words 'home' and 'zip'."""
        return [word.lower() for word in _WORD.findall(without_accents(self.name))]


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def sampled_rows(rows: int, most: int) -> Ints:
    """At most so many rows in random order, the same at every call."""
    return np.random.default_rng(0).choice(rows, min(rows, most), replace=False)
