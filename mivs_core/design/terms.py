"""How each predictor becomes columns of a design, and those become reported coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.wording import distinct_numbers
from mivs_core.data.codebook import Variable
from mivs_core.data.splines import anchors, spline_columns


@dataclass(frozen=True)
class Term:
    """One reported coefficient: a number, a level against its reference, or a point of a curve."""

    name: str
    variable: str
    label: str
    column: int
    level: str | None = None
    reference: str | None = None
    # Where the reference level has a column of its own, the term is a difference of two.
    reference_column: int | None = None
    # For a spline: the value whose effect it is and the median, as people read them.
    between: tuple[str, str] | None = None
    equation: str | None = None  # the outcome's level, where each has its own coefficient

    @property
    def is_per_unit(self) -> bool:
        return self.level is None and self.between is None

    def of_equation(self, level: str, against: str) -> "Term":
        label = f"{level} vs {against} · {self.label}"
        return replace(self, name=f"{level}: {self.name}", label=label, equation=level)

    def compared_rows(self, x: Floats) -> tuple[Bools, Bools]:
        """Where a design's rows have the level, and where they have its reference."""
        own = x[..., self.column] > 0
        return own, ~own if self.reference_column is None else x[..., self.reference_column] > 0


@dataclass(frozen=True)
class Basis:
    """A variable's own columns. This one is a number as it is."""

    variable: Variable

    @property
    def width(self) -> int:
        return 1

    def columns(self, values: Floats) -> Floats:
        """Encoded values (...) as (..., width). A missing value is NaN in all of them."""
        return values[..., None]

    def values(self, columns: Floats) -> Floats:
        """The inverse of `columns`."""
        return columns[..., 0]

    def terms(self, start: int) -> list[Term]:
        return [Term(self.variable.term, self.variable.name, self.variable.title, start)]


class TwoLevels(Basis):
    def terms(self, start: int) -> list[Term]:
        term = _contrast(self.variable, 1, start)
        # A 0/1 column is a number too, and every other program calls it by its bare name.
        is_number = self.variable.kind == "binary" and self.variable.levels == ("0", "1")
        return [replace(term, name=self.variable.name) if is_number else term]


class Indicators(Basis):
    """One for every level, so that no selection depends on which is the reference."""

    @property
    def width(self) -> int:
        return len(self.variable.levels)

    def columns(self, values: Floats) -> Floats:
        return np.asarray((values[..., None] == np.arange(self.width)) + 0 * values[..., None])

    def values(self, columns: Floats) -> Floats:
        return np.asarray(columns @ np.arange(self.width, dtype=float))

    def terms(self, start: int) -> list[Term]:
        return [_contrast(self.variable, k, start + k, start) for k in range(1, self.width)]


class Spline(Basis):
    """A coefficient is the effect of the value at one knot, against the median."""

    @property
    def width(self) -> int:
        return len(self.variable.knots) - 1

    @property
    def straight(self) -> Floats:
        """The coefficients of the line with slope 1."""
        return anchors(self.variable) - self.variable.median

    def columns(self, values: Floats) -> Floats:
        return spline_columns(self.variable, values)

    def values(self, columns: Floats) -> Floats:
        return np.asarray(self.variable.median + columns @ self.straight)

    def terms(self, start: int) -> list[Term]:
        variable = self.variable
        points = [variable.in_own_units(each) for each in (variable.median, *anchors(variable))]
        median, *shown = distinct_numbers(points)
        title = replace(variable, logged=False).title
        return [
            Term(
                f"{variable.term}[knot {variable.knots.index(anchor) + 1}]",
                variable.name,
                f"{title}: {value} vs {median}",
                start + position,
                between=(value, median),
            )
            for position, (anchor, value) in enumerate(zip(anchors(variable), shown, strict=True))
        ]


def basis_of(variable: Variable) -> Basis:
    if variable.knots:
        return Spline(variable)
    levels = len(variable.levels)
    return (Indicators if levels > 2 else TwoLevels if levels else Basis)(variable)


def _contrast(variable: Variable, position: int, column: int, against: int | None = None) -> Term:
    name, level, reference = variable.name, variable.levels[position], variable.levels[0]
    label = f"{variable.title}: {level} vs {reference}"
    return Term(f"{name}[{level}]", name, label, column, level, reference, against)


class Terms:
    """The terms of some variables, in order. Variable j has the columns starts[j]:starts[j + 1].

    What a basis learns from the training rows, such as its levels, is in its `Variable`.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = tuple(variables)
        self._bases = [basis_of(variable) for variable in variables]
        self.widths: Ints = np.array([basis.width for basis in self._bases], dtype=np.int64)
        self.starts: Ints = np.concatenate([[0], np.cumsum(self.widths)]).astype(np.int64)
        by_variable = [b.terms(int(s)) for b, s in zip(self._bases, self.starts, strict=False)]
        self._terms = [term for own in by_variable for term in own]
        self.counts: Ints = np.array(list(map(len, by_variable)), dtype=np.int64)
        # Which variables have an indicator for every level, and so a column more than terms.
        self.categorical: Bools = np.array([isinstance(b, Indicators) for b in self._bases], bool)

    def __iter__(self) -> Iterator[Term]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self.variables == other.variables

    @cached_property
    def places(self) -> dict[str, int]:
        return {variable.name: place for place, variable in enumerate(self.variables)}

    @cached_property
    def spans(self) -> list[slice]:
        """Each variable's columns."""
        return [slice(start, stop) for start, stop in pairwise(self.starts)]

    def expand(self, values: Mapping[str, Floats], shape: tuple[int, ...]) -> Floats:
        """Encoded values by variable, each of `shape`, as (*shape, columns)."""
        x = np.empty((*shape, self.starts[-1]))
        for basis, span in zip(self._bases, self.spans, strict=True):
            x[..., span] = basis.columns(values[basis.variable.name])
        return x

    def contrasts(self, coefficients: Floats) -> Floats:
        """Coefficients (..., columns) as a new array (..., terms)."""
        values = coefficients[..., [term.column for term in self]]
        for index, term in enumerate(self):
            if term.reference_column is not None:
                values[..., index] -= coefficients[..., term.reference_column]
        return values
