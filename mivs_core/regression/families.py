"""All that differs between a continuous and a binary outcome."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mivs_core.arrays import Floats
from mivs_core.data.codebook import Variable
from mivs_core.regression.fits import (
    Fit,
    firth_logistic,
    least_squares,
    logistic,
    logistic_intercept,
)
from mivs_core.solvers import losses


@dataclass(frozen=True)
class Family:
    name: str
    label: str
    loss_code: int
    # A continuous outcome has units, and is scaled. A discrete one has classes, and is stratified.
    continuous: bool
    # What exp(coefficient) is called, where that is what people read.
    ratio_label: str | None
    error_label: str
    # Twice the loss of each row, from outcomes and linear predictors.
    deviance: Callable[[Floats, Floats], Floats]
    # -2 log-likelihood per row, up to a constant, from the mean deviance.
    misfit: Callable[[Floats], Floats]
    # The best intercept for outcomes and the rest of their linear predictors.
    intercept_for: Callable[[Floats, Floats], float]
    # The expected outcome, from linear predictors.
    mean: Callable[[Floats], Floats]
    fit: Callable[[Floats, Floats], Fit]
    # The fit to use when the plain one does not exist.
    rescue: Callable[[Floats, Floats], Fit]

    @property
    def no_effect(self) -> int:
        """On the scale that people read."""
        return 1 if self.ratio_label else 0


GAUSSIAN = Family(
    name="gaussian",
    label="linear regression",
    loss_code=losses.SQUARED,
    continuous=True,
    ratio_label=None,
    error_label="squared error",
    deviance=lambda y, eta: np.square(y - eta),
    misfit=lambda deviance: np.log(np.maximum(deviance, 1e-16)),
    intercept_for=lambda y, offset: float((y - offset).mean()),
    mean=lambda eta: eta,
    fit=least_squares,
    rescue=least_squares,
)
BINOMIAL = Family(
    name="binomial",
    label="logistic regression",
    loss_code=losses.LOGISTIC,
    continuous=False,
    ratio_label="Odds ratio",
    error_label="deviance",
    deviance=lambda y, eta: 2 * (np.logaddexp(0, eta) - y * eta),
    misfit=lambda deviance: deviance,
    intercept_for=logistic_intercept,
    mean=expit,
    fit=logistic,
    rescue=firth_logistic,
)


def family_of(outcome: Variable) -> Family:
    return BINOMIAL if outcome.levels else GAUSSIAN
