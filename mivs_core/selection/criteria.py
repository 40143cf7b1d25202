"""BIC and AIC along a path."""

from itertools import pairwise

import numpy as np

from mivs_core.arrays import Floats
from mivs_core.regression.fits import independent_columns
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.standardize import standardize
from mivs_core.solvers.problem import Solution


def information_criterion(
    model: PenalizedModel, solution: Solution, rule: str, unpenalized: Floats | None
) -> Floats:
    """Stacked: on n subjects, with the number of terms. Grouped: Chen and Wang's, on nD rows."""
    design = model.design
    norms = model.problem.norms(solution.coefs)
    kept = design.term_counts[design.kept].sum() * model.blocks
    if model.grouped:
        assert unpenalized is not None
        ratios = np.divide(norms, unpenalized, out=np.ones_like(norms), where=unpenalized > 0)
        df = ((norms > 0) * (1 + ratios * (model.term_counts * model.blocks - 1))).sum(axis=1)
    else:
        df = (norms > 0) @ model.term_counts
    rows = design.rows * model.blocks
    price = np.log(rows) if rule == "bic" else 2.0
    per_row = model.family.misfit(model.training_deviance(solution)) + (df + kept) * price / rows
    return np.asarray(per_row if model.grouped else per_row * rows)


def unpenalized_norms(model: PenalizedModel) -> Floats | None:
    """Each group's length in the unpenalised fit, or None where that fit does not exist."""
    if model.crowded:
        return None
    design, starts = model.design, model.problem.starts
    z, y, _ = standardize(design, model.blocks)
    ends = 1 + np.cumsum(design.widths[np.argsort(~design.kept, kind="stable")])
    squares = np.zeros(len(model.term_counts))
    for block, outcome in zip(z, y, strict=True):
        # Absent levels are all zero, and one present level of each variable is redundant.
        usable = block.any(axis=1)
        for start, end in zip([1, *ends[:-1]], ends, strict=False):
            if end - start > 1:
                usable[start + usable[start:end].argmax()] = False
        x = block[usable].T
        if len(independent_columns(x)) < x.shape[1]:
            return None
        fit = model.family.fit(x, outcome)
        if not fit.converged:
            return None
        coefs = np.zeros(len(block))
        coefs[usable] = fit.coefficients
        # In an orthonormalised group, the squared length is the variance of its contribution.
        squares += [np.var(coefs[a:b] @ block[a:b]) for a, b in pairwise(starts)]
    return np.sqrt(squares)
