"""Fit a path for each α, and pick one point by a rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.criteria import (
    Inflation,
    inflation_of,
    information_criterion,
    unpenalized_norms,
)
from mivs_core.selection.cross_validation import cross_validate
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.grid import lasso_grid, until_entered
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.options import PathOptions, Rule
from mivs_core.solvers.problem import Solution

# By design: the paths and held-out errors that several tuning rules, or methods, have in common.
_SHARED: WeakKeyDictionary[Design, dict[object, Any]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Curve:
    """A rule's value at each λ of a path, and the position that it picks."""

    rule: Rule
    values: Floats
    errors: Floats | None
    best: int


@dataclass(frozen=True, eq=False)
class Tuned:
    alpha: float
    solution: Solution
    curve: Curve


class Tuner:
    """One rule and one set of folds, shared by an adaptive method's two stages."""

    def __init__(
        self, model: PenalizedModel, options: PathOptions, seed: int, split: Design | None = None
    ) -> None:
        """The folds are those of `split`, where several models must share them."""
        self.model, self._folds, self._seed = model, options.folds, seed
        self._split = split or model.design
        self.rule: Rule = options.tuning
        self.warnings: Notices = ()
        if self.rule in ("bic", "aic") and (reason := self._why_no_criterion()):
            self.warnings = (fallback(self.rule, reason),)
            self.rule = "cv-1se"

    @cached_property
    def unpenalized(self) -> Floats | None:
        return unpenalized_norms(self.model) if self.model.grouped else None

    @cached_property
    def inflation(self) -> Inflation:
        return inflation_of(self.model.design)

    @cached_property
    def folds(self) -> Ints:
        return assign_folds(self._split, self._folds, self._seed)

    def tune(
        self, alphas: Sequence[float], weights: Floats, initial_nonzero: Bools | None, work: Work
    ) -> Tuned:
        model, by_cv = self.model, self.rule.startswith("cv")
        shared = _SHARED.setdefault(model.design, {}) if work.shares_paths else {}
        key = (
            model.grouped,
            model.weights.tobytes(),
            weights.tobytes(),
            initial_nonzero is None,
            *alphas,
        )
        if key not in shared:
            grid = lasso_grid(model, weights, initial_nonzero)
            tasks = [partial(model.solve, grid / alpha, weights, alpha) for alpha in alphas]
            fitted = (
                model.limited(work)
                .part(0, 0.25 if by_cv else 1)
                .fan_out(tasks, "Fitting the λ path")
            )
            shared[key] = [until_entered(model, solution, initial_nonzero) for solution in fitted]
        paths = dict(zip(alphas, shared[key], strict=True))

        curves: Mapping[float, tuple[Floats, Floats | None]]
        if by_cv:
            grids = {alpha: path.lambdas for alpha, path in paths.items()}
            if (split := (key, self.folds.tobytes())) not in shared:
                shared[split] = cross_validate(
                    model, grids, weights, self.folds, work.part(0.25, 1)
                )
            curves = shared[split]
        else:
            curves = {
                alpha: (
                    information_criterion(model, path, self.rule, self.unpenalized, self.inflation),
                    None,
                )
                for alpha, path in paths.items()
            }
        alpha, best = pick(curves, one_standard_error=self.rule == "cv-1se")
        values, errors = curves[alpha]
        return Tuned(alpha, paths[alpha], Curve(self.rule, values, errors, best))

    def _why_no_criterion(self) -> str:
        design = self.model.design
        # AIC charges less for a term, so it breaks down sooner.
        too_many_for_aic = self.rule == "aic" and design.terms.counts.sum() > design.rows / 2
        if self.model.crowded or too_many_for_aic:
            terms = count(int(design.terms.counts.sum()), "term")
            return f"{terms} are too many for {count(design.rows, 'row')}"
        if self.model.grouped and self.unpenalized is None:
            return (
                "it needs the model with every variable, which cannot be fitted here (some "
                "variables coincide, or separate the outcome)"
            )
        return ""


def fallback(rule: str, reason: str) -> Notice:
    return warning(
        "tuning-fallback",
        f"{rule.upper()} cannot be used, because {reason}. The tuning rule is cross-validation "
        "with one standard error instead.",
    )


def pick(
    curves: Mapping[float, tuple[Floats, Floats | None]], one_standard_error: bool
) -> tuple[float, int]:
    """An α and a position. The same position has the same λα on every curve."""
    lowest = min(curves, key=lambda alpha: curves[alpha][0].min())
    values, errors = curves[lowest]
    # Differences as small as rounding are ties, and go to the simpler model.
    limit = values.min() + 1e-10 * np.abs(values).max()
    if one_standard_error and errors is not None:
        limit += errors[values.argmin()]
    within = [
        (int(np.argmax(curve <= limit)), alpha)
        for alpha, (curve, _) in curves.items()
        if curve.min() <= limit
    ]
    first = min(position for position, _ in within)
    tied = {alpha: curves[alpha][0][first] for position, alpha in within if position == first}
    floor = min(tied.values()) + 1e-7 * np.abs(values).max()
    return max(alpha for alpha, value in tied.items() if value <= floor), first
