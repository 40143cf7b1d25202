"""The λ path for squared error, from cross-products alone: its cost does not depend on N."""

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.solvers.compiled import kernel
from mivs_core.solvers.descent import descend, prepare
from mivs_core.solvers.steps import copy_into, terms_in_model, warm_start


@kernel
def gram_path(
    gram: Floats,  # Z'WZ: (blocks, columns, columns)
    moments: Floats,  # Z'Wy: (blocks, columns)
    half_squares: float,  # y'Wy / 2, summed over the blocks
    starts: Ints,
    term_counts: Ints,
    group_weights: Floats,
    lambdas: Floats,
    alpha: float,
    most_terms: int,
    least_loss: float,
    tolerance: float,
    coefs: Floats,
    gradient: Floats,
    path: Floats,
    losses: Floats,
    converged: Bools,
) -> int:
    """Start from `coefs`, fill `path`, `losses` and `converged`, and return their length."""
    blocks, columns = coefs.shape
    factors, curvatures = prepare(gram, starts)
    thresholds = np.empty(group_weights.shape[0])
    for index in range(lambdas.shape[0]):
        warm_start(path, lambdas, index, coefs)
        for b in range(blocks):
            for k in range(columns):
                gradient[b, k] = -moments[b, k]
            for j in range(columns):
                if coefs[b, j] != 0.0:
                    for k in range(columns):
                        gradient[b, k] += coefs[b, j] * gram[b, j, k]
        for g in range(thresholds.shape[0]):
            thresholds[g] = lambdas[index] * alpha * group_weights[g]
        ridge = lambdas[index] * (1.0 - alpha)
        converged[index] = descend(
            gram, factors, curvatures, gradient, coefs, starts, thresholds, ridge, tolerance
        )
        if index > 0 and terms_in_model(coefs, starts, term_counts) > most_terms:
            return index

        loss = half_squares
        for b in range(blocks):
            for j in range(columns):
                loss += 0.5 * coefs[b, j] * (gradient[b, j] - moments[b, j])
        losses[index] = max(loss, 0.0)
        copy_into(path[index], coefs)
        if loss < least_loss:
            return index + 1
    return int(lambdas.shape[0])
