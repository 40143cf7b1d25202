"""Measures of how well predictions fit the observed outcomes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.families.response import Response

SHARE, POSITIVE = (0.0, 1.0), (0.0, math.inf)


@dataclass(frozen=True)
class Metric:
    name: str
    # From one imputation's response, the predictions and the rows' weights. NaN if undefined.
    score: Callable[[Response, Floats, Floats], float]
    is_root: bool = False  # whether the score's root is reported, in the outcome's units
    compared: bool = True  # whether a comparison of methods shows it
    limits: tuple[float, float] = (-math.inf, math.inf)  # which no interval may pass


def squared_error(response: Response, predicted: Floats, weights: Floats) -> float:
    return float(np.square(response.y[0] - predicted) @ weights / weights.sum())


def r_squared(response: Response, predicted: Floats, weights: Floats) -> float:
    mean = np.full(len(weights), response.y[0] @ weights / weights.sum())
    unexplained, total = (squared_error(response, each, weights) for each in (predicted, mean))
    return float(1 - np.divide(unexplained, total))


def auc(response: Response, predicted: Floats, weights: Floats) -> float:
    return concordance(response.y[0], predicted, weights)


def concordance(y: Floats, predicted: Floats, weights: Floats) -> float:
    """Of the pairs with different outcomes, the share whose predictions are in the same order."""
    ranks = np.unique(predicted.round(12), return_inverse=True)[1]
    lower, right, pairs = np.zeros(ranks.max() + 1), np.float64(0), np.float64(0)
    for value in np.unique(y):
        own = np.bincount(ranks, weights * (y == value))
        right += own @ (lower.cumsum() - lower / 2)
        pairs += own.sum() * lower.sum()
        lower += own
    return float(right / pairs)
