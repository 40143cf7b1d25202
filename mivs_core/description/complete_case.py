"""The final model on the rows that have all of its variables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count
from mivs_core.description.unadjusted import FAULTS
from mivs_core.design.design import Design, without_intercepts
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.pooling import pool_design

_FEWEST_ROWS = 10


@dataclass(frozen=True, eq=False)
class CompleteCase:
    rows: int | None  # None where it is not known which are complete
    table: pd.DataFrame | None  # like the pooled table, without intercepts
    problem: str = ""  # why there is none
    separated: bool = False


def complete_case(analysis: Analysis) -> CompleteCase:
    design, selected, pooled = analysis.design, analysis.selection.selected, analysis.pooled
    if not design.has_original:
        return CompleteCase(None, None, "The imputations came without the original data.")
    if set(analysis.plan.data.plausible_values) & {design.outcome.name, *selected}:
        return CompleteCase(None, None, "Plausible values are never observed.")
    rows = design.observed[:, np.isin(design.names, selected)].all(axis=1) & design.outcome_observed
    size = int(rows.sum())
    if size == design.rows and design.imputations == 1:
        return CompleteCase(size, without_intercepts(pooled.table), separated=pooled.separated)
    if size < _FEWEST_ROWS:
        return CompleteCase(size, None, f"Only {count(size, 'row')} would be left.")
    try:
        with np.errstate(all="ignore"):
            return _fitted(design.imputation(0).subjects(rows), selected)
    except FAULTS as error:
        reason = str(error) if isinstance(error, MivsError) else "The model could not be fitted."
        return CompleteCase(size, None, reason)


def _fitted(design: Design, names: list[str]) -> CompleteCase:
    if len(np.unique(design.y)) < max(len(design.outcome.levels), 2):
        raise MivsError("The complete rows lack some of the outcome's values.")
    if design.survey and design.survey.df < 1:
        raise MivsError("The complete rows lie in too few PSUs.")
    pooled = pool_design(design, names)
    if any(each.code == "not-converged" for each in pooled.warnings):
        raise MivsError("The fit did not converge.")
    # Without its reference level, a variable's other levels would be compared with another.
    adrift = {
        term.variable
        for term in design.terms
        if term.variable in names and term.level is not None
        if not term.compared_rows(design.x[0])[1].any()
    }
    table = without_intercepts(pooled.table)
    return CompleteCase(design.rows, table[~table["variable"].isin(adrift)], "", pooled.separated)
