"""Held-out error along paths, on the given imputations."""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from operator import add

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.families.family import Family
from mivs_core.runtime.work import Work
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.moments import Moments
from mivs_core.solvers.problem import Solution

# Fold fits only rank the values of λ, which takes fewer digits than a reported coefficient.
_FOLD_TOLERANCE = 1e-7


def cross_validate(
    model: PenalizedModel, grids: Mapping[float, Floats], adaptive: Floats, folds: Ints, work: Work
) -> dict[float, tuple[Floats, Floats]]:
    """For each α and its λ grid, the mean held-out deviance and its standard error."""
    held_out = [folds == fold for fold in np.unique(folds)]
    design, parts = model.design, []
    if model.moments:
        parts = [
            Moments.of(design, model.blocks, model.weights, np.flatnonzero(r)) for r in held_out
        ]
    scored = [fold for fold, rows in enumerate(held_out) if model.weights[rows].any()]
    tasks = [partial(_fold_errors, model, grids, adaptive, held_out[k], parts, k) for k in scored]
    errors = model.limited(work).fan_out(tasks, "Cross-validating")
    sizes = [model.weights[held_out[fold]].sum() for fold in scored]
    families = [design.family.subjects(held_out[fold]) for fold in scored]
    return {a: fold_summary(np.array([e[a] for e in errors]), sizes, families) for a in grids}


def fold_summary(errors: Floats, sizes: list[float], folds: list[Family]) -> tuple[Floats, Floats]:
    """Of deviances per row. A partial likelihood grows with a fold's events, and not with its rows.

    Comparing such folds per event, as glmnet does, leaves the mean as it is and its error smaller.
    """
    if folds[0].sums_over_rows or not all(events := [fold.sample_size for fold in folds]):
        return mean_and_error(errors, sizes)
    rescaled = np.divide(sizes, events) * sum(events) / sum(sizes)
    return mean_and_error(errors * rescaled[:, None], events)


def mean_and_error(errors: Floats, sizes: list[float]) -> tuple[Floats, Floats]:
    """Over the folds, which are the first axis."""
    mean = np.average(errors, axis=0, weights=sizes)
    variance = np.average(np.square(errors - mean), axis=0, weights=sizes)
    return mean, np.sqrt(variance / max(len(sizes) - 1, 1))


def _fold_errors(
    model: PenalizedModel,
    grids: Mapping[float, Floats],
    adaptive: Floats,
    held_out: Bools,
    parts: list[Moments],
    fold: int,
) -> dict[float, Floats]:
    """`parts` are each fold's moments, if the model works from those."""
    others = reduce(add, parts[:fold] + parts[fold + 1 :]) if parts else None
    training = PenalizedModel(model.design, model.grouped, model.completeness, ~held_out, others)
    score = (
        partial(_from_moments, training, parts[fold]) if parts else _from_rows(training, held_out)
    )
    errors = {}
    for alpha, lambdas in grids.items():
        reached = score(training.solve(lambdas, adaptive, alpha, _FOLD_TOLERANCE))
        # A fold that saturates early keeps its last model.
        errors[alpha] = reached[np.minimum(np.arange(len(lambdas)), len(reached) - 1)]
    return errors


def _from_moments(training: PenalizedModel, test: Moments, solution: Solution) -> Floats:
    return test.squared_error(*training.scaling.to_units(solution.coefs))


def _from_rows(training: PenalizedModel, held_out: Bools) -> Callable[[Solution], Floats]:
    # Such a subject has the same huge loss, or none, at every λ, and would only swamp the curve.
    informative = held_out & ~training.decided_by_kept()
    rows = informative if training.weights[informative].any() else held_out
    return partial(training.deviance, rows=rows, weights=training.weights)
