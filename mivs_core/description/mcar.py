"""Little's test (1988) that values are missing completely at random."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.regression.newton import triangular_factor

_TOLERANCE, _SINGULAR = 1e-8, 1e-9  # for standardised columns
_FEWEST_STEPS, _MOST_STEPS = 25, 2000
# In multiplications: a few seconds in all, and what one call into numpy is worth.
_MOST_WORK, _CALL = 2e10, 5e5
_TOO_LARGE = "The table has too many variables and patterns of missing values."


@dataclass(frozen=True)
class McarTest:
    statistic: float
    df: int
    p_value: float
    patterns: int


def little_test(values: Floats) -> McarTest:
    """Of (rows, columns) with NaN where missing. It raises where the test cannot be computed.

    To spare a large table a copy, it overwrites `values`.
    """
    if (is_empty := np.isnan(values).all(axis=1)).any():
        values = values[~is_empty]
    missing, (rows, columns) = np.isnan(values), values.shape
    if not missing.any():
        raise MivsError("It needs a numeric or binary variable with missing values, and another.")
    if columns >= (~missing).sum(axis=0).min():
        raise MivsError("A variable has no more observed values than there are variables.")
    packed = np.ascontiguousarray(np.packbits(missing, axis=1))
    _, first, owners, sizes = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), True, True, True
    )
    patterns = missing[first]
    kept = np.where(sizes > _worth_compressing(columns), columns + 1, sizes)
    absent = patterns.sum(axis=1)
    work = float(kept @ (2.0 * columns**2 + 100 * columns + 40.0 * absent**2))
    work += float((absent**3.0).sum()) + 10 * columns**3 + _CALL * (1 + len(set(absent)))
    if _MOST_WORK / work < _FEWEST_STEPS:
        raise MivsError(_TOO_LARGE)
    values[missing] = 0.0
    values -= values.sum(axis=0) / (~missing).sum(axis=0)
    values[missing] = 0.0
    values /= np.sqrt(np.einsum("ij,ij->j", values, values) / (~missing).sum(axis=0))
    table = _Rows(*_compressed(values, owners, sizes), patterns)
    mean, precision = _maximum_likelihood(table, rows, min(int(_MOST_WORK / work), _MOST_STEPS))
    # A deviation that is completed by its conditional mean keeps its Mahalanobis length.
    totals = np.zeros(patterns.shape)
    np.add.at(totals, table.owners, table.completed(mean, precision)[0] * table.ones[:, None])
    statistic = float(((totals @ precision * totals).sum(axis=1) / sizes).sum())
    df = int((~patterns).sum()) - columns
    if df < 1:
        raise MivsError("No variable is observed in two patterns of missing values.")
    return McarTest(statistic, df, float(chdtrc(df, statistic)), len(patterns))


class _Rows:
    """Rows with the data's sums and inner products in each pattern. `ones` is their constant."""

    def __init__(self, ones: Floats, values: Floats, owners: Ints, patterns: Bools) -> None:
        self.ones, self.values, self.owners, self.seen = ones, values, owners, ~patterns[owners]
        absent, self._batches = patterns.sum(axis=1), []
        sizes = np.bincount(owners, ones**2)
        for number in np.unique(absent[absent > 0]):
            own, rows = np.flatnonzero(absent == number), np.flatnonzero(absent[owners] == number)
            columns = np.nonzero(patterns[own])[1].reshape(-1, number)
            self._batches.append((columns, sizes[own], rows, np.searchsorted(own, owners[rows])))

    def completed(self, mean: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """The E step: expected deviations, and their summed conditional covariance."""
        deviations = (self.values - np.outer(self.ones, mean)) * self.seen
        scores, spread = deviations @ precision, np.zeros(precision.size)
        for columns, sizes, rows, places in self._batches:
            cells = columns[:, :, None] * len(mean) + columns[:, None, :]
            covariances = np.linalg.inv(precision.ravel()[cells])
            at = rows[:, None], columns[places]
            deviations[at] = -np.einsum("ijk,ik->ij", covariances[places], scores[at])
            summed = (covariances * sizes[:, None, None]).ravel()
            spread += np.bincount(cells.ravel(), summed, precision.size)
        return deviations, spread.reshape(precision.shape)


def _maximum_likelihood(table: _Rows, rows: int, most_steps: int) -> tuple[Floats, Floats]:
    """The normal mean and inverse covariance, by EM."""
    columns = table.values.shape[1]
    mean, covariance, precision = np.zeros(columns), np.eye(columns), np.eye(columns)
    for _ in range(most_steps):
        deviations, spread = table.completed(mean, precision)
        shift = table.ones @ deviations / rows
        updated = (deviations.T @ deviations + spread) / rows - np.outer(shift, shift)
        eigenvalues, basis = np.linalg.eigh(updated)
        if eigenvalues[0] < _SINGULAR:
            raise MivsError("Some variables determine one another in the rows that have them.")
        # Relative to the covariance, or a slide toward a singular one would pass for convergence.
        root = basis / np.sqrt(eigenvalues)
        change = max(np.abs(root.T @ (updated - covariance) @ root).max(), np.abs(shift).max())
        mean, covariance, precision = mean + shift, updated, root @ root.T
        if change < _TOLERANCE:
            return mean, precision
    if change < 100 * _TOLERANCE:
        return mean, precision
    raise MivsError("Its estimates of the means and covariances did not converge.")


def _worth_compressing(columns: int) -> int:
    return 2 * (columns + 1)


def _compressed(values: Floats, owners: Ints, sizes: Ints) -> tuple[Floats, Floats, Ints]:
    """A common pattern's rows give way to their triangular factor."""
    large = sizes > _worth_compressing(values.shape[1])
    order, ends, rare = np.argsort(owners, kind="stable"), sizes.cumsum(), ~large[owners]
    parts, labels = [np.column_stack([np.ones(rare.sum()), values[rare]])], [owners[rare]]
    for pattern in np.flatnonzero(large):
        own = values[order[ends[pattern] - sizes[pattern] : ends[pattern]]]
        parts.append(triangular_factor(np.column_stack([np.ones(len(own)), own])))
        labels.append(np.full(len(parts[-1]), pattern))
    stacked = np.vstack(parts)
    return stacked[:, 0].copy(), stacked[:, 1:].copy(), np.concatenate(labels)
