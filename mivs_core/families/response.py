"""The left-hand side of a model, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.data.codebook import Variable


@dataclass(frozen=True)
class Role:
    """A column that a family needs beside the outcome. Its name is a key of the recipe."""

    name: str
    label: str
    description: str
    required: bool = True
    numeric: bool = True  # or else its values only tell groups of rows apart


@dataclass(frozen=True, eq=False)
class Response:
    outcome: Variable
    y: Floats  # (imputations, rows): numbers, or positions of levels
    columns: Mapping[str, Floats]  # by role. These and the next two are (rows,), and complete.
    weights: Floats
    offset: Floats

    @classmethod
    def of(
        cls, outcome: Variable, y: Floats, columns: Mapping[str, Floats] | None = None
    ) -> "Response":
        """With equal weights and no offset."""
        return cls(outcome, y, columns or {}, np.ones(y.shape[1]), np.zeros(y.shape[1]))

    @cached_property
    def is_weighted(self) -> bool:
        return bool((self.weights != 1).any())

    @cached_property
    def less_offset(self) -> Floats:
        return self.y - self.offset if self.offset.any() else self.y

    def subjects(self, rows: Ints | Bools | slice) -> "Response":
        columns = {role: values[rows] for role, values in self.columns.items()}
        # The kernels take contiguous arrays, which a slice with a step is not.
        weights, offset = (np.ascontiguousarray(each[rows]) for each in (self.weights, self.offset))
        return Response(self.outcome, self.y[:, rows], columns, weights, offset)
