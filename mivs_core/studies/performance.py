"""Honest prediction error: imputation and selection are repeated inside each fold."""

from dataclasses import dataclass

import numpy as np

from mivs_core.analysis import Plan
from mivs_core.arrays import Floats
from mivs_core.data.design import Design
from mivs_core.errors import MivsError
from mivs_core.inference.new_rows import NewRows
from mivs_core.inference.unimputed import Unimputed, check_scorable
from mivs_core.inference.validation import auc
from mivs_core.regression.families import family_of
from mivs_core.regression.refit import refit
from mivs_core.selection.cross_validation import mean_and_error
from mivs_core.selection.folds import assign_folds
from mivs_core.work import Work

FOLDS = 5
MOST_IMPUTATIONS = 10


@dataclass(frozen=True, eq=False)
class Split:
    training: Design
    # Only rows whose outcome was observed.
    test: NewRows
    outcomes: Floats


@dataclass(frozen=True)
class Score:
    value: float
    std_error: float


def honest_splits(plan: Plan, design: Design, work: Work) -> list[Split]:
    """Each fold imputed afresh by the linear imputer, from models of the training rows alone."""
    unimputed, seed = Unimputed.of(plan, design), plan.recipe.seed
    check_scorable(plan, unimputed)
    folds = np.full(len(unimputed.seen), -1)
    folds[unimputed.analysed] = assign_folds(design, FOLDS, plan.recipe.seed_for_selection)
    # Rows that are not analysed only help to impute. They go where their cluster does.
    if clusters := unimputed.incomplete.clusters:
        folds = clusters.one_each(np.where(folds < 0, np.nan, folds))[clusters.ids]
    (x, y), copies = unimputed.observed, min(design.imputations, MOST_IMPUTATIONS)

    splits = []
    for fold in range(FOLDS):
        rows, test = np.flatnonzero(folds != fold), (folds == fold) & unimputed.seen[:, 0]
        if not test.any():
            raise MivsError(f"Too few outcomes are observed to fill {FOLDS} folds.")
        stretch = work.part(fold / FOLDS, (fold + 1) / FOLDS).titled("Imputing within the folds")
        own = clusters and clusters.of(rows)
        training = unimputed.design(rows, own, "linear", copies, seed * FOLDS + fold, stretch)
        splits.append(Split(training, NewRows(training, x[test]), y[test]))
    return splits


def predict(split: Split, selected: list[str]) -> Floats:
    return split.test.expected(refit(split.training, selected).mean_model(split.training))


def scores(splits: list[Split], predictions: list[Floats]) -> dict[str, Score]:
    """RMSE, or AUC and Brier score. Standard errors are over the folds."""
    pairs = [(split.outcomes, each) for split, each in zip(splits, predictions, strict=True)]
    squared = _over_folds([(np.square(y - each).mean(), len(y)) for y, each in pairs])
    if family_of(splits[0].training.outcome).continuous:
        root = squared.value**0.5
        return {"RMSE": Score(root, squared.std_error / (2 * root) if root else 0.0)}
    # Within folds: pooled over them, the differing intercepts would pull a null model below 0.5.
    areas = [(auc(y, each, np.ones(len(y))), len(y)) for y, each in pairs if np.ptp(y)]
    return ({"AUC": _over_folds(areas)} if len(areas) > 1 else {}) | {"Brier score": squared}


def _over_folds(results: list[tuple[float, int]]) -> Score:
    values, sizes = zip(*results, strict=True)
    mean, error = mean_and_error(np.array(values), list(sizes))
    return Score(float(mean), float(error))
