"""A continuous outcome: ℓ = (y - η)² / 2."""

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.wording import listing
from mivs_core.data.codebook import Variable
from mivs_core.families.family import Family
from mivs_core.families.metrics import Metric, r_squared, squared_error
from mivs_core.solvers.losses import Loss


@Loss
def _loss(
    response: Floats, eta: Floats, weights: Floats, gradient: Floats, curvature: Floats
) -> float:
    total = 0.0
    for i in range(eta.shape[0]):
        error = eta[i] - response[0, i]
        total += 0.5 * weights[i] * error * error
        gradient[i], curvature[i] = weights[i] * error, weights[i]
    return total


class Gaussian(Family):
    name = "gaussian"
    loss = _loss
    least_squares = has_mixed_model = True
    metrics = Metric("R²", r_squared, compared=False), Metric("RMSE", squared_error, is_root=True)

    label = "linear regression"
    description = "An amount"
    outcome_kind = "continuous"
    error_label = "squared error"
    metrics_note = "A lower RMSE, the typical size of an error, is better."

    @classmethod
    def suits(cls, outcome: Variable, values: Floats | None) -> bool:
        return not outcome.levels

    @classmethod
    def refusal(cls, outcome: Variable) -> str:
        if outcome.levels:
            return f"The family 'gaussian' needs a numeric outcome. Make '{outcome.name}' numeric."
        if outcome.blurred:
            return (
                f"The outcome '{outcome.name}' has categories, but its imputed values lie between "
                "them. Impute it as a category, or say that it is numeric to model it as a number."
            )
        if len(outcome.codes) == 3:
            return (
                f"The outcome '{outcome.name}' has only the values {listing(outcome.codes)}, which "
                "look like 3 categories. If they are, name the family: 'ordinal' if they have an "
                "order, or else 'multinomial'. If they are counts, name 'poisson'; if a true "
                "scale, say that the variable is numeric. If one means 'missing', declare it. If "
                "they are a status, name its follow-up time."
            )
        return ""

    def mean(self, eta: Floats) -> Floats:
        return eta

    def dispersion(self, deviance: float, residual_df: float) -> float:
        return deviance / residual_df

    def minus_two_log_likelihood(self, mean_deviance: Floats) -> Floats:
        return np.asarray(np.log(np.maximum(mean_deviance, 1e-16)))

    def simulate(self, rng: np.random.Generator, eta: Floats, residual_sd: float) -> Floats:
        return rng.normal(eta, residual_sd)

    def effect_phrase(self, size: str, level: str | None = None) -> str:
        return f"a difference of {size} in {self.response.outcome.title}"
