"""Whether new rows are of the kind that the model's filters let in."""

from contextlib import suppress

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core.data.codebook import Codebook, Variable, level_label
from mivs_core.data.filters import RowFilter, passing
from mivs_core.data.table import Table
from mivs_core.pipeline.analysis import Analysis
from mivs_core.validation.encoding import column_of, in_rows


def outside_filters(analysis: Analysis, rows: pd.DataFrame) -> tuple[Bools, list[Notice]]:
    """The rows that a filter would have left out. They are predicted, but not scored."""
    outside, notices = np.zeros(len(rows), bool), []
    for rule in analysis.plan.recipe.filters:
        text = f"The model is of rows where {rule}"
        if rule.column not in rows:
            text += ". The new rows lack that column, so check that they are such rows too."
        else:
            variable = analysis.plan.source.codebook[rule.column]
            failing = ~_passes(variable, column_of(analysis, rows, rule.column), rule)
            if not failing.any():
                continue
            outside |= failing
            text += (
                f", which does not hold in {in_rows(failing)}. Their predictions may not apply, "
                "and a validation leaves them out."
            )
        notices.append(warning("new-filtered", text, [rule.column]))
    return outside, notices


def _passes(variable: Variable, column: pd.Series, rule: RowFilter) -> Bools:
    if rule.test not in ("=", "!=", "present"):
        column = pd.to_numeric(column.astype(object), errors="coerce").replace(
            [np.inf, -np.inf], np.nan
        )
    table = Table(column.to_frame(variable.name), Codebook((variable,)))
    everyone = np.ones(len(column), bool)
    if rule.test not in ("=", "!="):
        return passing(table, rule, everyone)[0]
    named = {variable.value_labels.get(value, value) for value in rule.values}
    matches = np.array([level_label(value) in named for value in column])
    for value in rule.values:
        with suppress(MivsError):  # the new rows need not have every value
            matches |= passing(table, rule.changed(test="=", values=(value,)), everyone)[0]
    return np.asarray(column.notna().to_numpy() & (matches == (rule.test == "=")))
