"""The state of one chain, and one pass over its incomplete variables."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import logsumexp

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.data.codebook import Variable
from mivs_core.data.derived import product_values
from mivs_core.data.skips import answered, asking_alike, skip_codes, skipped
from mivs_core.imputation.compatible.kernels import draw_levels, draw_numbers, put_columns
from mivs_core.imputation.compatible.outcomes import OutcomeModel
from mivs_core.imputation.compatible.posteriors import Multinomial, normal_draw
from mivs_core.imputation.compatible.scales import Scale
from mivs_core.imputation.compatible.terms import Terms, width_of
from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.linear.categories import is_too_large

_WEAK_PRIOR = 0.25
# A chain starts from matched values, which cannot pass the observed range, and is slow to unlearn
# them. So in its first pass a number's mean is fitted to the observed values alone. That is biased
# where they are missing by the outcome, so it needs many further passes to wear off.
_FEWEST_FOR_FRESH = 10
# Above this many predictors for each observed value, a variable's own model is shrunk.
_CROWDED = 1 / 3


@dataclass(frozen=True, eq=False)
class _Target:
    """An incomplete predictor."""

    variable: Variable
    position: int
    unseen: Ints
    known: Bools  # where it is observed and applies
    present: Floats  # a category's levels that can be drawn
    moved: tuple[int, ...]  # itself, and the questions that it is a gate of
    changed: Ints  # the columns of those, and of their products
    others: Ints  # the rest, which predict it
    gated: Bools  # which of `others` change with its own gates

    @cached_property
    def crowded(self) -> bool:
        return bool(len(self.others) > _CROWDED * self.known.sum())


class Chain:
    """Where a gate is imputed, a skipped question keeps the value that it would have had.

    The gate's draw can then weigh the outcome with that value against the outcome without it.
    """

    def __init__(
        self, data: Incomplete, outcome: OutcomeModel, start: Floats, rng: np.random.Generator
    ) -> None:
        self._data, self._outcome, self._rng, self._values = data, outcome, rng, start
        variables = [data.codebook[name] for name in data.names]
        self._questions = {j: v for j, v in enumerate(variables) if v.skips}
        self._terms = Terms(data, data.names[outcome.position], start)
        self._x = np.ones((self._terms.width, len(start)))
        self._x[1:] = self._terms.columns(tuple(range(len(variables))), start)
        self._gram = self._x @ self._x.T
        incomplete = [
            j
            for j, v in enumerate(variables)
            if j != outcome.position and not v.parents and np.isnan(data.values[:, j]).any()
        ]
        # Questions come before their gates, which need their values.
        incomplete.sort(key=lambda j: -len(variables[j].with_gates))
        self._targets = [self._target(j) for j in incomplete]
        self._multinomials: dict[object, Multinomial] = defaultdict(partial(Multinomial, rng))
        self._products = [v for v in variables if v.parents]
        self._every_row = np.ones(len(start), dtype=bool)
        self._fixed_columns: dict[tuple[int, float], Floats] = {}
        self._scales: dict[int, Scale] = {}
        self._latent: dict[int, Floats] = {}
        self.capped = np.zeros(len(variables), np.int64)  # in the last pass

    @property
    def shrunk(self) -> list[str]:
        return [target.variable.name for target in self._targets if target.crowded]

    @property
    def approximated(self) -> list[str]:
        """The categories whose own model is a discriminant analysis."""
        return [
            t.variable.name for t in self._targets if is_too_large(len(t.present), len(t.others))
        ]

    def iterate(self, iteration: int, iterations: int) -> Floats:
        """The completed values. Shifts wait for the last pass, or the models would learn them."""
        data, outcome = self._data, self._outcome
        shifts = data.shifts if iteration == iterations - 1 else {}
        outcome.redraw(self._x)
        for target in self._targets:
            if target.variable.levels:
                self._draw_levels(target, shifts.get(target.position, 0.0))
            else:
                self._draw_numbers(target, iteration == 0 and iterations >= _FEWEST_FOR_FRESH)
            self._update_columns(target)
        for target in self._targets:
            if target.position in shifts and not target.variable.levels:
                self._values[target.unseen, target.position] += shifts[target.position]
                self._update_columns(target)
        completed = self._in_force(self._values.copy())
        if (unseen := np.isnan(outcome.y)).any():
            shift = shifts.get(outcome.position, 0.0)
            completed[unseen, outcome.position] = outcome.missing_outcomes(self._x, shift)
        columns = self._by_name(completed)
        for product in self._products:
            columns[product.name][:] = product_values(product, data.codebook, columns)
        return completed

    def _target(self, j: int) -> _Target:
        data, terms = self._data, self._terms
        variable = data.codebook[data.names[j]]
        changed = terms.columns_of(moved := self._with_questions(variable.name))
        others = np.delete(np.arange(terms.width), changed)
        gated = np.zeros(terms.width, dtype=bool)
        for gate in variable.with_gates[1:]:
            gated[terms.columns_of(self._with_questions(gate))] = True
        known = answered(variable, data.codebook, self._by_name(data.values))
        unseen = np.flatnonzero(np.isnan(data.values[:, j]))
        present = np.unique(self._values[:, j]) if variable.levels else np.zeros(0)
        return _Target(variable, j, unseen, known, present, moved, changed, others, gated[others])

    def _with_questions(self, name: str) -> tuple[int, ...]:
        after = [j for j, v in self._questions.items() if name in v.with_gates[1:]]
        return self._data.names.index(name), *after

    def _by_name(self, values: Floats) -> dict[str, Floats]:
        return dict(zip(self._data.names, values.T, strict=False))

    def _in_force(self, values: Floats) -> Floats:
        """In place, give the questions that do not apply their fixed value."""
        for j, question in self._questions.items():
            values[skipped(question, self._data.codebook, self._by_name(values)), j] = question.fill
        return values

    def _update_columns(self, target: _Target) -> None:
        values = self._in_force(self._values.take(target.unseen, axis=0))
        columns = self._terms.columns(target.moved, values)
        put_columns(self._x, self._gram, target.changed, target.unseen, columns)

    def _predictors(self, target: _Target) -> tuple[Floats, Bools]:
        """Its model's columns, and the rows where it now applies. The model is fitted to all."""
        x = self._x[target.others]
        if not target.variable.skips:
            return x, self._every_row
        applies = ~skipped(target.variable, self._data.codebook, self._by_name(self._values))
        # Where it is skipped, it is drawn as if its gates were those of a row where it applies.
        donors = self._rng.choice(np.flatnonzero(applies), (~applies).sum())
        x[np.ix_(target.gated, ~applies)] = x[np.ix_(target.gated, donors)]
        return x, applies

    def _draw_numbers(self, target: _Target, fresh: bool) -> None:
        j, unseen, outcome = target.position, target.unseen, self._outcome
        x, applies = self._predictors(target)
        fresh = fresh and not target.crowded
        means, sd = self._normal_model(target, x, target.known if fresh else applies)
        if fresh:  # the observed values spread too little where the extreme ones are missing
            sd = max(sd, float(np.square(self._latent[j] - means)[applies].mean()) ** 0.5)
        values, latent, scale = self._values[:, j][unseen], self._latent[j][unseen], self._scales[j]
        now = self._in_force(self._values.take(unseen, axis=0))
        slopes, bends = self._terms.effects(j, now, outcome.coefficients)
        self.capped[j] = draw_numbers(
            *(values, latent, means[unseen], sd, scale.limits, scale.grid),
            *(outcome.kind, np.where(applies[unseen], outcome.y[unseen], np.nan), outcome.shape),
            *(outcome.etas(self._x, unseen), slopes, np.array(target.variable.knots, float), bends),
            self._rng,
        ).sum()
        self._values[unseen, j], self._latent[j][unseen] = values, latent

    def _normal_model(self, target: _Target, x: Floats, applies: Bools) -> tuple[Floats, float]:
        """A draw of each row's mean on the latent scale, and of the SD about it."""
        j, values = target.position, self._values[:, target.position]
        if is_first := j not in self._scales:
            observed = values[target.known]
            self._scales[j] = Scale.of(observed).fitted_to(observed, x[:, target.known])
            self._latent[j] = self._scales[j].latent(values)
        scale, latent = self._scales[j], self._latent[j]
        if applies is not self._every_row:
            gram = (x * applies) @ x.T
        else:
            gram = self._gram[target.others[:, None], target.others]
        ridge = float(len(x)) if target.crowded else 0.0
        # The latent values at a floor take some rounds to spread out below it.
        for _ in range((20 if is_first else 2) if scale.has_piles else 1):
            coefs, sd = normal_draw(x, gram, latent, applies, ridge, self._rng)
            means = coefs @ x
            if scale.has_piles:
                scale.redraw_piles(latent, values, applies, means, sd, self._rng)
        return means, sd

    def _draw_levels(self, target: _Target, shift: float) -> None:
        j, unseen, outcome = target.position, target.unseen, self._outcome
        x, applies = self._predictors(target)
        present, own = target.present, self._values[:, j]
        if target.variable.skips:
            present = np.unique(own[applies])
            training = x[:, applies], present.searchsorted(own[applies])
        else:
            training = x, present.searchsorted(own)
        prior = len(x) / 4 if target.crowded else _WEAK_PRIOR
        log_odds = self._multinomials[j].log_odds(*training, len(present), prior, x[:, unseen])
        if shift:
            log_odds[present == 1] += shift
        if len(target.moved) > 1:
            for alike in asking_alike(target.variable, self._data.codebook):
                if (same := np.isin(present, alike)).sum() > 1:
                    shares = self._told_apart(target, present[same], x, applies, prior)
                    log_odds[same] = logsumexp(log_odds[same], axis=0) + shares
            log_odds += self._evidence_of_answers(target, present, applies[unseen])
        slopes = outcome.coefficients[target.changed]
        # The linear predictor without this variable's terms, and then those terms at each level.
        rest = outcome.etas(self._x, unseen) - self._x[target.changed].take(unseen, 1).T @ slopes
        effects = np.array([self._at_level(target, level).T @ slopes for level in present])
        log_odds -= np.log(self._rng.standard_exponential(log_odds.shape))  # Gumbel noise
        drawn = draw_levels(
            log_odds, outcome.kind, outcome.y[unseen], outcome.shape, rest + effects
        )
        self._values[unseen, j] = present[drawn]

    def _at_level(self, target: _Target, level: float) -> Floats:
        """The columns that change with a category, if all its missing values were this level."""
        if (key := (target.position, level)) in self._fixed_columns:
            return self._fixed_columns[key]
        trial = self._values.take(target.unseen, axis=0)
        trial[:, target.position] = level
        columns = self._terms.columns(target.moved, self._in_force(trial))
        if len(target.changed) == width_of(target.variable) and not target.variable.skips:
            self._fixed_columns[key] = columns  # no other variable has a part in them
        return columns

    def _told_apart(
        self, gate: _Target, levels: Floats, x: Floats, applies: Bools, prior: float
    ) -> Floats:
        """The log shares of levels that ask the same questions, given the answers too."""
        j, terms = gate.position, self._terms
        answers = ~np.isin(gate.changed, terms.columns_of((j,)))
        rows = applies & np.isin(self._values[:, j], levels)
        own = self._at_level(gate, levels[0])[answers]
        training = np.vstack([x, self._x[gate.changed[answers]]])[:, rows]
        codes, new = levels.searchsorted(self._values[rows, j]), np.vstack([x[:, gate.unseen], own])
        log_odds = self._multinomials[j, levels[0]].log_odds(
            training, codes, len(levels), prior, new
        )
        return np.asarray(log_odds - logsumexp(log_odds, axis=0))

    def _evidence_of_answers(self, gate: _Target, present: Floats, applies: Bools) -> Floats:
        """An answer shows that its question applied. The lack of one makes that less likely."""
        data, unseen = self._data, gate.unseen
        observed = self._by_name(data.values[unseen])
        allowed = np.ones((len(present), len(unseen)), dtype=bool)
        asks, replied = np.zeros(len(present), dtype=bool), np.zeros(len(unseen), dtype=bool)
        for question in (self._questions[k] for k in gate.moved[1:]):
            skips = [each for each in question.skips if each.gate == gate.variable.name]
            skipping = np.isin(present, [c for s in skips for c in skip_codes(s, data.codebook)])
            shown = answered(question, data.codebook, observed)
            allowed[np.ix_(skipping, shown)] = False
            asks, replied = asks | ~skipping, replied | shown
        allowed[:, ~allowed.any(axis=0)] = True  # answers that contradict each other settle nothing
        now = (self._values[unseen, gate.position] == present[:, None]) & applies
        silent = self._rng.beta(0.5 + (now & ~replied).sum(1), 0.5 + (now & replied).sum(1))
        silent = np.where(asks, silent.clip(1e-9, 1 - 1e-9), 1 - 1e-9)[:, None]
        evidence = np.log(np.where(replied, 1 - silent, silent)) * applies
        return np.asarray(np.where(allowed, evidence, -np.inf))
