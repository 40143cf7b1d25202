"""What each column holds, and how its values become numbers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import quoted, suggestion

Kind = Literal["numeric", "binary", "categorical", "identifier", "date", "text", "constant"]
MODEL_KINDS = ("numeric", "binary", "categorical")


@dataclass(frozen=True)
class Skip:
    """A question does not apply where its gate has one of these levels."""

    gate: str
    levels: tuple[str, ...]
    fill: str = "0"  # the value there: 0, or a category's reference level
    # Whether the file leaves such cells empty, so that even an answer of `fill` shows it applied.
    left_blank: bool = True


@dataclass(frozen=True)
class Variable:
    name: str
    kind: Kind
    # The first level is the reference; the second level of a binary outcome is the event.
    levels: tuple[str, ...] = ()
    # Why a variable of another kind than MODEL_KINDS is left out: "it looks like a date".
    reason: str = ""
    # The values of a numeric variable that has so few that they may be codes for categories.
    codes: tuple[str, ...] = field(default=(), compare=False)
    # From the file. Value labels are by the value's `level_label`, and give the levels' names.
    label: str = ""
    value_labels: Mapping[str, str] = field(default_factory=dict, compare=False)
    # A coded variable whose imputed values lie between its codes, and so is numeric.
    blurred: bool = False
    logged: bool = False
    # For an interaction: its two variables, and for each the centre or the level that is used.
    parents: tuple[str, ...] = ()
    factors: tuple[float | str, ...] = ()
    skips: tuple[Skip, ...] = ()  # its gates' own among them
    # For the gate that stands for a number's being 0: that number.
    zero_of: str = ""
    # For a status with several kinds of event: the values that make up its first level.
    censored: tuple[str, ...] = ()
    # For a number that enters as a spline: its knots, and the median that it is compared with.
    knots: tuple[float, ...] = ()
    median: float = 0.0

    @property
    def term(self) -> str:
        return f"log({self.name})" if self.logged else self.name

    @property
    def title(self) -> str:
        """For tables and figures."""
        return f"{self.label} ({self.term})" if self.label else self.term

    @property
    def with_gates(self) -> list[str]:
        """Its name, and those of the variables that say where it applies."""
        return list(dict.fromkeys([self.name, *(skip.gate for skip in self.skips)]))

    @property
    def fill(self) -> float:
        """The encoded value where a skipped question does not apply."""
        return float(self.levels.index(self.skips[0].fill)) if self.levels else 0.0

    @property
    def usable(self) -> bool:
        return self.kind in MODEL_KINDS

    def with_every_kind(self) -> "Variable":
        """A status as it was before its other kinds of event were censored."""
        if not self.censored:
            return self
        levels = (*self.censored, self.levels[1])
        return replace(self, kind="categorical", levels=levels, censored=())

    def in_own_units(self, value: float) -> float:
        """An encoded number as the file would have it."""
        return float(np.exp(value)) if self.logged else value

    def with_sorted_levels(self) -> "Variable":
        return replace(self, levels=tuple(sorted(self.levels)))

    def encode(self, column: pd.Series) -> Floats:
        """The column as floats: its values, or the positions of its levels. NaN is missing."""
        if self.kind == "numeric":
            return as_numbers(self.name, column)
        codes, values = pd.factorize(column)
        position = {level: float(index) for index, level in enumerate(self.levels)}
        if self.censored:
            position |= dict.fromkeys(self.censored, position[" or ".join(self.censored)])
        labels = map(level_label, values)
        lookup = [position.get(self.value_labels.get(each, each), np.nan) for each in labels]
        return np.array([*lookup, np.nan])[codes]


@dataclass(frozen=True)
class Codebook:
    variables: tuple[Variable, ...]

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables)

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    def __getitem__(self, name: str) -> Variable:
        if name not in self:
            raise MivsError(f"The data has no column '{name}'. {suggestion(name, self.names)}")
        return self._by_name[name]

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    @property
    def titles(self) -> dict[str, str]:
        return {variable.name: variable.title for variable in self.variables}

    def in_order(self, names: Iterable[str]) -> list[str]:
        """The names once each, in column order. An unknown one is an error."""
        wanted = {self[name].name for name in names}
        return [name for name in self._by_name if name in wanted]

    @cached_property
    def _by_name(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.variables}


def level_label(value: object) -> str:
    """The name of a level. 1, 1.0 and '1' are the same level."""
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return repr(float(value)).removesuffix(".0")
    return str(value)


def as_stored(number: float, column: pd.Series) -> float:
    """A typed decimal as the column would hold it. In Stata's floats, 99.9 is 99.9000015."""
    if number % 1 == 0 or not pd.api.types.is_float_dtype(column):
        return number
    values = column.dropna().to_numpy(float)
    with np.errstate(over="ignore"):
        return float(np.float32(number)) if (values.astype(np.float32) == values).all() else number


def as_numbers(name: str, column: pd.Series) -> Floats:
    """The column as finite floats or NaN; anything else is an error that shows the cells."""
    if not pd.api.types.is_numeric_dtype(column):
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        words = column[numbers.isna().to_numpy() & column.notna().to_numpy()]
        if len(words):
            raise MivsError(
                f"'{name}' cannot be numeric: it holds {quoted(words.unique(), 4)}. Correct those "
                "cells, declare them as missing codes, or make the variable categorical."
            )
        column = numbers
    values: Floats = column.to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax()) + 1
        raise MivsError(f"'{name}' is infinite in row {row}. Correct that cell or make it empty.")
    # R's NA is a signalling NaN, which some of numpy's functions mishandle.
    return np.where(np.isnan(values), np.nan, values)
