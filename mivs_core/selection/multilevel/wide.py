"""The imputations side by side: a variable's copies form one group of columns."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.regression.mixed import RandomEffects
from mivs_core.regression.reml import Sums
from mivs_core.selection.standardize import standardize

# A direction among the copies is rounding noise below this share of the largest one's variance.
_DEPENDENT = 1e-11


@dataclass(frozen=True, eq=False)
class Wide:
    """Columns: the intercept, the kept variables, the candidates, and the outcome.

    Each variable's copies are rotated to a basis of full rank. A rotation keeps the length of its
    coefficients, so the penalty is the paper's.
    """

    sums: Sums
    starts: Ints  # candidate g has the columns starts[g]:starts[g + 1]
    weights: Floats  # (candidates,): the root of copies × terms
    # (columns, 1 + the design's columns): from coefficients to their standardised sums over copies.
    summing: Floats


def side_by_side(design: Design, standardized: Floats, y: Floats) -> Wide:
    """`standardized` is (imputations, rows, the design's columns), and `y` is (rows,)."""
    assert design.clusters is not None
    bounds = list(pairwise(design.terms.starts))
    columns, weights = [np.ones((design.rows, 1))], []
    summing = [np.eye(1, 1 + design.x.shape[2])]
    for j in np.argsort(~design.kept, kind="stable"):
        start, stop = bounds[j]
        imputations = standardized[..., start:stop]
        imputations = imputations[:1] if (imputations == imputations[0]).all() else imputations
        block = np.hstack(list(imputations))
        variances, basis = np.linalg.eigh(block.T @ block)
        # Largest first, and one column even for a constant, so that no group is empty.
        basis = basis[:, ::-1][:, : max((variances > _DEPENDENT * variances[-1]).sum(), 1)]
        columns.append(block @ basis)
        summing.append(np.zeros((basis.shape[1], 1 + design.x.shape[2])))
        summing[-1][:, 1 + start : 1 + stop] = (
            basis.reshape(len(imputations), stop - start, -1).sum(0).T
        )
        if not design.kept[j]:
            weights.append(np.sqrt(len(imputations) * design.terms.counts[j]))
    ends = np.cumsum([block.shape[1] for block in columns])
    # A random slope needs one column, so an incomplete variable's is the mean of its copies.
    z = RandomEffects.of(design).z.mean(axis=0)
    sums = Sums.of(z, np.hstack([*columns, y[:, None]]), design.clusters)
    starts = ends[int(design.kept.sum()) :].astype(np.int64)
    return Wide(sums, starts, np.array(weights), np.vstack(summing))


class Stack:
    """A design on the penalty's scale, from which any of its imputations can be laid out wide."""

    def __init__(self, design: Design) -> None:
        self.design = design
        z, family, self.scaling = standardize(design, 1)
        in_order = z[0, 1:][np.argsort(self.scaling.order)]
        self._x, self._y = in_order.T.reshape(design.x.shape), family.response.y[0]

    def wide(self, imputations: Ints) -> Wide:
        return side_by_side(
            self.design.with_imputations(imputations), self._x[imputations], self._y
        )

    def to_units(self, summed: Floats) -> tuple[Floats, Floats]:
        """(lambdas, 1 + columns) as intercepts and slopes in the data's units."""
        in_solver_order = summed[:, None, [0, *(1 + self.scaling.order)]]
        intercepts, slopes = self.scaling.to_units(in_solver_order)
        return intercepts[:, 0], slopes[:, 0]
