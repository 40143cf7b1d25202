"""A study's variables as they were observed, and their moments in groups of rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.data.codebook import Variable, level_label
from mivs_core.data.imputed import ImputedData, observed_frame
from mivs_core.data.skips import answered, skipped
from mivs_core.data.time_to_event import follow_up_times
from mivs_core.pipeline.analysis import Plan

# A summary of fewer people than this comes close to showing their own values.
FEWEST_PEOPLE = 5
_MOST_STRATA = 20
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Column:
    variable: Variable
    values: Floats  # encoded; NaN where it is missing or does not apply
    missing: Bools
    applies: Bools

    @property
    def in_own_units(self) -> Floats:
        return np.exp(self.values) if self.variable.logged else self.values

    def of(self, rows: Bools) -> "Column":
        return Column(self.variable, self.values[rows], self.missing[rows], self.applies[rows])


def observed_column(plan: Plan, variable: Variable) -> Column:
    """Plausible values are never observed, so the first stands for them."""
    data, name = plan.data, variable.name
    is_score = isinstance(data, ImputedData) and name in data.plausible_values
    frame = data.frames[0] if isinstance(data, ImputedData) and is_score else observed_frame(data)
    values = {gate: data.codebook[gate].encode(frame[gate]) for gate in variable.with_gates[1:]}
    own = values[name] = variable.encode(frame[name])
    applies = ~skipped(variable, data.codebook, values)
    if not variable.skips:
        return Column(variable, own, np.isnan(own), applies)
    known = np.where(answered(variable, data.codebook, values), own, np.nan)
    return Column(variable, known, np.isnan(own) & applies, applies)


def observed_columns(plan: Plan) -> list[Column]:
    """The outcome and its companions, the predictors, and what only helps to impute."""
    roles, codebook = plan.roles, plan.data.codebook
    outcome, *others = (
        observed_column(plan, codebook[name])
        for name in (*roles.modelled, *roles.auxiliary)
        if name == roles.outcome or not codebook[name].parents
    )
    return [outcome, *_response_columns(plan), *others]


def sampling_weights(plan: Plan) -> Floats | None:
    """None unless the model is weighted."""
    survey = plan.roles.survey
    return survey.weights if survey and np.ptp(survey.weights) > 0 else None


def as_categories(variable: Variable, column: pd.Series) -> Variable:
    """With its distinct values as levels, if it has none."""
    if variable.levels:
        return variable
    labels = map(level_label, column.dropna().drop_duplicates().sort_values())
    levels = dict.fromkeys(variable.value_labels.get(label, label) for label in labels)
    return replace(variable, kind="categorical", levels=tuple(levels))


def _response_columns(plan: Plan) -> list[Column]:
    named, codebook, found = plan.recipe.response_columns, plan.data.codebook, []
    if "time" in named:
        time = replace(codebook[named["time"]], kind="numeric", levels=())
        if "time_from" in named:
            time = replace(time, label=f"Days since {named['time_from']}")
        times = follow_up_times(plan.data, named)
        found.append(Column(time, times, np.isnan(times), np.ones(len(times), dtype=bool)))
    if "exposure" in named:
        exposure = replace(codebook[named["exposure"]], kind="numeric", levels=())
        found.append(observed_column(plan, exposure))
    if "strata" in named:
        values = observed_frame(plan.data)[named["strata"]]
        if values.nunique() <= _MOST_STRATA:
            found.append(observed_column(plan, as_categories(codebook[named["strata"]], values)))
    return found


@dataclass(frozen=True, eq=False)
class Moments:
    """A measure is a number, or the indicator of a level. The arrays are (groups, measures)."""

    measures: list[tuple[Variable, str | None]]
    observed: Floats  # rows
    count: Floats  # rows with the level, unweighted
    effective: Floats  # Kish's sample size
    mean: Floats
    variance: Floats  # of a level, p (1 - p)

    def standardised_difference(self, one: int, other: int) -> Floats:
        """Over the root of the mean of the two variances (Austin, 2009)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.sqrt((self.variance[one] + self.variance[other]) / 2)
            return np.asarray((self.mean[one] - self.mean[other]) / spread)


def group_moments(
    columns: Sequence[Column], groups: Sequence[Bools], weights: Floats | None
) -> Moments:
    """In the file's own units. The groups may overlap."""
    measures = [(c.variable, level) for c in columns for level in c.variable.levels or (None,)]
    is_level = np.array([level is not None for _, level in measures])
    owners = np.repeat(np.arange(len(columns)), [len(c.variable.levels) or 1 for c in columns])
    codes = np.concatenate([np.arange(len(c.variable.levels) or 1) for c in columns])
    values = [column.in_own_units for column in columns]
    # About one of its own values, a constant has a variance of exactly 0.
    centres = np.array([own[np.isnan(own).argmin()] for own in values])[owners]
    centres = np.where(is_level, 0.0, np.nan_to_num(centres))
    sums = np.zeros((6, len(groups), len(measures)))
    step = max(_CELLS_AT_ONCE // len(measures), 1000)
    for rows in (slice(start, start + step) for start in range(0, len(groups[0]), step)):
        x = np.array([own[rows] for own in values])[owners]
        seen = ~np.isnan(x)
        x[is_level] = x[is_level] == codes[is_level, None]
        x, present = np.where(seen, x - centres[:, None], 0.0).T, seen.astype(float).T
        members = np.array([group[rows] for group in groups], dtype=float)
        w = members if weights is None else members * weights[rows]
        sums += [members @ present, members @ x, w @ present, w**2 @ present, w @ x, w @ x**2]
    observed, count, total, squared_weights, first, second = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = first / total
        variance = np.maximum(second / total - mean**2, 0)
        variance *= np.where(is_level, 1, observed / (observed - 1))
        effective = total**2 / squared_weights
    count = np.where(is_level, count, np.nan)
    return Moments(measures, observed, count, effective, mean + centres, variance)
