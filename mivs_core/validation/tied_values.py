"""Missing values that other columns are computed from: of curves, products and skipped questions.

A normal model of all the columns would lose those ties. So such a value is drawn, and the columns
that follow from it are computed again.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.derived import product_values
from mivs_core.data.skips import answered, deduced, skip_codes
from mivs_core.design.design import Design
from mivs_core.design.terms import basis_of
from mivs_core.validation.joint_normal import JointNormal


class TiedValues:
    def __init__(self, training: Design, everyone: Callable[[], JointNormal]) -> None:
        self._training, self._everyone = training, everyone
        self._codebook = codebook = Codebook(training.predictors)
        self._products = [
            v for v in codebook if v.parents and all(p in codebook for p in v.parents)
        ]
        names = {name for product in self._products for name in product.parents}
        names |= {name for v in codebook if v.skips or v.knots for name in v.with_gates}
        tied = (v for v in codebook if v.name in names)
        self.variables = sorted(tied, key=lambda v: len(v.with_gates))  # gates first
        self._spans = {v.name: training.span_of(v.name) for v in (*self.variables, *self._products)}
        self._where_asked: dict[str, JointNormal] = {}

    def lacking(self, x: Floats) -> Bools:
        """The rows that lack any of them."""
        firsts = [self._spans[variable.name].start for variable in self.variables]
        return np.asarray(np.isnan(x[:, firsts]).any(axis=1))

    def filled(self, x: Floats, noise: Floats) -> Floats:
        """In place. `noise` is standard normal, (rows, variables). Other values stay missing."""
        values = {v.name: basis_of(v).values(x[:, self._spans[v.name]]) for v in self.variables}
        self._follow(x, values)
        for variable, own in zip(self.variables, noise.T, strict=True):
            if len(rows := np.flatnonzero(np.isnan(values[variable.name]))):
                known = {name: column[rows] for name, column in values.items()}
                drawn = values[variable.name].copy()
                drawn[rows] = self._drawn(variable, x[rows], known, own[rows])
                values = deduced(self._codebook, values | {variable.name: drawn})
                self._follow(x, values)
        return x

    def _follow(self, x: Floats, values: dict[str, Floats]) -> None:
        for variable in self.variables:
            x[:, self._spans[variable.name]] = basis_of(variable).columns(values[variable.name])
        for product in self._products:
            # Outside its level it is 0 anyway, which says nothing about a missing parent.
            unknown = np.isnan(values[product.parents[0]] + values[product.parents[1]])
            own = product_values(product, self._codebook, values)
            x[:, self._spans[product.name].start] = np.where(unknown, np.nan, own)

    def _drawn(
        self, variable: Variable, x: Floats, known: dict[str, Floats], noise: Floats
    ) -> Floats:
        span, basis = self._spans[variable.name], basis_of(variable)
        # A number is a linear function of its columns.
        weights = np.zeros(x.shape[1])
        weights[span] = basis.values(np.eye(basis.width)) - basis.values(np.zeros(basis.width))
        means, variances = x.copy(), np.empty(len(x))
        for part in self._model(variable).given(x):
            means[part.rows[:, None], part.columns], own = part.means, weights[part.columns]
            variances[part.rows] = np.einsum("ri,rij,rj->r", own, part.covariances, own)
        if not variable.levels:
            return np.asarray(basis.values(means[:, span]) + np.sqrt(variances.clip(0)) * noise)
        shares = (
            means[:, span] if basis.width > 1 else np.hstack([1 - means[:, span], means[:, span]])
        )
        below = (shares.clip(1e-9) * self._allowed(variable, known)).cumsum(axis=1)
        return np.asarray((below[:, :-1] < ndtr(noise)[:, None] * below[:, -1:]).sum(axis=1), float)

    def _allowed(self, gate: Variable, known: dict[str, Floats]) -> Bools:
        """(rows, levels). An answer shows that its question applied."""
        allowed = np.ones((len(known[gate.name]), len(gate.levels)), dtype=bool)
        for question in self.variables:
            for skip in (each for each in question.skips if each.gate == gate.name):
                replied = np.flatnonzero(answered(question, self._codebook, known))
                allowed[replied[:, None], skip_codes(skip, self._codebook)] = False
        return np.asarray(allowed | ~allowed.any(axis=1, keepdims=True))

    def _model(self, variable: Variable) -> JointNormal:
        """A question's is that of the rows where it applies."""
        name, training = variable.name, self._training
        if variable.skips and name not in self._where_asked:
            asked = training.applies(name)
            if asked.any():
                subjects = asked.sum() / training.imputations
                self._where_asked[name] = JointNormal(training.x[asked], subjects)
        return self._where_asked.get(name) or self._everyone()
