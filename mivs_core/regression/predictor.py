"""A fitted model as a function of a design's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.design.terms import Term


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    """η = constant + x @ slopes. Where the family predicts levels, both have one more axis."""

    constant: Floats | float
    slopes: Floats
    # Of a random intercept, over which a prediction for a new cluster is averaged.
    variance: float = 0.0

    @classmethod
    def of(
        cls, design: Design, terms: Sequence[Term], parameters: Floats, variance: float = 0.0
    ) -> "LinearPredictor":
        constant, slopes = by_column(design, terms, parameters)
        if design.family.predicts_levels and slopes.ndim == 1:
            slopes = np.outer(slopes, np.full(np.size(constant), design.family.intercept_sign))
        return cls(constant, slopes, variance)

    def at(self, x: Floats) -> Floats:
        return np.asarray(self.constant + x @ self.slopes)


def by_column(
    design: Design, terms: Sequence[Term], parameters: Floats
) -> tuple[Floats | float, Floats]:
    """The intercepts, and slopes (columns,) or (columns, equations), from those of some terms.

    Without an intercept, a constant centres the linear predictor.
    """
    first, equations = len(design.family.intercepts), len(design.family.equations)
    slopes = np.zeros((design.x.shape[2], equations))
    slopes[[term.column for term in terms]] = parameters[first:].reshape(-1, equations)
    slopes = slopes if equations > 1 else slopes[:, 0]
    if first > 1:
        return parameters[:first], slopes
    return float(parameters[0] if first else -design.centre_and_scale[0] @ slopes), slopes
