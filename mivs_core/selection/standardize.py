"""A design on the scale where penalties act, and the way back to the data's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.design.design import Design
from mivs_core.families.family import Family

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
    # Applied last, to each spline's columns, so that its penalty owes nothing to its basis.
    whitenings: Sequence[tuple[slice, Floats]]

    @classmethod
    def of(cls, design: Design, origin: Floats, means: Floats, squares: Floats) -> "Scaling":
        """From the means and mean squares about `origin`, (blocks, the columns and then y).

        A level's centred indicator is divided by the root of its share. The indicators' covariance
        is then a projection, so the group is orthonormalised without singling out a reference.
        """
        variances, centre = (squares - np.square(means))[:, :-1], (origin + means)[:, :-1]
        varying = variances > _CONSTANT * squares[:, :-1]
        spread = np.where(design.columns_of(design.terms.categorical), centre, variances)
        factor = varying / np.sqrt(np.where(varying, spread, 1))
        y_centre, y_scale = 0.0, 1.0
        if design.family.least_squares:
            shift = float(means[:, -1].mean())
            y_centre = float(origin[-1]) + shift
            y_scale = max(float(squares[:, -1].mean()) - shift**2, 0) ** 0.5 or 1.0
        order = np.argsort(~design.columns_of(design.kept), kind="stable")
        return cls(order, centre, factor, y_centre, y_scale, design.whitenings)

    def whiten(self, values: Floats) -> Floats:
        """(..., columns), in place. Each matrix is symmetric, so it suits coefficients too."""
        for span, matrix in self.whitenings:
            values[..., span] = values[..., span] @ matrix
        return values

    def scaled(self, family: Family) -> Family:
        """Least squares works on the standardised outcome, less its offset."""
        if not family.least_squares:
            return family
        y = (family.response.less_offset - self.y_centre) / self.y_scale
        return type(family)(replace(family.response, y=y, offset=np.zeros(y.shape[1])))

    def to_units(self, coefs: Floats) -> tuple[Floats, Floats]:
        """(..., blocks, 1 + columns) as intercepts (..., blocks) and slopes in design order."""
        slopes = (
            self.whiten(coefs[..., 1:][..., np.argsort(self.order)]) * self.factor * self.y_scale
        )
        intercepts = self.y_centre + self.y_scale * coefs[..., 0]
        return intercepts - (slopes * self.centre).sum(axis=-1), slopes


def origin_of(design: Design) -> Floats:
    """A typical value of each column and of y. Sums about it lose no digits, even to an outlier."""
    some = slice(None, None, max(design.rows // 15, 1))
    sample = np.column_stack([design.x[0, some], design.family.response.less_offset[0, some]])
    return np.asarray(np.sort(sample, axis=0)[len(sample) // 2])


def scaling_of(design: Design, blocks: int, rows: Bools | slice = slice(None)) -> Scaling:
    origin = origin_of(design)
    means, squares = np.empty((2, design.imputations, len(origin)))
    weights = scaling_weights(design)[rows]
    for d, (x, y) in enumerate(zip(design.x, design.family.response.less_offset, strict=True)):
        about, y = x[rows] - origin[:-1], y[rows] - origin[-1]
        means[d, :-1], means[d, -1] = weights @ about, weights @ y
        squares[d, :-1], squares[d, -1] = (
            weights @ np.square(about, out=about),
            weights @ np.square(y),
        )
    by_block = (
        each.reshape(blocks, -1, len(origin)).mean(axis=1) / weights.sum()
        for each in (means, squares)
    )
    return Scaling.of(design, origin, *by_block)


def scaling_weights(design: Design) -> Floats:
    """A survey's columns are standardised as they would be in its population."""
    weights = design.family.response.weights
    return weights / weights.mean() if design.survey else np.ones(design.rows)


def standardize(
    design: Design, blocks: int, rows: Bools | slice = slice(None)
) -> tuple[Floats, Family, Scaling]:
    """z (blocks, 1 + columns, rows) with a leading constant, the family to match, and the scaling.

    One imputation at a time, so that z is the only large array that it makes.
    """
    scaling = scaling_of(design, blocks, rows)
    family = scaling.scaled(design.family.subjects(rows))
    z = np.empty(
        (blocks, 1 + design.x.shape[2], design.imputations // blocks, len(family.response.weights))
    )
    z[:, 0] = 1
    places = 1 + np.argsort(scaling.order)
    for d, x in enumerate(design.x):
        b = d % blocks
        z[b, places, d // blocks] = scaling.whiten(
            (x[rows] - scaling.centre[b]) * scaling.factor[b]
        ).T
    return z.reshape(*z.shape[:2], -1), family, scaling
