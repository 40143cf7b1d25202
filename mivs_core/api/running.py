"""A whole analysis from a recipe."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.api.arguments import Data, as_source, computed_project
from mivs_core.description.facts import Described
from mivs_core.pipeline.analysis import (
    Analysis,
)
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.survival import hazards_test, survival_curves
from mivs_core.regression.contrasts import pooled_curve
from mivs_core.regression.level_probabilities import level_probabilities
from mivs_core.regression.pooling import refits_of
from mivs_core.studies.bootstrap.verdicts import bootstrap_facts
from mivs_core.studies.prediction.equation import equation_table, sample_size_table
from mivs_core.validation.bootstrap import Bootstrap


@dataclass(frozen=True, eq=False)
class _Result(Described):
    selected: list[str]
    pooled: pd.DataFrame
    bootstrap: pd.DataFrame | None
    warnings: list[str]
    proportional_hazards: pd.DataFrame | None
    _analysis: Analysis = field(repr=False)
    _bootstrap: Bootstrap | None = field(repr=False)

    @property
    def performance(self) -> pd.DataFrame | None:
        """Corrected for optimism, with intervals. It needs a bootstrap."""
        return self._bootstrap.performance if self._bootstrap else None

    @property
    def equation(self) -> pd.DataFrame:
        """The whole model; after a bootstrap, shrunk too."""
        return equation_table(self._analysis, self._bootstrap)

    @property
    def sample_size(self) -> pd.DataFrame | None:
        """The rows that each of Riley's criteria needs."""
        return sample_size_table(self._analysis, self._bootstrap)

    def adjusted_survival(self, variable: str) -> pd.DataFrame:
        """A Cox model's curves, for each level or quartile of a selected variable."""
        return survival_curves(self._analysis.design, self._analysis.pooled, variable)

    def level_probabilities(self, variable: str) -> pd.DataFrame:
        """Of an outcome's categories, for each level or quartile of a selected variable."""
        return level_probabilities(self._analysis.design, self._analysis.pooled.variables, variable)

    def curve(self, variable: str, values: Iterable[float] | None = None) -> pd.DataFrame:
        """A selected number's pooled effect against its median, on the coefficients' scale."""
        design, at = self._analysis.design, None if values is None else np.array([*values], float)
        return pooled_curve(design, refits_of(design, self._analysis.pooled), variable, at)


def run(data: Data, *, jobs: int | None = None, **recipe: Any) -> _Result:
    """Impute, select and pool, as the dashboard does.

    Parameters
    ----------
    data : Table, DataFrame or ImputedData
    jobs : int, optional
        As for `impute`.
    **recipe
        The keys of a recipe, but for `reading`. docs/reference.md lists them.

    Returns
    -------
    result
        With `selected`, `pooled` and `warnings`, and `bootstrap` if the recipe asks for one.
        A Cox model also has `proportional_hazards` and `adjusted_survival(variable)`; a model of
        categories `level_probabilities(variable)`; and any model `curve(variable)`.
        For a paper: `flow`, `characteristics`, `incomplete_rows`, `missingness_predictors`,
        `mcar_test`, `unadjusted` and `complete_case`. For prediction: `performance`, `equation` and
        `sample_size`; and `predict` takes the result.

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> result = mivs.run(table, outcome="diabetes", keep=["age"], imputation={"imputer": "linear"})
    >>> "age" in result.selected
    True
    """
    if "reading" in recipe:
        raise MivsError("The data is read already. Give the reading options to `read`.")
    project = computed_project(as_source(data), Recipe.checked(recipe), jobs)
    analysis, result = project.analysis, project.study(Bootstrap)
    assert analysis is not None
    notes = [*analysis.warnings, *(bootstrap_facts(result)["warnings"] if result else ())]
    return _Result(
        analysis.selection.selected,
        analysis.design.with_levels(analysis.pooled.table),
        result and result.table,
        notes,
        hazards_test(analysis.design, analysis.pooled),
        analysis,
        result,
    )
