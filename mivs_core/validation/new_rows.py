"""The missing values of rows that are to be predicted, from their other predictors alone.

The model is a joint normal one of the imputed training rows. Chained equations would need the new
rows' hidden outcome as a predictor, and take very long to forget its random start.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.special import ndtri

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.regression.predictor import LinearPredictor

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_SOBOL_POINTS = 64
_MOST_IMPUTATIONS = 10
_NUMBERS_AT_ONCE = 2_000_000


class NewRows:
    """`x` is (rows, the design's columns), with NaN for a missing value."""

    def __init__(self, training: Design, x: Floats) -> None:
        self._family, self._x, self._missing = training.family, x, np.isnan(x)
        if not self._missing.any():
            return
        stack = training.x[:_MOST_IMPUTATIONS].reshape(-1, x.shape[1])
        self._centre, spread = stack.mean(axis=0), stack.std(axis=0)
        self._scale = np.where(np.ptp(stack, axis=0) > 0, spread, 0.0)
        inverse = np.divide(1, spread, out=np.zeros_like(spread), where=self._scale > 0)
        z, crowding = (stack - self._centre) * inverse, x.shape[1] / training.rows
        ridge = crowding if crowding > 1 / 3 else 1e-6
        self._precision = np.linalg.inv(z.T @ z / len(z) + ridge * np.eye(x.shape[1]))
        self._scores = np.where(self._missing, 0, (x - self._centre) * inverse) @ self._precision

    def scored(self, model: LinearPredictor, offset: Floats | float = 0.0) -> Floats:
        """What the family's metrics take. A model without an intercept only ranks the rows."""
        if self._family.intercepts:
            return self.expected(model, offset)
        return self.linear(model, offset)

    def linear(self, model: LinearPredictor, offset: Floats | float = 0.0) -> Floats:
        """Each row's linear predictor, with its missing values at their expected ones."""
        x = np.where(self._missing, 0, self._x)
        for rows, columns, centres, _ in self._conditionals():
            x[rows[:, None], columns] = centres
        return model.at(x) if self._family.predicts_levels else model.at(x) + offset

    def expected(self, model: LinearPredictor, offset: Floats | float = 0.0) -> Floats:
        """Each row's predicted value or risk, averaged over what its missing values may hold."""
        means, mean = self.linear(model, offset), self._family.mean
        if self._family.predicts_levels:
            return self._expected_levels(model, means)
        variances = np.full(len(means), model.variance)
        for rows, columns, _, covariances in self._conditionals():
            own = model.slopes[columns]
            variances[rows] += np.einsum("ri,rij,rj->r", own, covariances, own)
        predicted, uncertain = np.array(mean(means)), variances > 0
        predicted[uncertain] = averaged(self._family, means[uncertain], variances[uncertain])
        return predicted

    def _expected_levels(self, model: LinearPredictor, means: Floats) -> Floats:
        predicted, points = self._family.mean(means), _normal_points(means.shape[1])
        for rows, columns, _, covariances in self._conditionals():
            own = model.slopes[columns]
            values, basis = np.linalg.eigh(own.swapaxes(1, 2) @ covariances @ own)
            roots = basis * np.sqrt(values.clip(0))[:, None]
            predicted[rows] = np.mean(
                [self._family.mean(means[rows] + roots @ each) for each in points], axis=0
            )
        return predicted

    def completions(
        self, imputations: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, Floats]]:
        """Each row's number, with that many draws of it."""
        for row in np.flatnonzero(~self._missing.any(axis=1)).tolist():
            yield row, np.tile(self._x[row], (imputations, 1))
        for parts in self._conditionals():
            for row, columns, centre, covariance in zip(*parts, strict=True):
                drawn = np.tile(self._x[row], (imputations, 1))
                drawn[:, columns] = rng.multivariate_normal(
                    centre, covariance, imputations, "ignore"
                )
                yield int(row), drawn

    def _conditionals(self) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """Rows with equally many missing values, and their columns, means and covariances."""
        sizes = self._missing.sum(axis=1)
        for size in np.unique(sizes[sizes > 0]):
            alike = np.flatnonzero(sizes == size)
            for rows in np.array_split(
                alike, 1 + min(len(alike) * size**2 // _NUMBERS_AT_ONCE, len(alike) - 1)
            ):
                columns = np.nonzero(self._missing[rows])[1].reshape(-1, size)
                inverse = np.linalg.inv(self._precision[columns[:, :, None], columns[:, None]])
                shifts = np.einsum("rij,rj->ri", inverse, self._scores[rows[:, None], columns])
                scales = self._scale[columns]
                covariances = inverse * scales[:, :, None] * scales[:, None]
                yield rows, columns, self._centre[columns] - scales * shifts, covariances


def averaged(family: Family, means: Floats, variances: Floats) -> Floats:
    """The mean prediction where the linear predictor is normal."""
    spread = means[:, None] + np.sqrt(variances[:, None]) * _NODES
    return np.asarray(family.mean(spread) @ _WEIGHTS / _WEIGHTS.sum())


@cache
def _normal_points(size: int) -> Floats:
    """Evenly spread, with a mean of exactly 0 and a variance of exactly 1."""
    from scipy.stats.qmc import Sobol  # scipy.stats is slow to load

    half = ndtri(Sobol(size, seed=0).random(_SOBOL_POINTS))
    return np.vstack([half, -half]) / np.sqrt(np.square(half).mean(axis=0))
