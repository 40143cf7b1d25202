"""A model's standardised columns in each imputation, in full or compressed to a triangle."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from mivs_core._utils.arrays import Floats, Ints, row_blocks
from mivs_core.design.design import Design
from mivs_core.design.terms import Term
from mivs_core.families.family import Family
from mivs_core.families.response import Response
from mivs_core.regression.newton import triangular_factor

# Below these, compressing every column costs more than the fits that it would speed up.
_ROWS_PER_COLUMN, _FEWEST_NUMBERS = 4, 2_000
_TRIANGLES: WeakKeyDictionary[Design, Floats] = WeakKeyDictionary()


class Columns:
    """A constant, and then some terms."""

    def __init__(self, design: Design, terms: Sequence[Term], least_squares: bool) -> None:
        """For `least_squares`, any rows with the same inner products will do."""
        self._design = design
        self._columns: Ints = np.array([term.column for term in terms], dtype=np.int64)
        tall = design.rows > _ROWS_PER_COLUMN * (design.x.shape[2] + 2)
        self._compressed = least_squares and tall and design.x.size > _FEWEST_NUMBERS

    @property
    def to_units(self) -> Floats:
        """The map from these columns' coefficients to the data's units."""
        centre, scale = (each[self._columns] for each in self._design.centre_and_scale)
        mapping = np.diag([1.0, *(1 / scale)])
        mapping[0, 1:] = -centre / scale
        return mapping

    def of(self, imputation: int) -> tuple[Floats, Family]:
        """x, and the family bound to its rows."""
        design = self._design
        if not self._compressed:
            family = design.family.by_imputation[imputation]
            return family.informative_part(_standardized(design, imputation, self._columns)), family
        triangle = _compressed(design)[imputation]
        family = type(design.family)(Response.of(design.outcome, triangle[None, :, -1]))
        return triangle[:, [0, *(1 + self._columns)]], family

    def triangles_with_outcome(self) -> Floats:
        """Each imputation's `triangular_factor` of these columns and then the outcome."""
        if not self._compressed:
            return _triangles(self._design, self._columns)
        chosen = _compressed(self._design)[..., [0, *(1 + self._columns), -1]]
        return np.asarray(np.linalg.qr(chosen, mode="r"))


def _compressed(design: Design) -> Floats:
    if design not in _TRIANGLES:
        _TRIANGLES[design] = _triangles(design, np.arange(design.x.shape[2]))
    return _TRIANGLES[design]


def _triangles(design: Design, columns: Ints) -> Floats:
    response, size = design.family.response, 2 + len(columns)
    centre, scale = (each[columns] for each in design.centre_and_scale)

    def triangle(imputation: int, rows: slice) -> Floats:
        y = response.less_offset[imputation, rows]
        x = np.empty((size, len(y)))  # by column, as LAPACK takes it
        x[0], x[-1] = 1.0, y
        x[1:-1] = ((design.x[imputation, rows].take(columns, axis=1) - centre) / scale).T
        if response.is_weighted:
            x *= np.sqrt(response.weights[rows])
        return np.asarray(np.linalg.qr(x.T, mode="r"))

    blocks = row_blocks(design.rows, size)
    if len(blocks) == 1 or blocks[0].stop <= 4 * size:
        return np.array([triangle(d, slice(None)) for d in range(design.imputations)])
    stacks = (np.vstack([triangle(d, rows) for rows in blocks]) for d in range(design.imputations))
    return np.array([triangular_factor(each) for each in stacks])


def _standardized(design: Design, imputation: int, columns: Ints) -> Floats:
    centre, scale = (each[columns] for each in design.centre_and_scale)
    x = np.ones((design.rows, 1 + len(columns)))
    for rows in row_blocks(*design.x.shape[1:]):
        x[rows, 1:] = (design.x[imputation, rows].take(columns, axis=1) - centre) / scale
    return x
