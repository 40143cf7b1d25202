"""How the rows with missing values differ from the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import betainc, ndtr

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data.imputed import ImputedData
from mivs_core.description.characteristics import Characteristics, summarised
from mivs_core.description.mcar import McarTest, little_test
from mivs_core.description.remembered import per_design
from mivs_core.description.sample import (
    FEWEST_PEOPLE,
    Column,
    Moments,
    group_moments,
    observed_columns,
    sampling_weights,
)
from mivs_core.pipeline.analysis import Analysis, Plan

COMPLETE, INCOMPLETE = "complete", "incomplete"
MOST_EXAMINED, NOTABLE = 10, 0.1
_LEVEL = 0.05
_PREDICTOR_KEYS = ["missing_in", "variable", "level", "standardised_difference", "p_value"]


@dataclass(frozen=True, eq=False)
class MissingData:
    """Of the eligible rows, which include any that are left out for their missing outcome."""

    comparison: Characteristics | None  # with `standardised_difference`, incomplete less complete
    examined: dict[str, int]  # the least complete variables, and their missing values
    predictors: pd.DataFrame
    test: McarTest | None
    why_no_test: str = ""


@per_design
def missing_data(analysis: Analysis) -> MissingData:
    plan = analysis.plan
    if isinstance(plan.data, ImputedData) and plan.data.original is None:
        reason = "The imputations came without the original data."
        return MissingData(None, {}, pd.DataFrame(columns=_PREDICTOR_KEYS), None, reason)
    columns = observed_columns(plan)
    counts = [(int(column.missing.sum()), column) for column in columns]
    examined = [
        column
        for lost, column in sorted(counts, key=lambda pair: -pair[0])
        if FEWEST_PEOPLE <= lost <= column.applies.sum() - FEWEST_PEOPLE
    ][:MOST_EXAMINED]
    return MissingData(
        _comparison(plan, columns),
        {column.variable.name: int(column.missing.sum()) for column in examined},
        _predictors(examined, columns, sampling_weights(plan)),
        *_tested(columns),
    )


def _comparison(plan: Plan, columns: Sequence[Column]) -> Characteristics | None:
    incomplete = np.zeros(plan.data.rows, dtype=bool)
    for column in columns:
        if column.variable.name not in plan.roles.auxiliary:
            incomplete |= column.missing
    if incomplete.all() or not incomplete.any():
        return None
    groups = {COMPLETE: ~incomplete, INCOMPLETE: incomplete}
    found = summarised(plan, columns, dict(groups.items()), with_quartiles=False)
    moments = group_moments(columns, list(groups.values()), sampling_weights(plan))
    enough = moments.observed.min(axis=0) >= FEWEST_PEOPLE
    differences = np.where(enough, moments.standardised_difference(1, 0), np.nan)
    table = found.table.assign(standardised_difference=np.repeat(differences, 2))
    return replace(found, table=table)


def _predictors(
    examined: Sequence[Column], columns: Sequence[Column], weights: Floats | None
) -> pd.DataFrame:
    """What differs between the rows that lack a variable and those that have it, clearest first."""
    groups = [rows for c in examined for rows in (c.missing, c.applies & ~c.missing, c.applies)]
    if not groups:
        return pd.DataFrame(columns=_PREDICTOR_KEYS)
    moments, found = group_moments(columns, groups, weights), []
    # A binary variable's two levels say the same.
    distinct = np.array(
        [len(v.levels) != 2 or level == v.levels[1] for v, level in moments.measures]
    )
    for start, column in zip(range(0, len(groups), 3), examined, strict=True):
        differences = moments.standardised_difference(start, start + 1)
        # An unanswered gate leaves its question unanswered, which says nothing new.
        others = np.array([v.name not in column.variable.with_gates for v, _ in moments.measures])
        enough = moments.observed[start : start + 2].min(axis=0) >= FEWEST_PEOPLE
        tested = distinct & others & enough & ~np.isnan(differences)
        p_values = np.minimum(_p_values(moments, start) * max(tested.sum(), 1), 1)
        clear = np.flatnonzero(tested & (p_values < _LEVEL) & (np.abs(differences) >= NOTABLE))
        for index in sorted(clear, key=lambda index: -abs(differences[index])):
            variable, level = moments.measures[index]
            found.append(
                (column.variable.name, variable.name, level, differences[index], p_values[index])
            )
    table = pd.DataFrame(found, columns=_PREDICTOR_KEYS)
    return table.assign(level=pd.Series([row[2] for row in found], dtype=object))


def _p_values(moments: Moments, start: int) -> Floats:
    """Of the score test in a logistic regression of missingness on each measure."""
    means, sizes = moments.mean[start : start + 2], moments.effective[start : start + 2]
    is_level, overall = ~np.isnan(moments.count[start]), moments.mean[start + 2]
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(moments.variance[start + 2] * (1 / sizes).sum(axis=0))
        normal = 2 * ndtr(-np.abs(means[0] - means[1]) / error)
        # The normal tail is too thin for a rare level, which gets the binomial's.
        size, share = sizes.min(axis=0), np.where(sizes[0] <= sizes[1], means[0], means[1])
        is_rare = is_level & (size * np.minimum(overall, 1 - overall) < FEWEST_PEOPLE)
        above = share > overall
        hits = size * np.where(above, share, 1 - share)
        binomial = 2 * betainc(hits, size - hits + 1, np.where(above, overall, 1 - overall))
    return np.where(is_rare, binomial, normal)


def _tested(columns: Sequence[Column]) -> tuple[McarTest | None, str]:
    """A skipped question can only be missing where it applies, which the test would find."""
    values = [
        column.values
        for column in columns
        if len(column.variable.levels) <= 2
        and not column.variable.skips
        and np.fmin.reduce(column.values) < np.fmax.reduce(column.values)
    ]
    try:
        return little_test(np.column_stack(values) if values else np.zeros((0, 0))), ""
    except MivsError as error:
        return None, str(error)
    except (np.linalg.LinAlgError, MemoryError):
        return None, "Its means and covariances could not be estimated."
