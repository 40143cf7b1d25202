"""Shift one variable's imputed values, and find where a conclusion changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.data.imputed import ImputedData, observed_frame
from mivs_core.data.table import Table
from mivs_core.design.building import build_design
from mivs_core.design.design import Design, without_intercepts
from mivs_core.imputation.completion import impute_table
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.pipeline.analysis import Analysis, Plan, select_design
from mivs_core.regression.pooling import pool_design
from mivs_core.runtime.work import Work
from mivs_core.studies.timing import seconds_to_impute, seconds_to_select

STEPS = 4  # on either side of 0
_CONTROLS = 2


@dataclass(frozen=True, eq=False)
class Shifted:
    delta: float
    selected: list[str]
    pooled: pd.DataFrame  # the user's own model, refitted


@dataclass(frozen=True)
class Change:
    """A conclusion that holds at δ = `holds`, and not at the next value tried, `fails`."""

    name: str  # a variable that is selected or not, or a term whose interval is concerned
    kind: str  # "dropped", "entered", "lost", "gained" or "reversed"
    holds: float
    fails: float


@dataclass(frozen=True, eq=False)
class Tipping:
    plan: Plan
    design: Design
    variable: str
    imputer: str
    points: tuple[Shifted, ...]  # by rising δ
    controls: tuple[Shifted, ...]  # δ = 0 again, from other seeds

    @property
    def terms(self) -> list[str]:
        """Those of the model: the shifted variable's first, then those whose conclusion changes."""
        table, changed = (
            without_intercepts(self.points[self._zero].pooled),
            {c.name for c in self.changes},
        )
        rows = sorted(
            table.itertuples(),
            key=lambda r: (r.variable != self.variable, not {r.term, r.variable} & changed),
        )
        return [row.term for row in rows]

    @property
    def _zero(self) -> int:
        return next(index for index, point in enumerate(self.points) if point.delta == 0)

    @cached_property
    def borderline(self) -> list[tuple[str, bool]]:
        """The conclusions that other imputations change without any shift."""
        start = _conclusions(self.points[self._zero], self.design)
        others = [_conclusions(control, self.design) for control in self.controls]
        return [key for key in start if any(each.get(key) != start[key] for each in others)]

    @cached_property
    def changes(self) -> list[Change]:
        """Each firm conclusion's first change on either side of 0, the nearest first."""
        zero, found = self._zero, []
        start = _conclusions(self.points[zero], self.design)
        start = {key: state for key, state in start.items() if key not in self.borderline}
        for side in (self.points[zero::-1], self.points[zero:]):
            changed = set[tuple[object, int]]()
            for before, point in pairwise(side):
                for key, state in _conclusions(point, self.design).items():
                    if state != start.get(key, state) and (key, state) not in changed:
                        changed.add((key, state))
                        kinds = ("gained", "lost") if key[1] else ("entered", "dropped")
                        kind = "reversed" if state * start[key] < 0 else kinds[bool(start[key])]
                        found.append(Change(key[0], kind, before.delta, point.delta))
        return sorted(found, key=lambda change: abs(change.fails))


def shiftable(plan: Plan) -> list[str]:
    """The numeric and binary variables that have missing values, those with the most first."""
    if plan.data.plausible_values:
        return []
    missing = (
        plan.data.missing[list(plan.roles.modelled)]
        .sum()
        .sort_values(ascending=False, kind="stable")
    )
    variables = [plan.data.codebook[name] for name in missing.index[missing > 0]]
    is_fixed = plan.recipe.drop_imputed_outcomes or plan.roles.family.is_count
    unused = plan.roles.outcome if is_fixed else None
    return [v.name for v in variables if len(v.levels) <= 2 and not v.parents and v.name != unused]


def usual_reach(plan: Plan, name: str) -> float:
    """About one standard deviation of the observed values, or log odds of 2."""
    variable = plan.data.codebook[name]
    if variable.levels:
        return 2.0
    return float(f"{np.nanstd(variable.encode(observed_frame(plan.data)[name])):.1g}") or 1.0


def deltas(reach: float) -> list[float]:
    return [float(f"{reach * step / STEPS:.10g}") for step in range(-STEPS, STEPS + 1)]


def run_tipping(
    analysis: Analysis, name: str, shifts: Sequence[float], imputer: str, work: Work
) -> Tipping:
    """Every δ uses one seed, yet a shift also changes which donors are drawn.

    So two more runs without a shift show what chance alone can do.
    """
    plan, recipe = analysis.plan, analysis.plan.recipe
    if name not in shiftable(plan):
        raise MivsError(
            f"'{name}' cannot be shifted. Choose a numeric or binary variable with missing values."
        )
    table = Table(observed_frame(plan.data), plan.data.codebook)
    options = _imputation_options(analysis, imputer)
    runs = [(delta, recipe.seed) for delta in sorted({*shifts, 0.0})]
    runs += [(0.0, recipe.seed + offset + 1) for offset in range(_CONTROLS)]
    points = []
    for number, (delta, seed) in enumerate(runs):
        stretch = work.part(number / len(runs), (number + 1) / len(runs))
        stretch = stretch.titled(f"Imputing with δ = {delta:g}")
        data = impute_table(
            table,
            plan.imputation_model,
            options,
            seed,
            stretch.part(0, 0.8),
            {name: delta},
        )
        design = build_design(data, plan.roles, recipe.drop_imputed_outcomes)
        selected = select_design(design, recipe, stretch.part(0.8, 1))[1].selected
        points.append(
            Shifted(delta, selected, pool_design(design, analysis.selection.selected).table)
        )
    return Tipping(
        plan,
        analysis.design.outline,
        name,
        imputer,
        tuple(points[:-_CONTROLS]),
        tuple(points[-_CONTROLS:]),
    )


def expected_seconds(analysis: Analysis, imputer: str, work: Work) -> float:
    imputing = seconds_to_impute(analysis, _imputation_options(analysis, imputer), work)
    return (2 * STEPS + 1 + _CONTROLS) * (
        imputing + seconds_to_select(analysis, analysis.plan.recipe, work)
    )


def _imputation_options(analysis: Analysis, imputer: str) -> ImputeOptions:
    options = analysis.plan.recipe.imputation.changed(imputer=imputer)
    if isinstance(analysis.plan.data, ImputedData):
        return options.changed(imputations=min(max(analysis.design.imputations, 5), 200))
    return options


def _conclusions(point: Shifted, design: Design) -> dict[tuple[str, bool], int]:
    """By name and whether it is a term: is it selected, or on which side of 0 is its interval."""
    table = without_intercepts(point.pooled)
    sides = table["conf_low"].gt(0).astype(int) - table["conf_high"].lt(0).astype(int)
    chosen = {(name, False): int(name in point.selected) for name in design.names}
    return chosen | {(term, True): side for term, side in zip(table["term"], sides, strict=True)}
