"""The missing values of rows, given their other columns, under a joint normal model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats, Ints

_NUMBERS_AT_ONCE = 2_000_000


class Conditional(NamedTuple):
    """Rows with equally many missing values."""

    rows: Ints
    columns: Ints  # (rows, missing)
    means: Floats  # (rows, missing)
    covariances: Floats  # (rows, missing, missing)


class JointNormal:
    def __init__(self, stack: Floats, subjects: float) -> None:
        """`stack` is (rows, columns), and holds several imputations of so many `subjects`."""
        self._centre, spread = stack.mean(axis=0), stack.std(axis=0)
        self._scale = np.where(np.ptp(stack, axis=0) > 0, spread, 0.0)
        self._inverse = np.divide(1, spread, out=np.zeros_like(spread), where=self._scale > 0)
        z, crowding = (stack - self._centre) * self._inverse, len(spread) / subjects
        ridge = crowding if crowding > 1 / 3 else 1e-6
        self._precision = np.linalg.inv(z.T @ z / len(z) + ridge * np.eye(len(spread)))

    def given(self, x: Floats) -> Iterator[Conditional]:
        """Every row of x that has a NaN."""
        missing = np.isnan(x)
        scores = np.where(missing, 0, (x - self._centre) * self._inverse) @ self._precision
        sizes = missing.sum(axis=1)
        for size in (np.flatnonzero(np.bincount(sizes)[1:]) + 1).tolist():
            alike, length = np.flatnonzero(sizes == size), max(_NUMBERS_AT_ONCE // size**2, 1)
            for first in range(0, len(alike), length):
                rows = alike[first : first + length]
                columns = np.nonzero(missing[rows])[1].reshape(-1, size)
                # Neighbours with the same pattern, such as a row's copies, share one inverse.
                is_new = np.append(True, (columns[1:] != columns[:-1]).any(axis=1))
                own = columns[is_new]
                blocks = self._precision[own[:, :, None], own[:, None]]
                inverse = (1 / blocks if size == 1 else np.linalg.inv(blocks))[is_new.cumsum() - 1]
                shifts = np.einsum("rij,rj->ri", inverse, scores[rows[:, None], columns])
                scales = self._scale[columns]
                covariances = inverse * scales[:, :, None] * scales[:, None]
                yield Conditional(
                    rows, columns, self._centre[columns] - scales * shifts, covariances
                )
