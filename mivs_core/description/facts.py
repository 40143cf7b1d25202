"""The description for programs. The keys are public."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from mivs_core.description.characteristics import characteristics
from mivs_core.description.complete_case import complete_case
from mivs_core.description.flow import row_flow
from mivs_core.description.missing_data import missing_data
from mivs_core.description.unadjusted import unadjusted
from mivs_core.pipeline.analysis import Analysis


class Described:
    """Each is worked out when it is asked for."""

    _analysis: Analysis

    @property
    def flow(self) -> pd.DataFrame:
        """The rows from the data to the model, with each exclusion."""
        return row_flow(self._analysis)

    @property
    def characteristics(self) -> pd.DataFrame:
        """The observed values, overall (where `group` is None) and by group."""
        return characteristics(self._analysis).table

    @property
    def incomplete_rows(self) -> pd.DataFrame | None:
        """Complete against incomplete rows, if there are both."""
        found = missing_data(self._analysis).comparison
        return found.table.copy() if found else None

    @property
    def missingness_predictors(self) -> pd.DataFrame:
        """What clearly differs where each of the least complete variables is missing."""
        return missing_data(self._analysis).predictors.copy()

    @property
    def mcar_test(self) -> dict[str, Any] | None:
        """Little's test, where it can be computed."""
        test = missing_data(self._analysis).test
        return asdict(test) if test else None

    @property
    def unadjusted(self) -> pd.DataFrame:
        """Each candidate alone, pooled."""
        return self._analysis.design.with_levels(unadjusted(self._analysis).table)

    @property
    def complete_case(self) -> pd.DataFrame | None:
        """The final model on the `rows` that have all of its variables."""
        found = complete_case(self._analysis)
        if found.table is None:
            return None
        table = self._analysis.design.with_levels(found.table.reset_index(drop=True))
        return table.assign(rows=found.rows)


def description_tables(analysis: Analysis) -> dict[str, Any]:
    described = Described()
    described._analysis = analysis
    names = (name for name, each in vars(Described).items() if isinstance(each, property))
    return {name: getattr(described, name) for name in names}
