"""Honest prediction error: imputation and selection are repeated inside each fold."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.metrics import roc_auc_score

from mivs_core.analysis import Plan
from mivs_core.arrays import Floats
from mivs_core.data.design import Design
from mivs_core.errors import MivsError
from mivs_core.inference.unimputed import Unimputed, check_scorable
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
    test: Design  # only rows whose outcome was observed, imputed without sight of it


@dataclass(frozen=True)
class Score:
    value: float
    std_error: float


def honest_splits(plan: Plan, design: Design, work: Work) -> list[Split]:
    """Each fold imputed afresh by the linear imputer, from models of the training rows alone."""
    unimputed, seed = Unimputed.of(plan, design), plan.recipe.seed
    check_scorable(plan, unimputed)
    scored, everyone = unimputed.seen[:, 0], np.arange(len(unimputed.seen))
    # Rows that are not analysed only help to impute. They go where their cluster does.
    folds = np.full(len(everyone), -1)
    folds[unimputed.analysed] = assign_folds(design, FOLDS, plan.recipe.seed_for_selection)
    if clusters := unimputed.incomplete.clusters:
        folds = clusters.one_each(np.where(folds < 0, np.nan, folds))[clusters.ids]
    copies = min(design.imputations, MOST_IMPUTATIONS)

    splits = []
    for fold in range(FOLDS):
        held_out = folds == fold
        hidden = unimputed.incomplete.held_out(held_out, unimputed.hidden)
        stretch = work.part(fold / FOLDS, (fold + 1) / FOLDS).titled("Imputing within the folds")
        completed = unimputed.impute(hidden, copies, seed * FOLDS + fold, stretch)
        both = unimputed.design(completed, everyone, hidden)
        both = replace(both, y=np.where(scored, unimputed.outcome, both.y))
        splits.append(
            Split(both.subjects(~held_out & unimputed.analysed), both.subjects(held_out & scored))
        )
    if not all(split.test.rows for split in splits):
        raise MivsError(f"Too few outcomes are observed to fill {FOLDS} folds.")
    return splits


def predict(split: Split, selected: list[str]) -> Floats:
    """The pooled refit's prediction for each test row, averaged over its imputations."""
    intercept, slopes = refit(split.training, selected).mean_model(split.training)
    family = family_of(split.training.outcome)
    return np.asarray(family.mean(intercept + split.test.x @ slopes).mean(axis=0))


def scores(splits: list[Split], predictions: list[Floats]) -> dict[str, Score]:
    """RMSE, or AUC and Brier score. Standard errors are over the folds."""
    pairs = [(split.test.y[0], each) for split, each in zip(splits, predictions, strict=True)]
    squared = _over_folds([(np.square(y - each).mean(), len(y)) for y, each in pairs])
    if family_of(splits[0].test.outcome).continuous:
        root = squared.value**0.5
        return {"RMSE": Score(root, squared.std_error / (2 * root) if root else 0.0)}
    # Within folds: pooled over them, the differing intercepts would pull a null model below 0.5.
    areas = [(roc_auc_score(y, each), len(y)) for y, each in pairs if np.ptp(y)]
    return ({"AUC": _over_folds(areas)} if len(areas) > 1 else {}) | {"Brier score": squared}


def _over_folds(results: list[tuple[float, int]]) -> Score:
    values, sizes = zip(*results, strict=True)
    mean, error = mean_and_error(np.array(values), list(sizes))
    return Score(float(mean), float(error))
