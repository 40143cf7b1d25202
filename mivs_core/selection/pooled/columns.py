"""Each variable's terms in coordinates that owe nothing to its units or its reference level."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.design.design import Design
from mivs_core.selection.pooled.kernels import own_curvatures

# A share of each column's squared length. With it, an aliased term or an absent level gets a vast
# variance and so no evidence, whatever the order of the columns.
JITTER = 1e-8


class Layout:
    """Which variable owns each position. Position 0 is the constant."""

    def __init__(self, counts: Ints) -> None:
        self.counts = counts
        self.starts: Ints = np.concatenate([[1], 1 + np.cumsum(counts)]).astype(np.int64)
        self.owners: Ints = np.repeat(np.arange(-1, len(counts)), [1, *counts])
        self.widest = int(counts.max(initial=1))

    def of(self, model: Collection[int]) -> tuple[Ints, Bools]:
        """The model's positions, and which variables are outside it."""
        inside = np.zeros(len(self.starts), dtype=bool)
        inside[[*model, -1]] = True
        return np.flatnonzero(inside[self.owners]), ~inside[:-1]

    def blocks(self, matrices: Floats) -> Floats:
        """Each variable's own block, cut from whole matrices: (imputations, positions, widest)."""
        own = np.zeros((*matrices.shape[:2], self.widest))
        for start, stop in pairwise(self.starts):
            own[:, start:stop, : stop - start] = matrices[:, start:stop, start:stop]
        return own


class OrthonormalColumns(Layout):
    """Centred, and within a variable orthonormal over the stack."""

    def __init__(self, design: Design) -> None:
        super().__init__(design.terms.counts)
        # Of the slopes, which are more than the columns if the family has several equations.
        self.slopes = Layout(self.counts * len(design.family.equations))
        own = [term.column for term in design.terms]
        self._centre, self._scale = (each[own] for each in design.centre_and_scale)
        self.z: Floats = np.ones((design.imputations, self.starts[-1], design.rows))
        for z, x in zip(self.z, design.x, strict=True):
            z[1:] = ((x[:, own] - self._centre) / self._scale).T
        self._roots: dict[int, Floats] = {}
        for j, (start, stop) in enumerate(pairwise(self.starts)):
            if stop - start > 1:
                block = self.z[:, start:stop]
                values, basis = np.linalg.eigh((block @ block.swapaxes(1, 2)).mean(axis=0))
                lengths = np.sqrt(np.maximum(values / design.rows, 1e-12))
                block[:], self._roots[j] = (basis / lengths).T @ block, (basis * lengths).T

    def from_units(self, columns: Ints) -> Floats:
        """The map from a model's coefficients in the data's units to those of its `columns`."""
        mapping = np.diag([1.0, *self._scale[columns[1:] - 1]])
        mapping[0, 1:] = self._centre[columns[1:] - 1]
        for j, root in self._roots.items():
            if (own := self.owners[columns] == j).any():
                mapping[own] = root @ mapping[own]
        return mapping

    def curvatures(self, weights: Floats, ridge: float) -> Floats:
        """Each variable's own block of Z'WZ + ridge I: (imputations, columns, widest)."""
        own = np.zeros((*self.z.shape[:2], self.widest))
        own_curvatures(self.z, weights, self.starts, own)
        slopes = np.arange(1, len(self.owners))
        own[:, slopes, slopes - self.starts[self.owners[1:]]] += ridge
        return own

    def aliased(self, model: Collection[int]) -> int:
        """How many of the model's terms are combinations of the others in every imputation."""
        columns = self.of(model)[0]
        stacked = np.mean([z[columns] @ z[columns].T for z in self.z], axis=0) / self.z.shape[2]
        return int((np.linalg.eigvalsh(stacked) < JITTER).sum())
