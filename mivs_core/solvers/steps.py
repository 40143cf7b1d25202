"""What both path solvers do between one λ and the next."""

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.solvers.compiled import inner_kernel
from mivs_core.solvers.penalty import group_norm


@inner_kernel
def warm_start(path: Floats, lambdas: Floats, index: int, coefs: Floats) -> None:
    """Carry the last two solutions on in a straight line, which is exact between lasso knots."""
    if index < 2:
        return
    stride = (lambdas[index] - lambdas[index - 1]) / (lambdas[index - 1] - lambdas[index - 2])
    for b in range(coefs.shape[0]):
        for j in range(coefs.shape[1]):
            last = path[index - 1, b, j]
            if last != 0.0:
                coefs[b, j] = last + min(stride, 1.0) * (last - path[index - 2, b, j])


@inner_kernel
def terms_in_model(coefs: Floats, starts: Ints, term_counts: Ints) -> int:
    total = 0
    for g in range(term_counts.shape[0]):
        if group_norm(coefs, starts[g], starts[g + 1]) > 0.0:
            total += term_counts[g]
    return total


@inner_kernel
def copy_into(target: Floats, source: Floats) -> None:
    # Slice assignment would drag in numba's error formatting, which is slow to compile.
    for b in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[b, j] = source[b, j]
