"""A linear prediction, for a forest to use as one more predictor.

Trees approximate a sum of many effects poorly. Without this help, their imputations weaken the
coefficients of an ordinary linear model, and its intervals miss the truth.
"""

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.imputation.draws import MOST_PREDICTORS

# A score that fits its own rows too closely would make the forest overconfident.
_MOST_DF_PER_ROW = 0.25


def linear_scores(x: Floats, targets: Floats, seen: Bools, rng: np.random.Generator) -> Floats:
    """Ridge predictions of `targets` (seen rows, k) for every row of `x`.

    As in type-1 matching, the unseen rows' come from coefficients drawn around the fitted ones.
    """
    x, targets = x - x[seen].mean(axis=0), targets - targets.mean(axis=0)
    if x.shape[1] > MOST_PREDICTORS:
        x = x[:, np.argsort(-np.square(x[seen].T @ targets).sum(axis=1))[:MOST_PREDICTORS]]
    rows = len(targets)
    eigenvalues, basis = np.linalg.eigh(x[seen].T @ x[seen])
    eigenvalues, x = np.maximum(eigenvalues, 0), x @ basis

    ridges = rows * np.geomspace(1e-6, 1e3, 40)[:, None]
    df = (eigenvalues / (eigenvalues + ridges)).sum(axis=1)
    ridge = ridges[min(int(np.searchsorted(-df, -_MOST_DF_PER_ROW * rows)), len(df) - 1)]
    inverse = 1 / (eigenvalues + ridge)[:, None]
    scores = x @ (inverse * (x[seen].T @ targets))

    # Residuals under random weights give the sampling noise of the intercept and the slopes.
    noise = (targets - scores[seen]) * rng.standard_normal((rows, 1))
    scores[~seen] += noise.mean(axis=0) + x[~seen] @ (inverse * (x[seen].T @ noise))
    return np.asarray(scores)
