"""Held-out error along paths, on the given imputations."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from mivs_core.arrays import Bools, Floats, Ints
from mivs_core.selection.model import PenalizedModel
from mivs_core.work import Work

# Fold fits only rank the values of λ, which takes fewer digits than a reported coefficient.
_FOLD_TOLERANCE = 1e-7


def cross_validate(
    model: PenalizedModel, grids: Mapping[float, Floats], weights: Floats, folds: Ints, work: Work
) -> dict[float, tuple[Floats, Floats]]:
    """For each α and its λ grid, the mean held-out deviance and its standard error."""
    held_out = [folds == fold for fold in np.unique(folds)]
    held_out = [rows for rows in held_out if model.shares[rows].any()]
    tasks = [partial(_fold_errors, model, grids, weights, rows) for rows in held_out]
    errors = work.fan_out(tasks, "Cross-validating")
    sizes = [model.shares[rows].sum() for rows in held_out]
    return {alpha: mean_and_error(np.array([e[alpha] for e in errors]), sizes) for alpha in grids}


def mean_and_error(errors: Floats, sizes: list[float]) -> tuple[Floats, Floats]:
    """Over the folds, which are the first axis."""
    mean = np.average(errors, axis=0, weights=sizes)
    variance = np.average(np.square(errors - mean), axis=0, weights=sizes)
    return mean, np.sqrt(variance / max(len(sizes) - 1, 1))


def _fold_errors(
    model: PenalizedModel, grids: Mapping[float, Floats], weights: Floats, held_out: Bools
) -> dict[float, Floats]:
    training, test = model.on(~held_out), model.design.subjects(held_out)
    # Such a subject has the same huge loss, or none, at every λ, and would only swamp the curve.
    shares = model.shares[held_out]
    informative = shares * ~training.decided_by_kept(test)
    shares = informative if informative.any() else shares
    errors = {}
    for alpha, lambdas in grids.items():
        solution = training.solve(lambdas, weights, alpha, _FOLD_TOLERANCE)
        reached = training.deviance(solution, test, shares)
        # A fold that saturates early keeps its last model.
        errors[alpha] = np.pad(reached, (0, len(lambdas) - len(reached)), mode="edge")
    return errors
