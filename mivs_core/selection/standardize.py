"""A design on the scale where penalties act, and the way back to the data's own units."""

from dataclasses import dataclass

import numpy as np

from mivs_core.arrays import Bools, Floats, Ints
from mivs_core.data.design import Design
from mivs_core.regression.families import family_of

# Below this share of its mean square, a variance is rounding noise.
_CONSTANT = 1e-11


@dataclass(frozen=True, eq=False)
class Scaling:
    """A block is one imputation where each has its own coefficients, and else the whole stack."""

    order: Ints  # the design's columns in the solver's order: kept ones first
    centre: Floats  # (blocks, columns)
    factor: Floats  # (blocks, columns); 0 for a column that is constant in the block
    y_centre: float
    y_scale: float

    @classmethod
    def of(cls, design: Design, origin: Floats, means: Floats, squares: Floats) -> "Scaling":
        """From the means and mean squares about `origin`, (blocks, the columns and then y).

        A level's centred indicator is divided by the root of its share. The indicators' covariance
        is then a projection, so the group is orthonormalised without singling out a reference.
        """
        variances, centre = (squares - np.square(means))[:, :-1], (origin + means)[:, :-1]
        varying = variances > _CONSTANT * squares[:, :-1]
        spread = np.where(design.columns_of(design.widths > 1), centre, variances)
        factor = varying / np.sqrt(np.where(varying, spread, 1))
        y_centre, y_scale = 0.0, 1.0
        if family_of(design.outcome).continuous:
            shift = float(means[:, -1].mean())
            y_centre = float(origin[-1]) + shift
            y_scale = max(float(squares[:, -1].mean()) - shift**2, 0) ** 0.5 or 1.0
        order = np.argsort(~design.columns_of(design.kept), kind="stable")
        return cls(order, centre, factor, y_centre, y_scale)

    def to_units(self, coefs: Floats) -> tuple[Floats, Floats]:
        """(..., blocks, 1 + columns) as intercepts (..., blocks) and slopes in design order."""
        slopes = coefs[..., 1:][..., np.argsort(self.order)] * self.factor * self.y_scale
        intercepts = self.y_centre + self.y_scale * coefs[..., 0]
        return intercepts - (slopes * self.centre).sum(axis=-1), slopes


def origin_of(design: Design) -> Floats:
    """A typical value of each column and of y. Sums about it lose no digits, even to an outlier."""
    some = slice(None, None, max(design.rows // 15, 1))
    sample = np.column_stack([design.x[0, some], design.y[0, some]])
    return np.asarray(np.sort(sample, axis=0)[len(sample) // 2])


def scaling_of(design: Design, blocks: int, rows: Bools | slice = slice(None)) -> Scaling:
    origin = origin_of(design)
    means, squares = np.empty((2, design.imputations, len(origin)))
    for d, (x, y) in enumerate(zip(design.x, design.y, strict=True)):
        about, y = x[rows] - origin[:-1], y[rows] - origin[-1]
        means[d, :-1], squares[d, :-1] = (
            np.ones(len(y)) @ about,
            np.einsum("ij,ij->j", about, about),
        )
        means[d, -1], squares[d, -1] = y.sum(), y @ y
    by_block = (
        each.reshape(blocks, -1, len(origin)).mean(axis=1) / len(y) for each in (means, squares)
    )
    return Scaling.of(design, origin, *by_block)


def standardize(
    design: Design, blocks: int, rows: Bools | slice = slice(None)
) -> tuple[Floats, Floats, Scaling]:
    """z (blocks, 1 + columns, rows) with a leading constant, y (blocks, rows), and the scaling.

    One imputation at a time, so that z is the only large array that it makes.
    """
    scaling, y = scaling_of(design, blocks, rows), design.y[:, rows]
    z = np.empty((blocks, 1 + design.x.shape[2], design.imputations // blocks, y.shape[1]))
    z[:, 0] = 1
    places = 1 + np.argsort(scaling.order)
    for d, x in enumerate(design.x):
        b = d % blocks
        z[b, places, d // blocks] = ((x[rows] - scaling.centre[b]) * scaling.factor[b]).T
    y = np.ascontiguousarray((y.reshape(blocks, -1) - scaling.y_centre) / scaling.y_scale)
    return z.reshape(*z.shape[:2], -1), y, scaling
