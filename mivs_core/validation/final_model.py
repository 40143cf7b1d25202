"""The pooled refit as a rule for predicting, perhaps shrunk."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import root

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.pooling import refits_of
from mivs_core.regression.predictor import LinearPredictor
from mivs_core.validation.horizon import horizon_of, log_baselines
from mivs_core.validation.new_rows import NewRows, averaged


@dataclass(frozen=True, eq=False)
class FinalModel:
    analysis: Analysis
    predictor: LinearPredictor
    shrinkage: float  # what the slopes were multiplied by
    horizon: float | None
    baselines: Floats | None  # by the horizon: each stratum's log cumulative hazard at x = 0

    def expected(self, new: NewRows, strata: Ints, offset: Floats) -> Floats:
        """Each row's mean, risk, or probabilities of the levels."""
        if self.baselines is None:
            return new.expected(self.predictor, offset)
        return new.expected(replace(self.predictor, constant=0.0), self.baselines[strata])


def final_model(
    analysis: Analysis, horizon: float | None = None, shrinkage: float = 1.0
) -> FinalModel:
    design = analysis.design
    horizon = horizon_of(analysis.plan.roles.family, horizon)
    predictor = refits_of(design, analysis.pooled).predictor(design)
    if shrinkage != 1:
        predictor = _shrunk(design, predictor, shrinkage)
    baselines = None
    if horizon is not None:
        baselines = log_baselines(design, predictor.slopes, design.family, horizon)
    return FinalModel(analysis, predictor, shrinkage, horizon, baselines)


def _shrunk(design: Design, model: LinearPredictor, factor: float) -> LinearPredictor:
    """The intercepts keep the mean prediction, as refitting them by maximum likelihood would."""
    family, response = design.family, design.family.response
    if not family.intercepts:
        return replace(model, constant=model.constant * factor, slopes=model.slopes * factor)
    parts = np.concatenate([x @ model.slopes for x in design.x])
    weights, offset = (np.tile(v, design.imputations) for v in (response.weights, response.offset))

    def mean(constant: Floats | float, scale: float) -> Floats:
        eta = constant + scale * parts
        if family.predicts_levels:
            return np.asarray(np.average(family.mean(eta), 0, weights)[1:])
        own = (
            averaged(family, eta + offset, np.array([model.variance]))
            if model.variance
            else family.mean(eta + offset)
        )
        return np.atleast_1d(np.average(own, weights=weights))

    target = mean(model.constant, 1.0)
    constant = np.atleast_1d(model.constant + (1 - factor) * np.average(parts, 0, weights))
    if not family.least_squares:
        found = root(lambda trial: mean(trial, factor) / target - 1, constant, tol=1e-12)
        if not np.abs(found.fun).max() < 1e-8:
            raise MivsError("The shrunk model has no intercept that fits. Use the model as it is.")
        constant = found.x
    own = constant if family.predicts_levels else float(constant[0])
    return replace(model, constant=own, slopes=model.slopes * factor)
