"""The table of characteristics: observed values, overall and by group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.weighted import quantiles
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import observed_frame
from mivs_core.description.sample import (
    FEWEST_PEOPLE,
    Column,
    as_categories,
    group_moments,
    observed_column,
    observed_columns,
    sampling_weights,
)
from mivs_core.pipeline.analysis import Analysis, Plan

MOST_GROUPS = 8
_SKEWED = 1.0
_OF_A_NUMBER = ["mean", "sd", "lower_quartile", "median", "upper_quartile"]


@dataclass(frozen=True, eq=False)
class Characteristics:
    table: pd.DataFrame  # a row for each group and each number or level
    variables: list[Variable]
    sizes: dict[str | None, int]  # by group. None is all the rows.
    by_median: frozenset[str]  # the numbers that a mean would describe badly
    is_weighted: bool
    by: Variable | None = None


def possible_groups(plan: Plan) -> list[str]:
    """The columns with few enough values to stand side by side."""
    codebook = plan.data.codebook
    return [v.name for v in codebook if 2 <= len(v.levels or v.codes) <= MOST_GROUPS]


def check_group(plan: Plan) -> None:
    name = plan.recipe.describe_by
    if name is not None and plan.data.codebook[name].name not in possible_groups(plan):
        raise MivsError(
            f"The rows cannot be described by '{name}': that needs a column with 2 to "
            f"{MOST_GROUPS} categories in the rows analysed. Choose another, or merge its levels."
        )


def group_in_force(plan: Plan) -> str | None:
    """The chosen column, or else an outcome that has a few categories."""
    possible, outcome = possible_groups(plan), plan.data.codebook[plan.roles.outcome]
    if plan.recipe.describe_by in possible:
        return plan.recipe.describe_by
    return outcome.name if outcome.levels and outcome.name in possible else None


def characteristics(analysis: Analysis) -> Characteristics:
    """Of the rows analysed."""
    plan, name = analysis.plan, group_in_force(analysis.plan)
    rows = np.ones(plan.data.rows, dtype=bool)
    if analysis.design.rows < plan.data.rows:
        rows = ~plan.data.missing[plan.roles.outcome].to_numpy()
    groups: dict[str | None, Bools] = {None: rows}
    by = None
    if name is not None:
        by = as_categories(plan.data.codebook[name], observed_frame(plan.data)[name])
        codes = observed_column(plan, by).values
        groups |= {level: rows & (codes == code) for code, level in enumerate(by.levels)}
    columns = [each for each in observed_columns(plan) if each.variable.name != name]
    groups = {level: own for level, own in groups.items() if own.any()}
    return summarised(plan, columns, groups, by)


def summarised(
    plan: Plan,
    columns: Sequence[Column],
    groups: Mapping[str | None, Bools],
    by: Variable | None = None,
    with_quartiles: bool = True,
) -> Characteristics:
    """Counts are unweighted. A number that few rows of a group have gets no summary there."""
    weights = sampling_weights(plan)
    moments = group_moments(columns, list(groups.values()), weights)
    by_name, time = {c.variable.name: c for c in columns}, plan.recipe.response_columns.get("time")
    rows = []
    for index, (variable, level) in enumerate(moments.measures):
        column = by_name[variable.name]
        for place, (group, members) in enumerate(groups.items()):
            at = place, index
            row = {"variable": variable.name, "level": level, "group": group}
            counts = {
                "observed": int(moments.observed[at]),
                "missing": int(np.count_nonzero(column.missing & members)),
            }
            found = dict.fromkeys(["count", "share", *_OF_A_NUMBER], np.nan)
            if level is not None:
                found |= {"count": moments.count[at], "share": moments.mean[at]}
            elif counts["observed"] >= FEWEST_PEOPLE:
                found |= {"mean": moments.mean[at], "sd": np.sqrt(moments.variance[at])}
                if with_quartiles:
                    found |= zip(
                        _OF_A_NUMBER[2:], _quartiles(column, members, weights), strict=True
                    )
            rows.append(row | counts | found)
    table = pd.DataFrame(rows)
    for key in ("level", "group"):  # pandas would turn None into NaN
        table[key] = pd.Series([row[key] for row in rows], dtype=object)
    skewed = (
        c.variable.name
        for c in columns
        if with_quartiles and not c.variable.levels and (c.variable.name == time or _is_skewed(c))
    )
    return Characteristics(
        table if with_quartiles else table.drop(columns=_OF_A_NUMBER[2:]),
        [column.variable for column in columns],
        {group: int(members.sum()) for group, members in groups.items()},
        frozenset(skewed),
        weights is not None,
        by,
    )


def _quartiles(column: Column, members: Bools, weights: Floats | None) -> Floats:
    rows = members & ~np.isnan(column.values)
    own = None if weights is None else weights[rows]
    return quantiles(column.in_own_units[rows], (0.25, 0.5, 0.75), own)


def _is_skewed(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    if column.variable.logged or len(values) < FEWEST_PEOPLE:
        return column.variable.logged
    about = values - values.mean()
    squares = about * about
    return bool(abs(np.mean(squares * about)) > _SKEWED * squares.mean() ** 1.5)
