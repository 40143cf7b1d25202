"""The steps that every stacked and grouped method takes."""

from collections.abc import Sequence

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.notices import warning
from mivs_core._utils.wording import count
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.grid import adaptive_weights, default_gamma
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.options import PathOptions
from mivs_core.selection.path import PenaltyPath, Points, variable_sizes
from mivs_core.selection.tuning import Tuner
from mivs_core.solvers.problem import Solution


def fit_path(
    model: PenalizedModel,
    options: PathOptions,
    seed: int,
    work: Work,
    alphas: Sequence[float] | None = None,
    initial_alphas: Sequence[float] | None = None,
    gamma: float | None = None,
    split: Design | None = None,
) -> PenaltyPath:
    """Without `alphas` it is a lasso. With `initial_alphas`, a first fit gives adaptive weights."""
    tuner = Tuner(model, options, seed, split)
    weights, initial_nonzero = np.ones(len(model.term_counts)), None
    if initial_alphas:
        initial = tuner.tune(initial_alphas, weights, None, work.part(0, 0.5))
        norms = model.problem.norms(initial.solution.coefs[initial.curve.best])
        gamma = gamma or default_gamma(model)
        weights, initial_nonzero = adaptive_weights(model, norms, gamma), norms > 0
        work = work.part(0.5, 1)

    tuned = tuner.tune(alphas or [1.0], weights, initial_nonzero, work)
    grid, off_grid = _points(model, tuned.solution, tuner.unpenalized), None
    if options.lambda_ is not None and grid.position(options.lambda_) is None:
        solution = model.solve_at(options.lambda_, grid.lambdas, weights, tuned.alpha)
        off_grid = _points(model, solution, tuner.unpenalized)
    alpha = tuned.alpha if alphas else None
    notes = list(tuner.warnings)
    if model.design.clusters and tuner.rule in ("bic", "aic"):
        notes.append(
            warning(
                "rows-as-independent",
                f"{tuner.rule.upper()} counts the rows as independent, so it lets in too many "
                "variables that differ mainly between clusters. Cross-validation takes whole "
                "clusters"
                + (
                    ", and the multilevel method models them."
                    if model.family.least_squares
                    else "."
                ),
            )
        )
    if decided := int(model.decided_by_kept().sum()):
        notes.append(
            warning(
                "kept-separate",
                f"The kept variables separate the outcome perfectly in {count(decided, 'row')}, so "
                "their penalised coefficients are arbitrarily large. Merge any rare levels.",
            )
        )
    return PenaltyPath(model.design, grid, off_grid, tuned.curve, alpha, gamma, tuple(notes))


def _points(model: PenalizedModel, solution: Solution, unpenalized: Floats | None) -> Points:
    design = model.design
    intercepts, slopes = model.scaling.to_units(solution.coefs)
    norms = model.problem.norms(solution.coefs)
    active = np.tile(design.kept, (len(norms), 1))
    active[:, ~design.kept] = norms > 0

    standardized = solution.coefs[..., 1:][..., np.argsort(model.scaling.order)]
    full_length = 0.0 if unpenalized is None else unpenalized.sum()
    return Points(
        lambdas=solution.lambdas,
        intercepts=intercepts.mean(axis=1),
        slopes=slopes.mean(axis=1),
        sizes=variable_sizes(design, standardized),
        active=active,
        converged=solution.converged,
        shrinkage=norms.sum(axis=1) / full_length if full_length else None,
    )
