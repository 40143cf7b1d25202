"""All that the solvers know of an outcome: a loss, with its derivatives in the linear predictor."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba import float64, int64

from mivs_core._utils.arrays import Floats
from mivs_core.solvers.compiled import callback, kernel

_ROW = float64[::1]
_SIGNATURE = float64(float64[:, ::1], _ROW, _ROW, _ROW, _ROW)
_COUPLING_SIGNATURE = int64(float64[:, ::1], _ROW, _ROW, float64[:, ::1])


class Loss:
    """Decorates `function(response, eta, weights, gradient, curvature)`, which numba compiles.

    It returns half the weighted deviance of one imputation, whose `response` is (columns, rows).
    It writes the first and second derivative in each row's η into the last two arguments.

    A loss that is no sum over rows has a Hessian X' diag(curvature) X - M'M in the coefficients of
    X. Its `coupling(response, eta, weights, x)` writes M over the first rows of x, (rows, columns),
    and returns their number. Without one the path solver finds the same solution, in more steps.
    """

    def __init__(
        self,
        function: Callable[[Floats, Floats, Floats, Floats, Floats], float],
        coupling: Callable[[Floats, Floats, Floats, Floats], int] | None = None,
    ) -> None:
        self._function, self._coupling = function, coupling

    @cached_property
    def compiled(self) -> Any:
        return callback(self._function, _SIGNATURE)

    @cached_property
    def coupling(self) -> Any:
        return self._coupling and callback(self._coupling, _COUPLING_SIGNATURE)


class Likelihood(NamedTuple):
    """A loss with its data. Linear predictors list one imputation's rows after another's."""

    loss: Loss
    response: Floats  # (imputations, columns, rows)
    weights: Floats  # (rows,)
    offset: Floats  # (rows,)
    is_squared_error: bool  # of the response's first column

    @property
    def arguments(self) -> tuple[Any, Floats, Floats, Floats]:
        return self.loss.compiled, self.response, self.weights, self.offset

    def derivatives(self, eta: Floats) -> tuple[float, Floats, Floats]:
        """The loss, and each row's gradient and curvature."""
        gradient, curvature = np.empty(len(eta)), np.empty(len(eta))
        return summed_loss(*self.arguments, eta.copy(), gradient, curvature), gradient, curvature

    def deviances(self, etas: Floats) -> Floats:
        """The summed deviance for each row of `etas`."""
        if self.is_squared_error and len(self.response) == 1:  # cheaper than calling a kernel
            return np.asarray(np.square(self.response[0, 0] - self.offset - etas) @ self.weights)
        return _deviances(*self.arguments, np.array(etas, order="C"))


@kernel
def summed_loss(
    loss: Any,
    response: Floats,
    weights: Floats,
    offset: Floats,
    eta: Floats,
    gradient: Floats,
    curvature: Floats,
) -> float:
    """Over the imputations. The offset is added to `eta` in place."""
    total, rows = 0.0, weights.shape[0]
    for d in range(response.shape[0]):
        start, stop = d * rows, (d + 1) * rows
        own = eta[start:stop]
        for i in range(rows):
            own[i] += offset[i]
        total += loss(response[d], own, weights, gradient[start:stop], curvature[start:stop])
    return total


@kernel
def _deviances(
    loss: Any, response: Floats, weights: Floats, offset: Floats, etas: Floats
) -> Floats:
    found, unread = np.empty(etas.shape[0]), np.empty((2, etas.shape[1]))
    for k in range(etas.shape[0]):
        found[k] = 2 * summed_loss(loss, response, weights, offset, etas[k], unread[0], unread[1])
    return found
