"""A multinomial regression's posterior mode. `x` is (columns, rows); level 0 has log odds 0."""

import math

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.cholesky import factorize, solve_in_place
from mivs_core.solvers.compiled import inner_kernel, kernel


@kernel
def posterior_mode(
    x: Floats, codes: Ints, levels: int, precision: Floats, start: Floats, trusted: float
) -> tuple[Floats, Floats]:
    """Under independent normal priors. Also returns the Cholesky factor of the information.

    A step whose squared length in standard errors is below `trusted` is the last, and unchecked.
    """
    size, rows = precision.shape[0], x.shape[1]
    coefs, trial, step = start.copy(), np.empty(size), np.empty(size)
    chances, lower = np.empty((levels - 1, rows)), np.zeros((size, size))
    value = _log_posterior(x, codes, coefs, precision, chances)
    for _ in range(50):
        gradient, information = _derivatives(x, codes, coefs, precision, chances)
        factorize(information, 0.0, lower)
        for k in range(size):
            step[k] = gradient[k]
        solve_in_place(lower, step)
        length = 0.0
        for k in range(size):
            length += step[k] * gradient[k]
        # The step's length in standard errors: far below the noise that the draw will add.
        if length < 1e-3:
            break
        if length < trusted:
            for k in range(size):
                coefs[k] += step[k]
            break
        for halvings in range(40):
            for k in range(size):
                trial[k] = coefs[k] + step[k] * 0.5**halvings
            reached = _log_posterior(x, codes, trial, precision, chances)
            if reached >= value:
                break
        coefs, trial, value = trial, coefs, reached
    return coefs, lower


@inner_kernel
def _log_posterior(
    x: Floats, codes: Ints, coefs: Floats, precision: Floats, chances: Floats
) -> float:
    """Also fills `chances`, (levels - 1, rows)."""
    (columns, rows), others, total = x.shape, chances.shape[0], 0.0
    for level in range(others):
        for i in range(rows):
            chances[level, i] = 0.0
        for j in range(columns):
            k = level * columns + j
            total -= 0.5 * precision[k] * coefs[k] ** 2
            for i in range(rows):
                chances[level, i] += coefs[k] * x[j, i]
    product = 1.0  # one logarithm serves many rows
    for i in range(rows):
        top = 0.0
        for level in range(others):
            top = max(top, chances[level, i])
        total += (chances[codes[i] - 1, i] if codes[i] else 0.0) - top
        if others == 1:
            lesser = math.exp(-abs(chances[0, i]))
            odds, chances[0, i] = 1.0 + lesser, 1.0 if top > 0.0 else lesser
        else:
            odds = math.exp(-top)
            for level in range(others):
                chances[level, i] = math.exp(chances[level, i] - top)
                odds += chances[level, i]
        for level in range(others):
            chances[level, i] /= odds
        product *= odds
        if product > 1e200:
            total, product = total - math.log(product), 1.0
    return total - math.log(product)


@kernel
def _derivatives(
    x: Floats, codes: Ints, coefs: Floats, precision: Floats, chances: Floats
) -> tuple[Floats, Floats]:
    """The gradient, and the lower blocks of the information."""
    (columns, rows), size = x.shape, coefs.shape[0]
    gradient, information = np.empty(size), np.empty((size, size))
    weighted = np.empty((columns, rows))
    for a in range(chances.shape[0]):
        for b in range(a + 1):
            for j in range(columns):
                for i in range(rows):
                    weighted[j, i] = x[j, i] * chances[a, i] * ((a == b) - chances[b, i])
            block = np.dot(weighted, x.T)
            for j in range(columns):
                for k in range(columns):
                    information[a * columns + j, b * columns + k] = block[j, k]
        for j in range(columns):
            k = a * columns + j
            score = -precision[k] * coefs[k]
            for i in range(rows):
                score += x[j, i] * ((codes[i] == a + 1) - chances[a, i])
            gradient[k] = score
            information[k, k] += precision[k]
    return gradient, information
