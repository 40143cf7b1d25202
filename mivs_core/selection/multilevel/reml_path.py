"""Follow λ on one wide table, fitting the coefficients and the variance components by turns.

    (1/2N) (y - Xβ)' V⁻¹ (y - Xβ) + λ Σ_g s_g √u_g ‖β_g‖

V is the REML estimate given β. The paper's λ is this one times N/σ². On that scale the path would
jump, since σ² falls as variables enter.

s_g is the variable's spread under V⁻¹, relative to one that is unrelated to the clusters. The paper
has no such factor, and then even a strong cluster-level effect enters after the noise.
"""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.regression.reml import Criterion, first_guess, has_settled, off_boundary
from mivs_core.runtime.work import Work
from mivs_core.selection.multilevel.wide import Wide
from mivs_core.solvers.problem import Problem

_MOST_TURNS = 100
# At a knot a variable can enter and leave by turns. After this many, it counts as entered.
_PATIENCE = 4
_MOMENTUM = 0.88
_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class RemlFit:
    coefs: Floats  # (columns,)
    theta: Floats
    active: Bools  # (candidates,)
    deviance: float  # -2 × the restricted log-likelihood, its determinant over the active columns
    rank: int  # of the active columns, the intercept among them
    converged: bool


class RemlPath:
    def __init__(self, wide: Wide) -> None:
        self.wide, self._ranks = wide, np.diff(wide.starts)
        self._lengths = np.maximum(self._by_group(np.diag(wide.sums.ww)), 1e-300)
        self._bases: dict[bytes, Floats] = {}
        nothing = self._basis(np.zeros(len(self._ranks), dtype=bool))
        outcome = np.eye(len(nothing))[:, -1:]
        null = Criterion(wide.sums.combined(np.hstack([nothing, outcome])))
        self._start = null.minimum(first_guess(wide.sums.zz.shape[1]), 1e-10)[0].theta
        self._null, self._null_weights = self._problem(self._start)

    @property
    def largest_lambda(self) -> float:
        # The margin covers what is left of the search for the variances.
        return float((self._null.entry_points / self._null_weights).max(initial=0.0)) * (1 + 1e-5)

    def follow(self, lambdas: Floats, work: Work, most_columns: float = np.inf) -> list[RemlFit]:
        """Decreasing `lambdas`, until the model has too many columns."""
        fits: list[RemlFit] = []
        self._inverse_curvature = np.zeros((len(self._start),) * 2)
        coefs, theta = self._null.null_fit[0], self._start
        for lambda_ in lambdas:
            work.check()
            fit = self._fit(lambda_, coefs, off_boundary(theta), most_columns if fits else np.inf)
            if fit is None:
                break
            coefs, theta = fit.coefs, fit.theta
            if fits and fits[-1].rank == fit.rank:  # between knots, θ moves on smoothly
                theta = theta + _MOMENTUM * (theta - fits[-1].theta)
            fits.append(fit)
        return fits

    def _fit(
        self, lambda_: float, coefs: Floats, theta: Floats, most_columns: float
    ) -> RemlFit | None:
        counted = np.zeros(len(self._ranks), dtype=bool)
        for turn in range(_MOST_TURNS):
            problem, weights = self._problem(theta)
            solution = problem.solve(np.array([lambda_]), weights, start=coefs[None])
            coefs, active = solution.coefs[0, 0], problem.norms(solution.coefs[0]) > 0
            counted = active | (counted & (turn >= _PATIENCE))
            if self._basis(counted).shape[1] > min(most_columns, self.wide.sums.rows - 1):
                return None
            criterion = self._criterion(coefs, counted)
            point = criterion.at(theta)
            # The curvature changes slowly along the path, so an old one serves for a short step.
            step = -self._inverse_curvature @ point.gradient
            if turn > 2 or not 0 < np.abs(step).max() < 0.05:
                self._inverse_curvature = criterion.inverse_curvature(point)
                step = -self._inverse_curvature @ point.gradient
                step = criterion.improved(point, step).theta - theta
            if settled := has_settled(theta, theta + step, _TOLERANCE):
                break
            theta = theta + step
        if (counted != active).any():
            point = self._criterion(coefs, active).at(theta)
        converged = settled and bool(solution.converged[0])
        return RemlFit(coefs, theta, active, point.value, self._basis(active).shape[1], converged)

    def _criterion(self, coefs: Floats, active: Bools) -> Criterion:
        columns = np.column_stack([self._basis(active), np.append(-coefs, 1.0)])
        return Criterion(self.wide.sums.combined(columns), fitted=False)

    def _problem(self, theta: Floats) -> tuple[Problem, Floats]:
        """The least-squares problem at these variances, and its groups' weights."""
        sums, starts = self.wide.sums, self.wide.starts
        gram, damping, _ = sums.whitened(theta)
        unrelated = 1 - (damping.shape[1] - np.trace(damping, axis1=1, axis2=2)).sum() / sums.rows
        centred = np.diag(gram) - np.square(gram[0]) / gram[0, 0]
        spreads = self._by_group(centred) / (self._lengths * unrelated)
        weights = self.wide.weights * np.sqrt(np.where(spreads > 0, spreads, 1))
        return Problem.from_gram(gram[None] / sums.rows, starts, self._ranks), weights

    def _by_group(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.wide.starts)[:-1]

    def _basis(self, active: Bools) -> Floats:
        """(columns + 1, rank): the active columns, without what repeats among them.

        Variables that are missing in the same few rows share the directions in which their copies
        differ. A direction counts as at least one standardised cell long, or copies that barely
        differ would lower the determinant, and so be rewarded.
        """
        if (key := active.tobytes()) not in self._bases:
            gram = self.wide.sums.ww
            used: Ints = np.flatnonzero(
                np.r_[np.ones(self.wide.starts[0]), np.repeat(active, self._ranks)]
            )
            squares, directions = np.linalg.eigh(gram[np.ix_(used, used)])
            distinct = squares > 1e-11 * squares[-1]
            basis = np.zeros((len(gram), distinct.sum()))
            basis[used] = directions[:, distinct] / np.sqrt(np.minimum(squares[distinct], 1))
            self._bases[key] = basis
        return self._bases[key]
