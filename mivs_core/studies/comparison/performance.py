"""Honest prediction error: imputation and selection are repeated inside each fold."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.pipeline.analysis import Plan
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.selection.cross_validation import mean_and_error
from mivs_core.selection.folds import assign_folds
from mivs_core.validation.new_rows import NewRows
from mivs_core.validation.unimputed import Unimputed, check_scorable

FOLDS = 5
MOST_IMPUTATIONS = 10


@dataclass(frozen=True, eq=False)
class Split:
    training: Design
    # Only rows whose outcome was observed.
    test: NewRows
    outcomes: Family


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
    by_unit = np.full(unimputed.units.max() + 1, -1)
    np.maximum.at(by_unit, unimputed.units, folds)
    folds = by_unit[unimputed.units]
    imputations = min(design.imputations, MOST_IMPUTATIONS)

    splits = []
    for fold in range(FOLDS):
        rows, test = np.flatnonzero(folds != fold), (folds == fold) & unimputed.seen[:, 0]
        if not test.any():
            raise MivsError(f"Too few outcomes are observed to fill {FOLDS} folds.")
        stretch = work.part(fold / FOLDS, (fold + 1) / FOLDS).titled("Imputing within the folds")
        training = unimputed.design(rows, None, "linear", imputations, seed * FOLDS + fold, stretch)
        x, outcomes = unimputed.observed(test)
        splits.append(Split(training, NewRows(training, x), outcomes))
    return splits


def predict(split: Split, selected: list[str]) -> Floats:
    model = refit(split.training, selected).predictor(split.training)
    return split.test.scored(model, split.outcomes.response.offset)


def scores(splits: list[Split], predictions: list[Floats]) -> dict[str, Score]:
    """The family's metrics, with standard errors over the folds that can tell."""
    found, responses = {}, [split.outcomes.response for split in splits]
    sizes = np.array([response.weights.sum() for response in responses])
    for metric in (each for each in splits[0].outcomes.metrics if each.compared):
        with np.errstate(invalid="ignore", divide="ignore"):
            values = np.array(
                [metric.score(r, p, r.weights) for r, p in zip(responses, predictions, strict=True)]
            )
        if (known := np.isfinite(values)).sum() > 1:
            mean, error = map(float, mean_and_error(values[known], sizes[known].tolist()))
            if metric.is_root and mean:
                mean, error = mean**0.5, error / (2 * mean**0.5)
            found[metric.name] = Score(mean, error)
    return found
