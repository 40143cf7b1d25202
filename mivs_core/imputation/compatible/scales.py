"""The values that a number can take, and the scale on which its model is normal."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from mivs_core._utils.arrays import Bools, Floats

_FEW_VALUES = 12
# So large a share of the values at an end of their range makes it a floor or a ceiling.
_PILE = 0.02
# The gain in log likelihood for which a number is proposed as a root or a logarithm.
_CLEAR_GAIN = 4.0


@dataclass(frozen=True, eq=False)
class Scale:
    """A latent normal value is transformed back, rounded, and held within the limits."""

    lowest: float
    highest: float
    whole: bool
    grid: Floats  # the only values, if they are few; or else empty
    # A value beyond one of these is at the floor or the ceiling, and its latent value is unknown.
    edges: tuple[float, float]
    power: float = 1.0  # 0 for the logarithm

    @classmethod
    def of(cls, observed: Floats) -> "Scale":
        distinct, counts = np.unique(observed, return_counts=True)
        low, high, whole = distinct[0], distinct[-1], bool((distinct % 1 == 0).all())
        if len(distinct) == 1:
            return cls(low, high, whole, distinct, (-np.inf, np.inf))
        if len(distinct) <= min(_FEW_VALUES, len(observed) / 3):
            return cls(low, high, whole, distinct, (distinct[:2].mean(), distinct[-2:].mean()))
        # The missing values may be the extreme ones, so they can lie a little outside the others.
        lowest, highest = low - (high - low) / 2, high + (high - low) / 2
        if low >= 0:
            lowest, highest = max(lowest, low / 2), min(highest, 1) if high <= 1 else highest
        if whole:
            lowest, highest = np.ceil(lowest), np.floor(highest)
        floor, ceiling = counts[[0, -1]] >= max(3, _PILE * len(observed))
        half = 0.5 if whole else 0.0
        edges = low + half if floor else -np.inf, high - half if ceiling else np.inf
        return cls(
            low if floor else lowest, high if ceiling else highest, whole, np.zeros(0), edges
        )

    @property
    def limits(self) -> Floats:
        return np.array([self.power, self.lowest, self.highest, self.whole], dtype=float)

    @property
    def has_piles(self) -> bool:
        return bool(np.isfinite(self.edges).any())

    def latent(self, values: Floats) -> Floats:
        if self.power == 1:
            return values.copy()
        values = np.maximum(values, self.lowest)  # a skipped question's 0 may lie below it
        return np.asarray(np.sqrt(values) if self.power else np.log(values))

    def fitted_to(self, observed: Floats, x: Floats) -> "Scale":
        """With the power, of 1, 1/2 and 0, that a regression on x (columns, rows) suits best."""
        if self.lowest < 0 or len(self.grid):
            return self
        inner = (observed > max(self.edges[0], 0)) & (observed < self.edges[1])
        if inner.sum() < 2 * len(x) + 10 or np.ptp(observed[inner]) == 0:
            return self
        x, own = x[:, inner], observed[inner] / np.exp(np.log(observed[inner]).mean())
        # Box and Cox's transformations. At a geometric mean of 1 their residuals are comparable.
        powers = np.array([1, 0.5, 0][: 3 if self.lowest > 0 else 2])
        targets = np.array([own, 2 * np.sqrt(own), np.log(own)])[: len(powers)]
        fitted = np.linalg.solve(x @ x.T + 1e-6 * np.eye(len(x)), x @ targets.T).T @ x
        fits = -0.5 * len(own) * np.log(np.square(targets - fitted).sum(axis=1) + 1e-300)
        fits[0] += _CLEAR_GAIN
        return replace(self, power=float(powers[fits.argmax()]))

    def redraw_piles(
        self,
        latent: Floats,
        values: Floats,
        rows: Bools,
        means: Floats,
        sd: float,
        rng: np.random.Generator,
    ) -> None:
        """In place, the latent values of those `rows` that are at the floor or the ceiling."""
        for edge, side in zip(self.edges, (1, -1), strict=True):
            if (piled := rows & (side * values <= side * edge)).any():
                reach = side * (self.latent(np.array(edge)) - means[piled]) / sd
                tail = log_ndtr(reach) - rng.standard_exponential(len(reach))
                latent[piled] = means[piled] + side * sd * ndtri_exp(tail)
