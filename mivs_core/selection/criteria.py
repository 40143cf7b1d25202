"""BIC and AIC along a path."""

from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.regression.newton import newton_fit
from mivs_core.regression.refit import refit
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.standardize import standardize
from mivs_core.solvers.problem import Solution

# The least variance of a combination of standardised columns that is not rounding noise.
_COLLINEAR = 1e-12


class Inflation(NamedTuple):
    """By how much the likelihood overstates the evidence."""

    dispersion: float = 1.0
    design_effects: Floats | float = 1.0  # by candidate


def inflation_of(design: Design) -> Inflation:
    """From the full model. Under a survey design a term is charged by its design effect.

    That follows Lumley and Scott (2015). With few PSUs a small one may be chance, so it counts as
    no less than the mean of all, or than 1.
    """
    if not (design.survey or design.family.always_robust):
        return Inflation()
    refits = refit(design, design.names)
    dispersion = max(refits.overdispersion, 1.0)
    if design.survey is None or design.kept.all():
        return Inflation(dispersion)
    own = [
        refits.design_effect(refits.positions(n)) / dispersion
        for n in design.names_of(~design.kept)
    ]
    return Inflation(dispersion, np.maximum(own, max(float(np.mean(own)), 1.0)))


def information_criterion(
    model: PenalizedModel,
    solution: Solution,
    rule: str,
    unpenalized: Floats | None,
    inflation: Inflation,
) -> Floats:
    """Stacked: on n subjects, with the number of terms. Grouped: Chen and Wang's, on nD rows."""
    design = model.design
    norms = model.problem.norms(solution.coefs)
    kept = design.terms.counts[design.kept].sum() * model.blocks
    if model.grouped:
        assert unpenalized is not None
        ratios = np.divide(norms, unpenalized, out=np.ones_like(norms), where=unpenalized > 0)
        df = (norms > 0) * (1 + ratios * (model.term_counts * model.blocks - 1))
    else:
        df = (norms > 0) * model.term_counts
    rows = design.rows * model.blocks
    price = np.log(model.family.sample_size * model.blocks) if rule == "bic" else 2.0
    fit = model.family.minus_two_log_likelihood(model.training_deviance(solution))
    charged = (df * inflation.design_effects).sum(axis=1) + kept
    per_row = fit / inflation.dispersion + charged * price / rows
    return np.asarray(per_row if model.grouped else per_row * rows)


def unpenalized_norms(model: PenalizedModel) -> Floats | None:
    """Each group's length in a grouped model's unpenalised fit, or None if there is no such fit."""
    if model.crowded:
        return None
    design, starts = model.design, model.problem.starts
    order = np.argsort(~design.kept, kind="stable")
    spans = list(pairwise(1 + np.cumsum([0, *design.terms.widths[order]])))
    squares = np.zeros(len(model.term_counts))
    grams = model.moments.standardized(model.scaling) if model.moments else None
    for b in range(model.blocks):
        if grams is None:
            z, family, own_scaling = standardize(design.imputation(b), 1)
            gram = z[0] @ z[0].T / design.rows
        else:
            gram = grams[b, :-1, :-1]
        # Absent levels are all zero, and one present level of each variable is redundant.
        usable = np.diag(gram) > 0
        for start, end in compress(spans, design.terms.categorical[order]):
            usable[start + usable[start:end].argmax()] = False
        own, coefs = gram[np.ix_(usable, usable)], np.zeros(len(gram))
        if np.linalg.eigvalsh(own)[0] < _COLLINEAR:
            return None
        if grams is not None:
            coefs[usable] = np.linalg.solve(own, grams[b, -1, :-1][usable])
        elif (fit := newton_fit(z[0, usable].T, family)).converged:
            # A continuous outcome was scaled within this imputation, and not over the stack.
            columns = np.flatnonzero(usable)[family.parameter_columns(usable.sum())]
            coefs[columns] = fit.coefficients * own_scaling.y_scale / model.scaling.y_scale
        else:
            return None
        # In an orthonormalised group, the squared length is the variance of its contribution.
        squares += [coefs[i:j] @ gram[i:j, i:j] @ coefs[i:j] for i, j in pairwise(starts)]
    return np.sqrt(squares)
