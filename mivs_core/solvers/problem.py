"""One data set, ready to be solved along any λ path."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.solvers.gram import gram_path
from mivs_core.solvers.losses import Likelihood
from mivs_core.solvers.newton import newton_path

EXACT = 1e-10
# Beyond this many columns, whole Gram matrices cost more than they save.
WIDEST_GRAM = 400


@dataclass(frozen=True, eq=False)
class Solution:
    lambdas: Floats  # those reached: a path stops when its model saturates
    coefs: Floats  # (lambdas, blocks, columns)
    losses: Floats  # the weighted loss, summed over the blocks
    converged: Bools

    def head(self, length: int) -> "Solution":
        return self._part(slice(length))

    def last(self) -> "Solution":
        return self._part(slice(-1, None))

    def _part(self, part: slice) -> "Solution":
        return Solution(
            self.lambdas[part], self.coefs[part], self.losses[part], self.converged[part]
        )


class Problem:
    """`z` is (blocks, columns, rows). The likelihood's imputations are split among the blocks."""

    def __init__(self, z: Floats, likelihood: Likelihood, starts: Ints, term_counts: Ints) -> None:
        self.starts, self._shape = starts, z.shape[:2]
        if likelihood.is_squared_error and z.shape[1] <= WIDEST_GRAM:
            y = likelihood.response[:, 0] - likelihood.offset
            weighted = (y * likelihood.weights).reshape(len(z), -1, 1)
            root = np.sqrt(likelihood.weights)
            rooted = (block.reshape(len(block), -1, len(root)) * root for block in z)
            gram = np.array([(flat := each.reshape(len(each), -1)) @ flat.T for each in rooted])
            moments = np.ascontiguousarray((z @ weighted)[..., 0])
            half_squares = 0.5 * float(y.ravel() @ weighted.ravel())
            self._kernel = partial(gram_path, gram, moments, half_squares, starts, term_counts)
        else:
            data = *likelihood.arguments, likelihood.loss.coupling, likelihood.is_squared_error
            self._kernel = partial(newton_path, z, *data, starts, term_counts)

    @classmethod
    def from_gram(cls, gram: Floats, starts: Ints, term_counts: Ints) -> "Problem":
        """Squared error, from each block's mean cross-products of z and, last, y."""
        problem = cls.__new__(cls)
        problem.starts, problem._shape = starts, (gram.shape[0], gram.shape[1] - 1)
        own, moments = gram[:, :-1, :-1].copy(), gram[:, -1, :-1].copy()
        half_squares = float(gram[:, -1, -1].sum()) / 2
        problem._kernel = partial(gram_path, own, moments, half_squares, starts, term_counts)
        return problem

    @cached_property
    def _null(self) -> tuple[Floats, Floats, float]:
        coefs, gradient = np.zeros(self._shape), np.zeros(self._shape)
        barred = np.full(len(self.starts) - 1, 1e100)
        fit = self._run(barred, np.ones(1), 1.0, None, -1.0, EXACT / 10, coefs, gradient)
        return coefs, gradient, float(fit.losses[0])

    @property
    def null_fit(self) -> Floats:
        """The fit of the unpenalised columns alone."""
        return self._null[0]

    @property
    def entry_points(self) -> Floats:
        """From the null fit, group g stays out while λ α a_g exceeds this."""
        return self.norms(self._null[1])

    def norms(self, values: Floats) -> Floats:
        """(..., blocks, columns) as each group's length, (..., groups)."""
        squares = np.square(values).sum(axis=-2)
        if len(self.starts) == 1:
            return np.zeros((*squares.shape[:-1], 0))
        return np.asarray(np.sqrt(np.add.reduceat(squares, self.starts[:-1], axis=-1)))

    def solve(
        self,
        lambdas: Floats,
        group_weights: Floats,
        alpha: float = 1.0,
        most_terms: int | None = None,
        least_unexplained: float = 0.0,
        tolerance: float = EXACT,
        start: Floats | None = None,
    ) -> Solution:
        """Follow decreasing `lambdas` until the model is too large or has little left to fit."""
        least_loss = least_unexplained * self._null[2] if least_unexplained else -1.0
        coefs, gradient = (self.null_fit if start is None else start).copy(), np.empty(self._shape)
        return self._run(
            group_weights, lambdas, alpha, most_terms, least_loss, tolerance, coefs, gradient
        )

    def _run(
        self,
        group_weights: Floats,
        lambdas: Floats,
        alpha: float,
        most_terms: int | None,
        least_loss: float,
        tolerance: float,
        coefs: Floats,
        gradient: Floats,
    ) -> Solution:
        lambdas = np.array(lambdas, dtype=float)
        steps = len(lambdas)
        full = Solution(
            lambdas, np.empty((steps, *self._shape)), np.empty(steps), np.empty(steps, dtype=bool)
        )
        limit = self._shape[1] if most_terms is None else int(most_terms)
        reached = self._kernel(
            *(group_weights, lambdas, float(alpha), limit, least_loss, tolerance),
            *(coefs, gradient, full.coefs, full.losses, full.converged),
        )
        return full if reached == steps else full.head(reached)


class Walk:
    """A lasso path that is followed a stretch at a time.

    It does what `Problem.solve` does, with little overhead: MIRL takes thousands of tiny steps.
    """

    def __init__(
        self,
        problem: Problem,
        group_weights: Floats,
        most_terms: int,
        least_unexplained: float,
        tolerance: float,
    ) -> None:
        coefs, gradient, null_loss = problem._null
        least_loss = least_unexplained * null_loss if least_unexplained else -1.0
        self._kernel = partial(problem._kernel, group_weights)
        self._coefs = coefs.copy()
        self._settings = 1.0, most_terms, least_loss, tolerance, self._coefs, gradient.copy()

    def advance(self, lambdas: Floats, path: Floats) -> None:
        """Fill `path`, (lambdas, blocks, columns). A saturated model stays as it is."""
        steps = len(lambdas)
        unread = np.empty(steps), np.empty(steps, dtype=bool)
        reached = self._kernel(lambdas.copy(), *self._settings, path, *unread)
        path[reached:] = self._coefs[:] = path[reached - 1]
