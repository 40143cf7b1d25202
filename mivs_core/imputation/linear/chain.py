"""The state of one chain, and one pass over its incomplete variables."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.imputation.cluster_effects import cluster_columns
from mivs_core.imputation.draws import MOST_PREDICTORS, Incomplete, pair_columns
from mivs_core.imputation.linear import categories
from mivs_core.imputation.linear.numeric import CHOOSE_RIDGE, draw_in_turn, draw_numeric
from mivs_core.imputation.slope_effects import SlopeHint, slope_hint

# Above this many predictors a row, coefficients are shrunk.
_CROWDED = 1 / 3


@dataclass(frozen=True, eq=False)
class Target:
    """An incomplete variable: where it is missing, and which columns predict it."""

    variable: int
    own: slice
    others: Ints
    seen: Ints
    unseen: Ints
    observed: Floats

    @cached_property
    def crowded(self) -> bool:
        return min(len(self.others), MOST_PREDICTORS) > _CROWDED * len(self.seen)


class _Run(NamedTuple):
    """Numeric targets that follow one another, and `draw_in_turn`'s arrays for them."""

    targets: list[Target]
    places: Ints
    rows: Ints
    scalings: Floats


class _Model(NamedTuple):
    x: Floats  # (columns, rows)
    gram: Floats
    target: int
    columns: Ints  # the predictors, the intercept first
    hint: SlopeHint | None = None


class Layout:
    """What the chains share: how values become columns, and the variables to visit."""

    def __init__(self, data: Incomplete) -> None:
        self.data = data
        widths = np.maximum(np.array(data.levels) - 1, 1)
        # After the variables' blocks of columns comes one block for each pair's products.
        widths = np.array([*widths, *(widths[a] * widths[b] for a, b in data.pairs)])
        self.starts = 1 + np.concatenate([[0], np.cumsum(widths)])
        self.centres: list[Floats] = []
        self.scales: list[float] = []
        self.targets = []
        for j, (column, levels) in enumerate(zip(data.values.T, data.levels, strict=True)):
            missing = np.isnan(column)
            seen = np.flatnonzero(~missing)
            observed = column[seen]
            if levels:
                # Scaled by their own sd, rare indicators would all but escape the priors.
                shares = np.bincount(observed.astype(int), minlength=levels) / len(seen)
                centre, scale = shares[1:, None], 0.5
            else:
                centre = observed.sum(keepdims=True) / len(seen)
                scale = float(np.square(observed - centre).sum() / len(seen)) ** 0.5 or 1.0
            self.centres.append(centre)
            self.scales.append(scale)
            if len(seen) < len(column) and j not in data.cluster_level:
                own = self.block(j)
                allowed = np.ones(self.starts[-1], dtype=bool)
                for block in (own, *(block for block, *_ in self.products_of(j))):
                    allowed[block] = False
                others = np.flatnonzero(allowed)
                self.targets.append(Target(j, own, others, seen, np.flatnonzero(missing), observed))
        self.steps: list[Target | _Run] = []
        for is_plain, group in groupby(self.targets, self._is_plain):
            targets = list(group)
            self.steps += [self._run(targets)] if is_plain else targets

    def _is_plain(self, target: Target) -> bool:
        data = self.data
        uses_all = len(target.others) == self.starts[-1] - 1 <= MOST_PREDICTORS
        return uses_all and data.clusters is None and not data.levels[target.variable]

    def _run(self, targets: list[Target]) -> _Run:
        variables, shifts = [each.variable for each in targets], self.data.shifts
        return _Run(
            targets,
            np.array([(t.variable, t.own.start, len(t.seen)) for t in targets], dtype=np.int64),
            np.array([np.concatenate([t.seen, t.unseen]) for t in targets], dtype=np.int64),
            np.array([(self.centres[j][0], self.scales[j], shifts.get(j, 0.0)) for j in variables]),
        )

    def block(self, index: int) -> slice:
        return slice(self.starts[index], self.starts[index + 1])

    def products_of(self, variable: int) -> list[tuple[slice, slice, slice]]:
        """For each pair with this variable: its block, and those of its two members."""
        pairs = enumerate(self.data.pairs, start=len(self.data.levels))
        return [
            (self.block(k), self.block(a), self.block(b))
            for k, (a, b) in pairs
            if variable in (a, b)
        ]

    def columns(self, variable: int, values: Floats) -> Floats:
        levels = self.data.levels[variable]
        raw = values == np.arange(1, levels)[:, None] if levels else values
        return np.asarray((raw - self.centres[variable]) / self.scales[variable])


class Chain:
    """`remedies` collects (remedy, variable) for whatever had to be worked around."""

    def __init__(self, layout: Layout, rng: np.random.Generator, start: Floats) -> None:
        self._layout, self._rng = layout, rng
        self.remedies = {("shrunk", each.variable) for each in layout.targets if each.crowded}
        self._ridges: dict[int, float] = {}
        self._passes = 0
        self.move_to(start)

    def move_to(self, completed: Floats) -> None:
        layout, self.values = self._layout, np.ascontiguousarray(completed)
        self._x = np.ones((layout.starts[-1], len(self.values)))
        for j, column in enumerate(self.values.T):
            self._x[layout.block(j)] = layout.columns(j, column)
            for block, one, other in layout.products_of(j):
                self._x[block] = pair_columns(self._x[one], self._x[other])
        self._gram = self._x @ self._x.T

    def iterate(self) -> None:
        x, layout = self._x, self._layout
        for target in layout.steps:
            if isinstance(target, _Run):
                self._draw_run(target)
                continue
            j = target.variable
            draw = self._draw_levels if layout.data.levels[j] else self._draw_numbers
            self.values[target.unseen, j] = drawn = draw(target, self._model(target))
            x[target.own, target.unseen] = layout.columns(j, drawn)
            self._update_gram(target.own)
            for block, one, other in layout.products_of(j):
                x[block] = pair_columns(x[one], x[other])
                self._update_gram(block)
        self._passes += 1

    def _update_gram(self, block: slice) -> None:
        self._gram[block] = products = self._x[block] @ self._x.T
        self._gram[:, block] = products.T

    def _model(self, target: Target) -> _Model:
        data, columns = self._layout.data, self._predictors(target)
        if data.clusters is None:
            return _Model(self._x, self._gram, int(target.own.start), columns)
        x, own = self._x[columns], self._x[target.own]
        hint = slope_hint(data, self.values, target.variable, self._rng)
        x = np.vstack([x, hint.columns.T])
        observed = ~np.isnan(data.values[:, target.variable])
        added = cluster_columns(x[1:].T, own.T, observed, data.clusters, self._rng)
        x = np.vstack([x, added.T, own[:1]])
        return _Model(x, x @ x.T, len(x) - 1, np.arange(len(x) - 1), hint)

    def _predictors(self, target: Target) -> Ints:
        if len(target.others) <= MOST_PREDICTORS:
            return target.others
        self.remedies.add(("screened", target.variable))
        unseen = self._x[:, target.unseen]
        moments = self._gram[target.own] - unseen[target.own] @ unseen.T
        strength = np.square(moments).sum(axis=0) / (np.diag(self._gram) + 1e-12)
        strength[0] = np.inf
        for variable in self._layout.data.response:
            strength[self._layout.block(variable)] = np.inf
        strongest = np.argpartition(-strength[target.others], MOST_PREDICTORS)[:MOST_PREDICTORS]
        return target.others[np.sort(strongest)]

    def _draw_numbers(self, target: Target, model: _Model) -> Floats:
        rows = target.seen, target.unseen
        donors, *found = draw_numeric(*model[:4], *rows, self._ridge(target), self._rng)
        self._note(target.variable, *found)
        drawn = target.observed[donors]
        if model.hint:
            drawn = model.hint.respread(drawn, target.observed, target.unseen)
        return drawn + self._layout.data.shifts.get(target.variable, 0.0)

    def _draw_run(self, run: _Run) -> None:
        ridges = np.array([self._ridge(target) for target in run.targets])
        doubts = np.empty((len(ridges), 2))
        draw_in_turn(self._x, self._gram, self.values, *run[1:], ridges, doubts, self._rng)
        for target, ridge, own in zip(run.targets, ridges.tolist(), doubts.tolist(), strict=True):
            self._note(target.variable, ridge, *own)

    def _ridge(self, target: Target) -> float:
        if not target.crowded:
            return 0.0
        # The first pass sees mostly random starting values, so the second chooses again.
        return CHOOSE_RIDGE if self._passes < 2 else self._ridges[target.variable]

    def _note(self, variable: int, ridge: float, dropped: float, unexplained: float) -> None:
        self._ridges[variable] = ridge
        if dropped:
            self.remedies.add(("aliased", variable))
        if unexplained < 1e-5:
            self.remedies.add(("determined", variable))

    def _draw_levels(self, target: Target, model: _Model) -> Floats:
        # Only levels that the training rows have can be drawn.
        present, codes = np.unique(target.observed, return_inverse=True)
        if len(present) == 1:
            return np.repeat(present, len(target.unseen))
        if np.bincount(codes).min() < 5:
            self.remedies.add(("rare", target.variable))
        x = model.x[model.columns]
        prior = len(x) / 4 if target.crowded else categories.WEAK_PRIOR
        given = x[:, target.seen], codes, x[:, target.unseen], len(present), prior, self._rng
        if categories.is_too_large(len(present), len(x)):
            self.remedies.add(("linearised", target.variable))
            return np.asarray(present[categories.linear_draws(*given)])
        shift = self._layout.data.shifts.get(target.variable, 0.0)
        drawn, separated = categories.multinomial_draws(*given, shift)
        if separated:
            self.remedies.add(("separated", target.variable))
        return np.asarray(present[drawn])
