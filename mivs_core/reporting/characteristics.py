"""Summaries of observed values as a table that a journal would print."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from mivs_core._utils.wording import count
from mivs_core.data.codebook import Variable
from mivs_core.data.skip_rules import rule_text
from mivs_core.description.characteristics import Characteristics
from mivs_core.description.sample import FEWEST_PEOPLE
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Grid

# What a line of the table stands for. A number or a binary variable needs just one.
Line = Literal["variable", "level", "both"]
MOST_VARIABLES, NOTHING = 40, "–"
_INDENT = "\u00a0" * 4
_SMALL_CELLS = f"A cell here rests on fewer than {FEWEST_PEOPLE} people."


def counted_grid(grid: Grid, counts: Iterable[float]) -> Grid:
    """The table, which says so if one of these counts of people is small."""
    if not any(0 < each < FEWEST_PEOPLE for each in counts):
        return grid
    return replace(grid, note=f"{grid.note} {_SMALL_CELLS}".strip(), has_small_cells=True)


def shown_names(names: Sequence[str], first: Container[str]) -> set[str]:
    """All of `first`, and as many others as a page can hold."""
    wanted = [name for name in names if name in first]
    others = [name for name in names if name not in first]
    return {*wanted, *others[: max(MOST_VARIABLES - len(wanted), 0)]}


def own_title(variable: Variable) -> str:
    """For values in the file's own units."""
    return replace(variable, logged=False).title


def summary_grid(
    analysis: Analysis,
    found: Characteristics,
    grid: Grid,
    headings: Mapping[str | None, str],
    last: tuple[str, Callable[[Any, Line], str]],
) -> Grid:
    """`grid` with its cells and notes.

    `last` is a further column: its heading, and its text from a row of the first group.
    """
    recipe, names = analysis.plan.recipe, [variable.name for variable in found.variables]
    shown = shown_names(names, {*recipe.never_candidates, *analysis.selection.selected})
    variables = [variable for variable in found.variables if variable.name in shown]
    rows: dict[tuple[str, str | None], list[Any]] = {}
    for row in found.table.rename(columns={"count": "people"}).itertuples():
        rows.setdefault((row.variable, row.level), []).append(row)
    cells = pd.DataFrame(
        [line for each in variables for line in _lines(each, found, rows, last[1])],
        columns=[
            "Characteristic",
            *(f"{headings[group]} (N\u00a0=\u00a0{n:,})" for group, n in found.sizes.items()),
            last[0],
        ],
    )
    notes = [grid.note, *_notes(analysis, found, variables)]
    if left := len(names) - len(shown):
        notes.append(f"The Excel workbook has {count(left, 'more variable')}.")
    counts = found.table[["observed", "missing", "count"]].to_numpy().ravel()
    filled = replace(grid, shown=cells, note=" ".join(filter(None, notes)), exact=found.table)
    return counted_grid(filled, [*counts, *found.sizes.values()])


def _lines(
    variable: Variable,
    found: Characteristics,
    rows: Mapping[tuple[str, str | None], list[Any]],
    last: Callable[[Any, Line], str],
) -> Iterator[list[str]]:
    title = own_title(variable) + (" (where it applies)" if variable.skips else "")
    if not variable.levels:
        own, by_median = rows[variable.name, None], variable.name in found.by_median
        # One precision for a whole line, which a group's small spread does not change.
        spread = max((row.sd for row in own if row.sd > 0), default=math.nan)
        if by_median and (iqr := own[0].upper_quartile - own[0].lower_quartile) > 0:
            spread = min(iqr, spread)
        label = f"{title}, median (IQR)" if by_median else f"{title}, mean (SD)"
        yield [label, *(_amount(row, by_median, spread) for row in own), last(own[0], "both")]
    elif len(variable.levels) == 2:
        own = rows[variable.name, variable.levels[1]]
        yield [f"{title}: {variable.levels[1]}, n (%)", *map(_share, own), last(own[0], "both")]
    else:
        first = rows[variable.name, variable.levels[0]]
        yield [f"{title}, n (%)", *[""] * len(first), last(first[0], "variable")]
        for level in variable.levels:
            own = rows[variable.name, level]
            yield [_INDENT + level, *map(_share, own), last(own[0], "level")]


def _amount(row: Any, by_median: bool, spread: float) -> str:
    if math.isnan(row.mean):
        return NOTHING
    values = (
        (row.median, row.lower_quartile, row.upper_quartile) if by_median else (row.mean, row.sd)
    )
    if by_median and all(value % 1 == 0 for value in values):
        spread = 10.0
    elif not by_median and 10 <= spread < 100:  # readers expect a decimal of an age
        spread = 1.0
    centre, *rest = (numbers.to_precision(value, spread) for value in values)
    return f"{centre} ({' to '.join(rest)})"


def _share(row: Any) -> str:
    return f"{row.people:,.0f} ({numbers.percent(row.share)})" if row.observed else NOTHING


def _notes(analysis: Analysis, found: Characteristics, shown: list[Variable]) -> Iterator[str]:
    if any(variable.levels for variable in shown):
        yield "Percentages are of the rows with a value."
    if found.is_weighted:
        yield "Counts are unweighted, and everything else uses the survey's weights."
    for variable in shown:
        if variable.skips:
            yield f"Where {rule_text(variable.skips)}, {variable.name} does not apply."
        if variable.name in analysis.plan.data.plausible_values:
            yield f"For {variable.name}, the first plausible value is described."
    if (found.table["observed"] < FEWEST_PEOPLE).any():
        yield f"A dash stands for fewer than {FEWEST_PEOPLE} values."
