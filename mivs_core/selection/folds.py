"""Split subjects into folds."""

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count
from mivs_core.design.design import Design
from mivs_core.selection.standardize import scaling_of


def assign_folds(design: Design, folds: int, seed: int) -> Ints:
    """Each subject's fold: random, stratified by any event or level, and blind to row order.

    A cluster stays whole, and so do a bootstrap sample's copies of one subject or cluster.
    """
    units = np.arange(design.rows) if design.units is None else design.units
    units = np.unique(units, return_inverse=True)[1]
    total, noun = int(units.max()) + 1, design.unit_name
    if design.origins is not None:  # a resample has fewer distinct ones than the data
        folds = min(folds, max(total, 2))
    if folds > total:
        raise MivsError(f"{folds} folds are too many for {count(total, noun)}. Use fewer folds.")
    order = _canonical_order(design, units)[np.random.default_rng([seed, 1]).permutation(total)]
    if design.family.has_events:
        risk = design.y.mean(axis=0)
        # A time to an event needs no censored rows.
        needed = (0, 1) if design.family.predicts_risk else (1,)
        if (rarer := min(len(np.unique(units[risk == value])) for value in needed)) < 2:
            raise MivsError(
                f"One value of '{design.outcome.name}' is observed in {count(rarer, noun)} only, "
                "too few to cross-validate. Choose another outcome, or give more data."
            )
        risk = _unit_means(risk, units)
        if noun != "row":  # sorted by their exact risks, clusters would leave nothing to chance
            risk = np.where(risk % 1 == 0, risk, 0.5)
        # Start from the first subject's class, so that it does not matter which is the event.
        first = next((value for value in risk[order] if value != 0.5), 0.5)
        order = order[np.argsort(np.round(risk[order] * np.sign(0.5 - first), 9), kind="stable")]
    elif design.outcome.levels and noun == "row":
        order = order[np.argsort(_unit_means(design.y[0], units).round()[order], kind="stable")]
    assignment = np.empty(total, dtype=np.int64)
    assignment[order] = np.arange(total) % folds
    return assignment[units]


def _canonical_order(design: Design, units: Ints) -> Ints:
    """Sorted by summaries that ignore units of measurement, column order and reference levels.

    Shuffling this order, not the file's, gives a re-sorted file the same folds and the same model.
    """
    scaling, y = scaling_of(design, 1), (design.y - design.y.mean()) / design.y.std()
    centre, weights = scaling.centre[0], np.square(scaling.factor[0])
    lengths, scores = np.zeros(design.rows), np.zeros(len(centre))
    for x, outcome in zip(design.x, y, strict=True):
        about = x - centre
        scores += outcome @ about
        lengths += np.square(about, out=about) @ weights
    slopes = scores * weights / y.size
    agreement = y * (design.x @ slopes - centre @ slopes)
    by_subject = np.square(y).mean(axis=0), lengths / len(y), agreement.mean(axis=0)
    keys: list[Floats] = list(by_subject)
    if "time" in (columns := design.family.response.columns):
        keys.insert(0, np.unique(columns["time"], return_inverse=True)[1].astype(float))
    return np.lexsort([np.round(_unit_means(key, units), 7) for key in keys])


def _unit_means(values: Floats, units: Ints) -> Floats:
    return np.asarray(np.bincount(units, values) / np.bincount(units))
