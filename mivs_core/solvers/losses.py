"""The loss of each outcome family, with its first two derivatives in the linear predictor."""

import math

from mivs_core.arrays import Floats
from mivs_core.solvers.compiled import inner_kernel

SQUARED = 0
LOGISTIC = 1


@inner_kernel
def evaluate(
    loss: int, y: Floats, eta: Floats, weights: Floats, first: Floats, second: Floats
) -> float:
    """The weighted sum of the losses. The weighted derivatives go into `first` and `second`."""
    total = 0.0
    for i in range(y.shape[0]):
        if loss == SQUARED:
            slope, curvature = eta[i] - y[i], 1.0
            value = 0.5 * slope * slope
        else:
            small = math.exp(-abs(eta[i]))
            larger = 1.0 / (1.0 + small)
            slope = (larger if eta[i] > 0 else small * larger) - y[i]
            curvature = max(small * larger * larger, 1e-12)
            value = math.log1p(small) + max(eta[i], 0.0) - y[i] * eta[i]
        total += weights[i] * value
        first[i] = weights[i] * slope
        second[i] = weights[i] * curvature
    return total
