"""The missing values of rows that are to be predicted, from their other predictors alone.

The model is a joint normal one of the imputed training rows. Chained equations would need the new
rows' hidden outcome as a predictor, and take very long to forget its random start.
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property

import numpy as np
from scipy.special import ndtri

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.regression.predictor import LinearPredictor
from mivs_core.validation.joint_normal import Conditional, JointNormal
from mivs_core.validation.tied_values import TiedValues

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_SOBOL_POINTS = 64
_MOST_IMPUTATIONS = 10
_COPIES = 32  # of a row that lacks a tied value
_NUMBERS_AT_ONCE = 2_000_000


class NewRows:
    """`x` is (rows, the design's columns), with NaN for a missing value."""

    def __init__(self, training: Design, x: Floats) -> None:
        self._family, self._x = training.family, x
        is_long = training.imputations > _MOST_IMPUTATIONS
        self._training = (
            training.with_imputations(slice(_MOST_IMPUTATIONS)) if is_long else training
        )
        self._ties = TiedValues(self._training, lambda: self._normal)
        self._is_tied = self._ties.lacking(x)

    def scored(self, model: LinearPredictor, offset: Floats | float = 0.0) -> Floats:
        """What the family's metrics take. A model without an intercept only ranks the rows."""
        if self._family.intercepts:
            return self.expected(model, offset)
        return self.linear(model, offset)

    def linear(self, model: LinearPredictor, offset: Floats | float = 0.0) -> Floats:
        """Each row's linear predictor, with its missing values at their expected ones."""
        return self._over_copies(_NormalRows.linear, model, offset)

    def expected(self, model: LinearPredictor, offset: Floats | float = 0.0) -> Floats:
        """Each row's predicted value or risk, averaged over what its missing values may hold."""
        return self._over_copies(_NormalRows.expected, model, offset)

    def completions(
        self, imputations: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, Floats]]:
        """Each row's number, with that many draws of it."""
        plain = np.flatnonzero(~self._is_tied)
        for row, drawn in self._rows(self._x[plain]).completions(imputations, rng):
            yield int(plain[row]), drawn
        for row in np.flatnonzero(self._is_tied).tolist():
            noise = rng.standard_normal((imputations, len(self._ties.variables)))
            copies = self._ties.filled(np.tile(self._x[row], (imputations, 1)), noise)
            yield row, self._rows(copies).drawn_once(rng)

    @cached_property
    def _normal(self) -> JointNormal:
        return JointNormal(self._training.x.reshape(-1, self._x.shape[1]), self._training.rows)

    def _rows(self, x: Floats) -> "_NormalRows":
        return _NormalRows(self._family, x, self._normal if np.isnan(x).any() else None)

    def _over_copies(
        self,
        predict: Callable[["_NormalRows", LinearPredictor, Floats | float], Floats],
        model: LinearPredictor,
        offset: Floats | float,
    ) -> Floats:
        found = predict(self._rows(self._x), model, offset)
        tied, offsets = np.flatnonzero(self._is_tied), np.broadcast_to(offset, len(found))
        length = max(_NUMBERS_AT_ONCE // (_COPIES * max(self._x.shape[1], 1)), 1)
        for first in range(0, len(tied), length):
            rows = tied[first : first + length]
            noise = np.tile(_strata(len(self._ties.variables)), (len(rows), 1))
            copies = self._ties.filled(self._x[rows].repeat(_COPIES, axis=0), noise)
            each = predict(self._rows(copies), model, offsets[rows].repeat(_COPIES))
            found[rows] = each.reshape(len(rows), _COPIES, *found.shape[1:]).mean(axis=1)
        return found


class _NormalRows:
    """Rows whose missing values are jointly normal."""

    def __init__(self, family: Family, x: Floats, normal: JointNormal | None) -> None:
        self._family, self._x, self._normal = family, x, normal

    def linear(self, model: LinearPredictor, offset: Floats | float) -> Floats:
        x = self._x.copy()
        for part in self._conditionals():
            x[part.rows[:, None], part.columns] = part.means
        return model.at(x) if self._family.predicts_levels else model.at(x) + offset

    def expected(self, model: LinearPredictor, offset: Floats | float) -> Floats:
        means, mean = self.linear(model, offset), self._family.mean
        if self._family.least_squares:
            return means
        if self._family.predicts_levels:
            return self._expected_levels(model, means)
        variances = np.full(len(means), model.variance)
        for part in self._conditionals():
            own = model.slopes[part.columns]
            variances[part.rows] += np.einsum("ri,rij,rj->r", own, part.covariances, own)
        predicted, uncertain = np.array(mean(means)), variances > 0
        predicted[uncertain] = averaged(self._family, means[uncertain], variances[uncertain])
        return predicted

    def _expected_levels(self, model: LinearPredictor, means: Floats) -> Floats:
        predicted, points = self._family.mean(means), _normal_points(means.shape[1])
        for rows, columns, _, covariances in self._conditionals():
            own = model.slopes[columns]
            roots = _roots(own.swapaxes(1, 2) @ covariances @ own)
            predicted[rows] = np.mean(
                [self._family.mean(means[rows] + roots @ each) for each in points], axis=0
            )
        return predicted

    def completions(
        self, imputations: int, rng: np.random.Generator
    ) -> Iterator[tuple[int, Floats]]:
        for row in np.flatnonzero(~np.isnan(self._x).any(axis=1)).tolist():
            yield row, np.tile(self._x[row], (imputations, 1))
        for parts in self._conditionals():
            for row, columns, centre, covariance in zip(*parts, strict=True):
                drawn = np.tile(self._x[row], (imputations, 1))
                drawn[:, columns] = rng.multivariate_normal(
                    centre, covariance, imputations, "ignore"
                )
                yield int(row), drawn

    def drawn_once(self, rng: np.random.Generator) -> Floats:
        x = self._x.copy()
        for rows, columns, means, covariances in self._conditionals():
            noise = rng.standard_normal((*means.shape, 1))
            x[rows[:, None], columns] = means + (_roots(covariances) @ noise)[..., 0]
        return x

    def _conditionals(self) -> Iterator[Conditional]:
        return self._normal.given(self._x) if self._normal else iter(())


def _roots(covariances: Floats) -> Floats:
    values, basis = np.linalg.eigh(covariances)
    return np.asarray(basis * np.sqrt(values.clip(0))[:, None])


@cache
def _strata(variables: int) -> Floats:
    """(copies, variables): evenly spread normal values, in orders that hardly correlate."""
    half = ndtri((np.arange(_COPIES // 2) + 0.5) / _COPIES)
    half, rng = half / np.sqrt(np.square(half).mean()), np.random.default_rng(0)
    found = half[None]
    while len(found) < variables:
        trials = rng.permuted(np.tile(half, (2000, 1)), axis=1) * rng.choice(
            [-1, 1], (2000, len(half))
        )
        found = np.vstack([found, trials[np.abs(trials @ found.T).max(axis=1).argmin()]])
    return np.vstack([found.T, -found.T])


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
