"""A design on the scale where penalties act, and the way back to the data's own units."""

from dataclasses import dataclass

import numpy as np

from mivs_core.arrays import Floats, Ints
from mivs_core.data.design import Design
from mivs_core.regression.families import family_of


@dataclass(frozen=True, eq=False)
class Scaling:
    """A block is one imputation where each has its own coefficients, and else the whole stack."""

    order: Ints  # the design's columns in the solver's order: kept ones first
    centre: Floats  # (blocks, columns)
    factor: Floats  # (blocks, columns); 0 for a column that is constant in the block
    y_centre: float
    y_scale: float

    def to_units(self, coefs: Floats) -> tuple[Floats, Floats]:
        """(..., blocks, 1 + columns) as intercepts (..., blocks) and slopes in design order."""
        slopes = coefs[..., 1:][..., np.argsort(self.order)] * self.factor * self.y_scale
        intercepts = self.y_centre + self.y_scale * coefs[..., 0]
        return intercepts - (slopes * self.centre).sum(axis=-1), slopes


def standardize(design: Design, blocks: int) -> tuple[Floats, Floats, Scaling]:
    """z (blocks, 1 + columns, rows) with a leading constant, y (blocks, rows), and the scaling.

    A level's centred indicator is divided by the root of its share. The indicators' covariance
    is then a projection, so the group is orthonormalised without singling out a reference level.
    """
    x = design.x.reshape(blocks, design.y.size // blocks, design.x.shape[2])
    order = np.argsort(~design.columns_of(design.kept), kind="stable")
    is_level = design.columns_of(design.widths > 1)
    centre, factor = np.empty((2, blocks, x.shape[2]))
    z = np.ones((blocks, 1 + x.shape[2], x.shape[1]))
    for b, block in enumerate(x):
        centre[b] = block.mean(axis=0)
        spread = np.sqrt(np.where(is_level, centre[b], block.var(axis=0)))
        factor[b] = np.divide(1, spread, out=np.zeros_like(spread), where=np.ptp(block, axis=0) > 0)
        z[b, 1:] = ((block - centre[b]) * factor[b]).T[order]

    y_centre, y_scale = 0.0, 1.0
    if family_of(design.outcome).continuous:
        y_centre, y_scale = float(design.y.mean()), float(design.y.std()) or 1.0
    y = np.ascontiguousarray((design.y.reshape(blocks, -1) - y_centre) / y_scale)
    return z, y, Scaling(order, centre, factor, y_centre, y_scale)
