"""Each variable's terms in coordinates that owe nothing to its units or its reference level."""

from collections.abc import Collection
from functools import cached_property
from itertools import pairwise

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints, row_blocks
from mivs_core.design.design import Design
from mivs_core.selection.pooled.kernels import cross_products, own_curvatures

# A share of each column's squared length. With it, an aliased term or an absent level gets a vast
# variance and so no evidence, whatever the order of the columns.
JITTER = 1e-8
# A tall design is read where it is: a standardised copy would double the memory, and save no time.
_TALL_ROWS, _MOST_TALL_COLUMNS = 20_000, 120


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
        self.is_tall = design.rows >= _TALL_ROWS and design.x.shape[2] <= _MOST_TALL_COLUMNS
        self._design = design
        self._own = np.array([term.column for term in design.terms], dtype=np.int64)
        self._centre, self._scale = (each[self._own] for each in design.centre_and_scale)
        # By variable of several terms: the map from its standardised columns, and its root.
        self._whitenings: dict[int, Floats] = {}
        self._roots: dict[int, Floats] = {}
        for j, (start, stop) in enumerate(pairwise(self.starts - 1)):
            if stop - start > 1:
                values, basis = np.linalg.eigh(self._correlations(slice(start, stop)))
                lengths = np.sqrt(np.maximum(values, 1e-12))
                self._whitenings[j], self._roots[j] = (basis / lengths).T, (basis * lengths).T

    def _correlations(self, terms: slice) -> Floats:
        parts = (
            (x[rows][:, self._own[terms]] - self._centre[terms]) / self._scale[terms]
            for x in self._design.x
            for rows in row_blocks(*x.shape)
        )
        return np.asarray(sum(part.T @ part for part in parts) / self._design.y.size)

    def _whitened(self, standardized: Floats) -> Floats:
        """(..., positions, any), in place."""
        for j, whitening in self._whitenings.items():
            block = standardized[..., self.starts[j] : self.starts[j + 1], :]
            block[:] = whitening @ block
        return standardized

    @cached_property
    def z(self) -> Floats:
        """(imputations, positions, rows)."""
        design = self._design
        found = np.ones((design.imputations, self.starts[-1], design.rows))
        for z, x in zip(found, design.x, strict=True):
            z[1:] = ((x[:, self._own] - self._centre) / self._scale).T
        return self._whitened(found)

    @cached_property
    def _from_centred(self) -> Floats:
        """The map from a constant and the design's centred columns to these."""
        mapping = np.zeros((self.starts[-1], 1 + self._design.x.shape[2]))
        mapping[np.arange(len(mapping)), [0, *(1 + self._own)]] = 1 / np.append(1.0, self._scale)
        return self._whitened(mapping)

    @cached_property
    def extremes(self) -> Floats:
        """For each position, a size that none of its values exceeds."""
        centre, stack = self._design.centre_and_scale[0], self._design.x
        parts = (x[rows] for x in stack for rows in row_blocks(*x.shape))
        largest = np.max([np.abs(part - centre).max(axis=0) for part in parts], axis=0)
        return np.asarray(np.abs(self._from_centred) @ np.append(1.0, largest))

    def linear_predictor(self, imputation: int, coefs: Floats) -> Floats:
        """`coefs @ z[imputation]`, without making `z`."""
        own, centre = coefs @ self._from_centred, self._design.centre_and_scale[0]
        return np.asarray(self._design.x[imputation] @ own[1:] + (own[0] - centre @ own[1:]))

    def products(self, imputation: int, weights: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Z'WZ and Z'v in one imputation, without making `z`."""
        x, mapping = np.ascontiguousarray(self._design.x[imputation]), self._from_centred
        weights, values = np.ascontiguousarray(weights), np.ascontiguousarray(values)
        gram, sums = cross_products(x, self._design.centre_and_scale[0], weights, values)
        return mapping @ gram @ mapping.T, mapping @ sums

    @cached_property
    def _stacked_gram(self) -> Floats:
        ones, imputations = np.ones(self._design.rows), range(self._design.imputations)
        return np.asarray(np.mean([self.products(d, ones, ones)[0] for d in imputations], axis=0))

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
        if self.is_tall:
            stacked = self._stacked_gram[np.ix_(columns, columns)]
        else:
            stacked = np.mean([z[columns] @ z[columns].T for z in self.z], axis=0)
        return int((np.linalg.eigvalsh(stacked / self._design.rows) < JITTER).sum())
