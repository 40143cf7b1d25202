"""Honest prediction error: imputation and selection are repeated inside each fold."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.metrics import roc_auc_score

from mivs_core.analysis import Imputations, Plan
from mivs_core.arrays import Floats
from mivs_core.data.design import Design, build_design, design_from
from mivs_core.data.imputed import observed_frame
from mivs_core.errors import MivsError
from mivs_core.imputation.draws import encode_incomplete
from mivs_core.imputation.linear.imputer import linear_draws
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


def honest_splits(plan: Plan, imputations: Imputations, work: Work) -> list[Split]:
    """Each fold imputed afresh by the linear imputer, from models of the training rows alone."""
    roles, recipe = plan.roles, plan.recipe
    data = imputations.under(plan)
    variables = {name: data.codebook[name].with_sorted_levels() for name in plan.imputed_columns}
    observed = observed_frame(data)
    incomplete = encode_incomplete(observed, list(variables.values()), roles.outcome)
    outcome = variables[roles.outcome].encode(observed[roles.outcome])
    seen = observed[list(roles.modelled)].notna().to_numpy()
    if data.original is None and variables[roles.outcome].levels and not seen[:, 0].all():
        raise MivsError(
            "Without the original data, imputed outcomes cannot be told from observed ones, and "
            "scoring them would flatter every method. Open the imputations with their original."
        )
    folds = assign_folds(build_design(data, roles), FOLDS, recipe.seed)
    copies = min(data.imputations, MOST_IMPUTATIONS)

    splits = []
    for fold in range(FOLDS):
        held_out = folds == fold
        # Auxiliary variables may be measured after the outcome, and would give it away.
        hidden = incomplete.held_out(held_out, [roles.outcome, *roles.auxiliary])
        stretch = work.part(fold / FOLDS, (fold + 1) / FOLDS).titled("Imputing within the folds")
        seed = recipe.seed * FOLDS + fold
        draws = linear_draws(hidden, copies, recipe.imputation.iterations, seed, stretch)
        completed = hidden.completed(draws.cells)
        columns = [completed[name] for name in roles.modelled]
        columns[0][:, seen[:, 0]] = outcome[seen[:, 0]]
        design = design_from([variables[n] for n in roles.modelled], columns, seen, roles.keep)
        design = replace(design, has_original=data.original is not None)
        trained = ~held_out & (seen[:, 0] | (not recipe.drop_imputed_outcomes))
        splits.append(Split(design.subjects(trained), design.subjects(held_out & seen[:, 0])))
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
