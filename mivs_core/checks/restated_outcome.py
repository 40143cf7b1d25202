"""A predictor that is the outcome in another form."""

from collections.abc import Sequence

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.notices import Notice
from mivs_core.checks.columns import Column, sampled_rows
from mivs_core.checks.questions import leave_out, question

_MOST_ROWS = 5_000
_FEWEST_ROWS = 20
# Rows outside the largest group. With fewer, perfect agreement happens by chance.
_FEWEST_OTHERS = 8
_MOST_GROUPS = 12
_CORRELATION = 0.98
# Agreement beyond chance: for two equal groups, 96% of the rows.
_AGREEMENT = 0.92
# A strong numeric predictor comes nearer to that, so intervals must agree better.
_INTERVAL_AGREEMENT = 0.94


def restated_outcome(outcome: Column, predictors: Sequence[Column]) -> list[Notice]:
    if not outcome.variable.usable:
        return []
    observed = np.flatnonzero(~outcome.missing)
    # The random order also breaks ties fairly in a file that is sorted by the outcome.
    rows = observed[sampled_rows(len(observed), _MOST_ROWS)]
    y = _values(outcome, rows)
    notices = []
    for column in predictors:
        if not column.variable.usable:
            continue
        x = _values(column, rows)
        seen = ~np.isnan(x) & ~np.isnan(y)
        if seen.sum() >= _FEWEST_ROWS and _restates(column, x[seen], outcome, y[seen]):
            text = (
                f"'{column.name}' all but restates the outcome '{outcome.name}'. Is one computed "
                "from the other, or do they measure the same thing? Unless you leave it out, it "
                "will explain nearly everything, and hide the effects of the other predictors."
            )
            names = [column.name, outcome.name]
            notices.append(question("restates-outcome", text, names, [leave_out(column.name)]))
    return notices


def _values(column: Column, rows: Ints) -> Floats:
    if column.variable.kind == "numeric" and column.numbers is not None:
        return column.numbers[rows]
    return np.where(column.groups[rows] < 0, np.nan, column.groups[rows])


def _restates(predictor: Column, x: Floats, outcome: Column, y: Floats) -> bool:
    x_groups, y_groups = (np.unique(each, return_inverse=True)[1] for each in (x, y))
    if not x_groups.any() or not y_groups.any():
        return False
    x_numeric, y_numeric = (each.variable.kind == "numeric" for each in (predictor, outcome))
    if x_numeric and y_numeric and _correlated(x, y, _ranks(x_groups), _ranks(y_groups)):
        return True
    x_few, y_few = _are_few(x_groups), _are_few(y_groups)
    return (
        (x_few and y_numeric and _are_intervals(x_groups, y_groups))
        or (y_few and x_numeric and _are_intervals(y_groups, x_groups))
        or (x_few and y_few and _determines(x_groups, y_groups))
    )


def _ranks(groups: Ints) -> Floats:
    sizes = np.bincount(groups)
    return (np.cumsum(sizes) - sizes / 2)[groups]


def _correlation(x: Floats, y: Floats) -> float:
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    x, y = x - x.mean(), y - y.mean()
    return float(abs(x @ y) / np.sqrt((x @ x) * (y @ y)))


def _correlated(x: Floats, y: Floats, x_ranks: Floats, y_ranks: Floats) -> bool:
    """Ranks find a transformed copy, and keep one shared outlier from deciding."""
    spearman = _correlation(x_ranks, y_ranks)
    if spearman < 0.9:
        return False
    # Rows that are 0 in both make the ranks agree, whatever the other rows hold.
    above = (x > x.min()) | (y > y.min())
    varied = np.ptp(x[above]) > 0 and np.ptp(y[above]) > 0
    if not varied or _correlation(x_ranks[above], y_ranks[above]) < 0.9:
        return False
    return max(spearman, _correlation(x, y)) >= _CORRELATION


def _are_few(groups: Ints) -> bool:
    sizes = np.bincount(groups)
    few = len(sizes) <= min(_MOST_GROUPS, len(groups) / 5)
    return bool(few and len(groups) - sizes.max() >= _FEWEST_OTHERS)


def _are_intervals(groups: Ints, numbers: Ints) -> bool:
    """Whether the groups are, nearly, what cutting the numbers into intervals gives."""
    sizes = np.bincount(groups)
    chance = len(groups) * (1 - np.square(sizes / len(groups)).sum())
    in_turn = groups[np.argsort(numbers, kind="stable")]
    order = np.argsort(np.bincount(groups, _ranks(numbers)) / sizes)
    misplaced = (in_turn != np.repeat(order, sizes[order])).sum()
    # A group may also be several intervals, as 'abnormal' is both low and high.
    changes = (in_turn[1:] != in_turn[:-1]).sum()
    return bool(min(misplaced, 2 * changes) <= (1 - _INTERVAL_AGREEMENT) * chance)


def _determines(x: Ints, y: Ints) -> bool:
    """Goodman and Kruskal's lambda, in either direction."""
    width = y.max() + 1
    table = np.bincount(x * width + y, minlength=(x.max() + 1) * width).reshape(-1, width)
    return any(
        len(x) - each.max(axis=1).sum() <= (1 - _AGREEMENT) * (len(x) - each.sum(axis=0).max())
        for each in (table, table.T)
    )
