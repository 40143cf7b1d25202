"""The stacked or the grouped objective on one design."""

from dataclasses import replace

import numpy as np

from mivs_core.arrays import Bools, Floats
from mivs_core.data.design import Design
from mivs_core.regression.families import family_of
from mivs_core.selection.moments import Moments
from mivs_core.selection.standardize import standardize
from mivs_core.solvers.losses import SQUARED
from mivs_core.solvers.problem import EXACT, WIDEST_GRAM, Problem, Solution
from mivs_core.work import Work

# Terms per row from which a model can fit noise, and BIC and AIC stop working.
CROWDED = 0.75
_SATURATED = 1e-3
_CERTAIN = 14.0  # log odds
_SMALL_GRAM, _LARGE_DESIGN = 3_000, 300 * 2**20  # numbers; bytes


class PenalizedModel:
    """`shares` weighs the subjects. Group weights are for the variables that are not kept."""

    def __init__(
        self,
        design: Design,
        grouped: bool,
        shares: Floats | None = None,
        rows: Bools | None = None,
        moments: Moments | None = None,
    ) -> None:
        """With `rows`, of those subjects alone, and scaled by them; `moments` are then theirs."""
        self.design, self.grouped = design, grouped
        self.family = family_of(design.outcome)
        self.shares = np.ones(design.rows) if shares is None else shares
        self.rows = design.rows if rows is None else int(rows.sum())
        self.blocks = design.imputations if grouped else 1
        self.term_counts = design.term_counts[~design.kept]
        self.crowded = bool(design.term_counts.sum() >= CROWDED * self.rows)

        free = 1 + design.widths[design.kept].sum()
        starts = (free + np.concatenate([[0], np.cumsum(design.widths[~design.kept])])).astype(
            np.int64
        )
        if rows is None and self.family.loss_code == SQUARED and starts[-1] <= WIDEST_GRAM:
            moments = Moments.of(design, self.blocks, self.shares, np.arange(design.rows))
        self.moments = moments
        if moments:
            self.scaling = moments.scaling(design)
            self.problem = Problem.from_gram(
                moments.standardized(self.scaling), starts, self.term_counts
            )
        else:
            used = slice(None) if rows is None else rows
            z, y, self.scaling = standardize(design, self.blocks, used)
            weights = np.tile(self.shares[used], design.imputations // self.blocks) / y.shape[1]
            self.problem = Problem(z, y, weights, self.family.loss_code, starts, self.term_counts)

    def suits(self, work: Work) -> Work:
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
        room = self.rows - 2 - int(design.term_counts[design.kept].sum())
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
        if self.moments:
            raw = self.moments.squared_error(*self.scaling.to_units(solution.coefs), weighted=False)
        else:
            raw = self.deviance(solution, self.design, np.ones(self.design.rows))
        return raw / self.scaling.y_scale**2

    def _group_weights(self, adaptive: Floats) -> Floats:
        # The solver sums over the blocks where the objective averages, hence their number here.
        return np.asarray(adaptive * np.sqrt(self.term_counts * self.blocks))
