"""Split subjects into folds."""

import numpy as np

from mivs_core.arrays import Ints
from mivs_core.data.design import Design
from mivs_core.errors import MivsError
from mivs_core.regression.families import family_of
from mivs_core.selection.standardize import standardize
from mivs_core.wording import count


def assign_folds(design: Design, folds: int, seed: int) -> Ints:
    """Each subject's fold: random, stratified for a binary outcome, and blind to row order."""
    if folds > design.rows:
        raise MivsError(f"{folds} folds are too many for {design.rows} rows. Use fewer folds.")
    order = _canonical_order(design)[np.random.default_rng([seed, 1]).permutation(design.rows)]
    if not family_of(design.outcome).continuous:
        risk = design.y.mean(axis=0)
        if (rarer := int(min((risk == 0).sum(), (risk == 1).sum()))) < 2:
            raise MivsError(
                f"One value of '{design.outcome.name}' is observed in {count(rarer, 'row')} only, "
                "too few to cross-validate. Choose another outcome, or give more data."
            )
        # Start from the first subject's class, so that it does not matter which is the event.
        first = next(value for value in risk[order] if value != 0.5)
        order = order[np.argsort(np.round(risk[order] * np.sign(0.5 - first), 9), kind="stable")]
    assignment = np.empty(design.rows, dtype=np.int64)
    assignment[order] = np.arange(design.rows) % folds
    return assignment


def _canonical_order(design: Design) -> Ints:
    """Subjects sorted by summaries that ignore units, column order and reference levels.

    Shuffling this order, not the file's, gives a re-sorted file the same folds and the same model.
    """
    z, y, _ = standardize(design, 1)
    z, y = z[0, 1:], (y[0] - y.mean()) / y.std()
    agreement = y * ((z @ y / len(y)) @ z)
    keys = [np.square(y), np.square(z).sum(axis=0), agreement]
    return np.lexsort([np.round(key.reshape(design.y.shape).mean(axis=0), 7) for key in keys])
