"""The stacked or the grouped objective on one design."""

import numpy as np

from mivs_core.arrays import Bools, Floats
from mivs_core.data.design import Design
from mivs_core.regression.families import family_of
from mivs_core.selection.standardize import standardize
from mivs_core.solvers.problem import EXACT, Problem, Solution

# Terms per row from which a model can fit noise, and BIC and AIC stop working.
CROWDED = 0.75
_SATURATED = 1e-3
_CERTAIN = 14.0  # log odds


class PenalizedModel:
    """`shares` weighs the subjects. Group weights are for the variables that are not kept."""

    def __init__(self, design: Design, grouped: bool, shares: Floats | None = None) -> None:
        self.design, self.grouped = design, grouped
        self.family = family_of(design.outcome)
        self.shares = np.ones(design.rows) if shares is None else shares
        self.blocks = design.imputations if grouped else 1
        self.term_counts = design.term_counts[~design.kept]
        self.crowded = bool(design.term_counts.sum() >= CROWDED * design.rows)

        z, y, self.scaling = standardize(design, self.blocks)
        free = 1 + design.widths[design.kept].sum()
        starts = free + np.concatenate([[0], np.cumsum(design.widths[~design.kept])])
        weights = np.tile(self.shares, design.imputations // self.blocks) / y.shape[1]
        self.problem = Problem(
            z, y, weights, self.family.loss_code, starts.astype(np.int64), self.term_counts
        )

    def on(self, rows: np.ndarray) -> "PenalizedModel":
        """The same model on some of the subjects, scaled by those alone."""
        return PenalizedModel(self.design.subjects(rows), self.grouped, self.shares[rows])

    def entry_points(self, adaptive: Floats) -> Floats:
        """For each group, the λα below which it would be the first to enter."""
        return self.problem.entry_points / self._group_weights(adaptive)

    def solve(
        self, lambdas: Floats, adaptive: Floats, alpha: float, tolerance: float = EXACT
    ) -> Solution:
        """The path, until it saturates or has too many terms to be refitted."""
        design = self.design
        room = design.rows - 2 - int(design.term_counts[design.kept].sum())
        can_saturate = self.crowded or not self.family.continuous
        weights = self._group_weights(adaptive)
        return self.problem.solve(
            lambdas, weights, alpha, room, _SATURATED if can_saturate else 0.0, tolerance
        )

    def solve_at(self, lambda_: float, grid: Floats, adaptive: Floats, alpha: float) -> Solution:
        """One λ, approached along the grid, whatever the size of its model."""
        lambdas = np.append(grid[grid > lambda_], lambda_)
        return self.problem.solve(lambdas, self._group_weights(adaptive), alpha).last()

    def deviance(self, solution: Solution, design: Design, shares: Floats) -> Floats:
        """Each λ's mean deviance on `design`, over imputations and weighted subjects."""
        intercepts, slopes = self.scaling.to_units(solution.coefs)
        total = np.zeros(len(solution.lambdas))
        for d, (x, y) in enumerate(zip(design.x, design.y, strict=True)):
            b = d % self.blocks
            total += self.family.deviance(y, intercepts[:, b, None] + slopes[:, b] @ x.T) @ shares
        return total / float(design.imputations * shares.sum())

    def decided_by_kept(self, design: Design) -> Bools:
        """Subjects given a risk of 0 or 1 by kept variables that separate this model's outcome."""
        if self.family.continuous or not design.kept.any():
            return np.zeros(design.rows, dtype=bool)
        intercepts, slopes = self.scaling.to_units(self.problem.null_fit)
        eta = intercepts[:, None] + (design.x @ slopes[:, :, None])[..., 0]
        return np.asarray((np.abs(eta) > _CERTAIN).any(axis=0))

    def training_deviance(self, solution: Solution) -> Floats:
        """Each λ's unweighted mean deviance, on the standardised outcome."""
        if (self.shares == 1).all():
            return 2 * solution.losses / self.blocks
        return (
            self.deviance(solution, self.design, np.ones(self.design.rows))
            / self.scaling.y_scale**2
        )

    def _group_weights(self, adaptive: Floats) -> Floats:
        # The solver sums over the blocks where the objective averages, hence their number here.
        return np.asarray(adaptive * np.sqrt(self.term_counts * self.blocks))
