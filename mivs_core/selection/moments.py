"""Sums of cross-products, which are all that squared error needs of the rows.

Those of disjoint subjects add up, so one pass over the data serves every fold.
"""

from dataclasses import dataclass, replace

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.selection.standardize import Scaling, origin_of, scaling_weights

# Rows at a time: enough for a fast product, and few enough to stay in the processor's cache.
_NUMBERS_AT_ONCE = 60_000


@dataclass(frozen=True, eq=False)
class Moments:
    """Of a constant, the design's columns and y, the last two about `origin`."""

    origin: Floats
    plain: Floats  # (blocks, 2 + columns, 2 + columns), under `scaling_weights`
    weighted: Floats  # the same, by each subject's weight

    @classmethod
    def of(cls, design: Design, blocks: int, weights: Floats, rows: Ints) -> "Moments":
        origin, size = origin_of(design), design.x.shape[2] + 2
        plain = weighted = np.zeros((blocks, size, size))
        scaling = scaling_weights(design)
        if not np.array_equal(weights, scaling):
            weighted = plain.copy()
        # Several imputations at a time if they are short, and part of one if they are long.
        length = min(max(_NUMBERS_AT_ONCE // size, 500), len(rows))
        imputations = max(_NUMBERS_AT_ONCE // (size * length), 1) if blocks == 1 else 1
        for first in range(0, len(rows), length):
            part = rows[first : first + length]
            for d in range(0, design.imputations, imputations):
                y = design.family.response.less_offset[d : d + imputations, part]
                w = np.empty((*y.shape, size))
                w[..., 0], w[..., -1] = 1, y - origin[-1]
                np.subtract(
                    design.x[d : d + imputations].take(part, axis=1), origin[:-1], w[..., 1:-1]
                )
                flat = w.reshape(-1, size)
                left = (w * scaling[part, None]).reshape(-1, size) if design.survey else flat
                plain[d % blocks] += left.T @ flat
                if weighted is not plain:
                    weighted[d % blocks] += (w * weights[part, None]).reshape(-1, size).T @ flat
        return cls(origin, plain, weighted)

    def __add__(self, other: "Moments") -> "Moments":
        return replace(
            self, plain=self.plain + other.plain, weighted=self.weighted + other.weighted
        )

    def scaling(self, design: Design) -> Scaling:
        means = self.plain / self.plain[0, 0, 0]
        return Scaling.of(design, self.origin, means[:, 0, 1:], np.diagonal(means, 0, 1, 2)[:, 1:])

    def standardized(self, scaling: Scaling) -> Floats:
        """The weighted mean cross-products of a constant, z in the solver's order, and y."""
        blocks = len(self.plain)
        factors = np.column_stack(
            [np.ones(blocks), scaling.factor, np.full(blocks, 1 / scaling.y_scale)]
        )
        centres = np.column_stack([scaling.centre, np.full(blocks, scaling.y_centre)]) - self.origin
        shifts = np.column_stack([np.zeros(blocks), centres])
        half = self.weighted - shifts[:, :, None] * self.weighted[:, None, 0]
        centred = half - half[:, :, :1] * shifts[:, None]
        order = np.array([0, *(1 + scaling.order), factors.shape[1] - 1])
        scaled = centred * factors[:, :, None] * factors[:, None] / self.plain[0, 0, 0]
        scaling.whiten(scaled[..., 1:-1])
        scaling.whiten(scaled.swapaxes(1, 2)[..., 1:-1])
        return np.asarray(scaled[:, order[:, None], order])

    def squared_error(self, intercepts: Floats, slopes: Floats) -> Floats:
        """Each λ's weighted mean, from its model in data units: (lambdas, blocks[, columns])."""
        sums = self.weighted
        constant = intercepts + slopes @ self.origin[:-1] - self.origin[-1]
        residual = np.concatenate(
            [constant[..., None], slopes, -np.ones_like(constant)[..., None]], -1
        )
        by_block = residual.swapaxes(0, 1)
        return np.asarray(
            ((by_block @ sums) * by_block).sum(axis=(0, 2)).clip(0) / sums[:, 0, 0].sum()
        )
