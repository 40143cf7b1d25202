"""Posterior draws for a linear regression, from cross-products. Column 0 is the intercept."""

import math

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.solvers.cholesky import solve_in_place
from mivs_core.solvers.compiled import inner_kernel, kernel

# A pivot this large gives its column a coefficient of zero, and no variance.
_DROPPED = 1e120


@kernel
def factor_dropping_aliases(gram: Floats, ridge: float) -> tuple[Floats, int]:
    """The Cholesky factor of gram + ridge on the slopes, and how many columns it had to drop."""
    size = gram.shape[0]
    lower = np.zeros((size, size))
    dropped = 0
    for i in range(size):
        first = i - i % 4 if i - i % 4 + 4 <= size else 0
        if i == first and i:
            _four_rows(gram, lower, i)
        for j in range(first, i + 1):
            rest = gram[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if j < i:
                lower[i, j] = rest / lower[j, j]
            elif rest + (ridge if i else 0.0) > 1e-8 * gram[0, 0]:
                lower[i, i] = math.sqrt(rest + (ridge if i else 0.0))
            else:
                lower[i, i] = _DROPPED
                dropped += 1
    return lower, dropped


@inner_kernel
def _four_rows(gram: Floats, lower: Floats, i: int) -> None:
    """The factor's rows from i, up to column i. Together they read each earlier row only once."""
    one, two, three, four = lower[i], lower[i + 1], lower[i + 2], lower[i + 3]
    for j in range(i):
        row, a, b, c, d = lower[j], 0.0, 0.0, 0.0, 0.0
        for k in range(j):
            a += one[k] * row[k]
            b += two[k] * row[k]
            c += three[k] * row[k]
            d += four[k] * row[k]
        inverse = 1.0 / row[j]
        one[j], two[j] = (gram[i, j] - a) * inverse, (gram[i + 1, j] - b) * inverse
        three[j], four[j] = (gram[i + 2, j] - c) * inverse, (gram[i + 3, j] - d) * inverse


@kernel
def fit(lower: Floats, moments: Floats, squares: float) -> tuple[Floats, float]:
    """The coefficients, and the (penalised) residual sum of squares."""
    coefs = moments.copy()
    solve_in_place(lower, coefs)
    residual = squares
    for i in range(coefs.shape[0]):
        residual -= coefs[i] * moments[i]
    return coefs, max(residual, 1e-12 * squares)


@kernel
def best_ridge(gram: Floats, moments: Floats, squares: float) -> float:
    """The prior precision of the slopes with the highest marginal likelihood, on a coarse grid."""
    slopes, rows = gram.shape[0] - 1, gram[0, 0]
    best, chosen = -math.inf, 1.0
    for step in range(6):
        ridge = slopes * 0.04 * 3.5**step
        lower, _ = factor_dropping_aliases(gram, ridge)
        _, residual = fit(lower, moments, squares)
        evidence = 0.5 * slopes * math.log(ridge) - 0.5 * (rows - 1) * math.log(residual + 1e-300)
        for i in range(slopes + 1):
            evidence -= math.log(lower[i, i])
        if evidence > best:
            best, chosen = evidence, ridge
    return chosen


@kernel
def perturbed(coefs: Floats, lower: Floats, scale: float, rng: np.random.Generator) -> Floats:
    """A normal draw around `coefs`, with covariance scale² (lower lower')⁻¹."""
    size = coefs.shape[0]
    drawn = np.empty(size)
    for i in range(size - 1, -1, -1):
        rest = scale * rng.standard_normal()
        for k in range(i + 1, size):
            rest -= lower[k, i] * drawn[k]
        drawn[i] = rest / lower[i, i]
    for i in range(size):
        drawn[i] += coefs[i]
    return drawn
