"""Least squares in every imputation at once, for the usual case of no aliased term."""

import numpy as np

from mivs_core.design.design import Design
from mivs_core.regression.columns import Columns
from mivs_core.regression.newton import Fit, has_full_rank


def least_squares_fits(design: Design, columns: Columns) -> list[Fit] | None:
    """In the data's units. None if some imputation's columns are not independent."""
    triangles = columns.triangles_with_outcome()
    own, projections = triangles[:, :-1, :-1], triangles[:, :-1, -1:]
    if not has_full_rank(own):
        return None
    roots, df = columns.to_units @ np.linalg.inv(own), design.rows - own.shape[1]
    dispersions = (design.family.dispersion(each**2, df) for each in triangles[:, -1, -1].tolist())
    return [
        Fit(coefficients, unscaled * dispersion)
        for coefficients, unscaled, dispersion in zip(
            (roots @ projections)[..., 0], roots @ roots.swapaxes(1, 2), dispersions, strict=True
        )
    ]
