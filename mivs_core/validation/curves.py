"""A bootstrap's band around a curve."""

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.intervals import percentile_interval


def bootstrap_band(result: Bootstrap, differences: Floats) -> Floats:
    """Pointwise ends, (equations × rows, 2), for `differences` (rows, the design's columns).

    A resample that leaves the variable out counts as a flat curve.
    """
    design, found = result.analysis.design, []
    weights = differences[:, [term.column for term in design.terms]]
    used = np.flatnonzero(np.abs(weights).max(axis=0) > 0)
    slopes = result.resamples.estimates[:, len(design.family.intercepts) :]
    for own in slopes.reshape(len(slopes), len(design.terms), -1)[:, used].transpose(2, 0, 1):
        draws = own[~np.isnan(own).any(axis=1)] @ weights[:, used].T
        found += [
            percentile_interval(each) if len(each) else np.full(2, np.nan) for each in draws.T
        ]
    return np.array(found)
