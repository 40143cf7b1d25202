"""The stacked or the grouped objective on one design."""

from dataclasses import replace

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.moments import Moments
from mivs_core.selection.standardize import scaling_weights, standardize
from mivs_core.solvers.problem import EXACT, WIDEST_GRAM, Problem, Solution

# Terms per row from which a model can fit noise, and BIC and AIC stop working.
CROWDED = 0.75
_SATURATED = 1e-3
_CERTAIN = 14.0  # log odds
_SMALL_GRAM, _LARGE_DESIGN = 3_000, 300 * 2**20  # numbers; bytes


class PenalizedModel:
    """`completeness` multiplies the subjects' own weights, as in Du's observed weights.

    Adaptive weights are for the variables that are not kept.
    """

    def __init__(
        self,
        design: Design,
        grouped: bool,
        completeness: Floats | None = None,
        rows: Bools | None = None,
        moments: Moments | None = None,
    ) -> None:
        """With `rows`, of those subjects alone, and scaled by them; `moments` are then theirs."""
        self.design, self.grouped = design, grouped
        self.family = design.family
        self.completeness, own = completeness, self.family.response.weights
        self.weights = own / own.mean() * (1.0 if completeness is None else completeness)
        self.rows = design.rows if rows is None else int(rows.sum())
        self.blocks = design.imputations if grouped else 1
        self.term_counts = design.terms.counts[~design.kept]
        self.crowded = bool(design.terms.counts.sum() >= CROWDED * self.rows)

        widths = [1 + design.terms.widths[design.kept].sum(), *design.terms.widths[~design.kept]]
        starts = np.cumsum(widths, dtype=np.int64)
        if rows is None and self.family.least_squares and starts[-1] <= WIDEST_GRAM:
            moments = Moments.of(design, self.blocks, self.weights, np.arange(design.rows))
        self.moments = moments
        if moments:
            self.scaling = moments.scaling(design)
            self.problem = Problem.from_gram(
                moments.standardized(self.scaling), starts, self.term_counts
            )
        else:
            used = slice(None) if rows is None else rows
            z, scaled, self.scaling = standardize(design, self.blocks, used)
            total = scaling_weights(design)[used].mean() * z.shape[2]
            likelihood = scaled.likelihood(self.weights[used] / total)
            self.problem = Problem(z, likelihood, starts, self.term_counts)

    def limited(self, work: Work) -> Work:
        """One worker where threads would cost more than they save, or too much memory."""
        tiny = self.moments is not None and self.moments.plain.size < _SMALL_GRAM
        huge = self.moments is None and self.design.x.nbytes > _LARGE_DESIGN
        return replace(work, jobs=1) if tiny or huge else work

    def entry_points(self, adaptive: Floats) -> Floats:
        """For each group, the λα below which it would be the first to enter."""
        return self.problem.entry_points / self._group_weights(adaptive)

    def solve(
        self, lambdas: Floats, adaptive: Floats, alpha: float, tolerance: float = EXACT
    ) -> Solution:
        """The path, until it saturates or has too many terms to be refitted."""
        design = self.design
        room = self.rows - 2 - int(design.terms.counts[design.kept].sum())
        can_saturate = self.crowded or not self.family.least_squares
        weights = self._group_weights(adaptive)
        return self.problem.solve(
            lambdas, weights, alpha, room, _SATURATED if can_saturate else 0.0, tolerance
        )

    def solve_at(self, lambda_: float, grid: Floats, adaptive: Floats, alpha: float) -> Solution:
        """One λ, approached along the grid, whatever the size of its model."""
        lambdas = np.append(grid[grid > lambda_], lambda_)
        return self.problem.solve(lambdas, self._group_weights(adaptive), alpha).last()

    def deviance(self, solution: Solution, rows: Bools, weights: Floats) -> Floats:
        """Each λ's mean deviance on `rows`, given the others, over imputations and subjects."""
        intercepts, slopes = self.scaling.to_units(solution.coefs)
        total = np.zeros(len(solution.lambdas))
        for d, (x, family) in enumerate(zip(self.design.x, self.family.by_imputation, strict=True)):
            (needed, deviances), b = family.held_out(rows, weights), d % self.blocks
            total += deviances(intercepts[:, b, None] + slopes[:, b] @ x[needed].T)
        return total / float(self.design.imputations * weights[rows].sum())

    def decided_by_kept(self) -> Bools:
        """Subjects given a risk of 0 or 1 by kept variables that separate this model's outcome."""
        design = self.design
        if not (self.family.has_events and design.kept.any()):
            return np.zeros(design.rows, dtype=bool)
        intercepts, slopes = self.scaling.to_units(self.problem.null_fit)
        eta = intercepts[:, None] + (design.x @ slopes[:, :, None])[..., 0]
        if not self.family.intercepts:
            eta -= np.median(eta, axis=1, keepdims=True)
        return np.asarray((np.abs(eta) > _CERTAIN).any(axis=0))

    def training_deviance(self, solution: Solution) -> Floats:
        """Each λ's mean deviance on the standardised outcome, without `completeness`."""
        if self.completeness is None:
            return 2 * solution.losses / self.blocks
        rows, weights = np.ones(self.design.rows, dtype=bool), self.family.response.weights
        return self.deviance(solution, rows, weights) / self.scaling.y_scale**2

    def _group_weights(self, adaptive: Floats) -> Floats:
        # The solver sums over the blocks where the objective averages, hence their number here.
        return np.asarray(adaptive * np.sqrt(self.term_counts * self.blocks))
