"""Small symmetric systems. numba's own linear algebra takes many seconds to compile."""

import math

from mivs_core._utils.arrays import Floats
from mivs_core.solvers.compiled import inner_kernel


@inner_kernel
def factorize(matrix: Floats, damping: float, lower: Floats) -> None:
    """Write into `lower` the Cholesky factor of the matching corner of matrix + damping I."""
    for i in range(lower.shape[0]):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if i == j:
                lower[i, i] = math.sqrt(max(rest, 0.0) + damping)
            else:
                lower[i, j] = rest / lower[j, j]


@inner_kernel
def solve_in_place(lower: Floats, vector: Floats) -> None:
    size = lower.shape[0]
    for i in range(size):
        for k in range(i):
            vector[i] -= lower[i, k] * vector[k]
        vector[i] /= lower[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= lower[k, i] * vector[k]
        vector[i] /= lower[i, i]
