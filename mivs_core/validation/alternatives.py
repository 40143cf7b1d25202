"""The other estimators that Liu et al. (2019) compare. None allows fully for the selection."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.pipeline.analysis import select_design
from mivs_core.pipeline.recipe import Recipe
from mivs_core.regression.pooling import Pooled, pool_design
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.selection.complete_case import complete_rows
from mivs_core.validation.intervals import Z
from mivs_core.validation.resample import term_estimates

_COLUMNS = ["estimate", "conf_low", "conf_high"]


@dataclass(frozen=True, eq=False)
class Alternative:
    name: str
    table: pd.DataFrame | None  # term and `_COLUMNS`, for every term of the design
    problem: str = ""


def alternatives(design: Design, recipe: Recipe, work: Work) -> tuple[Alternative, ...]:
    estimators: dict[str, Callable[[], pd.DataFrame]] = {
        "rubin": partial(_multiple_impute_select, design, recipe, work),
        "complete-case": partial(_complete_case, design, recipe, work.inner()),
        "full": lambda: every_term(design, design.names, pool_design(design, design.names)),
    }
    found = []
    for name, estimator in estimators.items():
        try:
            found.append(Alternative(name, estimator()))
        except MivsError as error:
            found.append(Alternative(name, None, str(error)))
    return tuple(found)


def every_term(design: Design, selected: list[str], pooled: Pooled) -> pd.DataFrame:
    """A pooled table with 0 for what was not selected, and NaN for what it could not estimate."""
    table = pooled.table.set_index("term")[_COLUMNS].reindex(list(design.parameters))
    table.loc[[n for n, term in design.coefficients.items() if term.variable not in selected]] = 0.0
    return table.reset_index()


def _multiple_impute_select(design: Design, recipe: Recipe, work: Work) -> pd.DataFrame:
    """Section 2.3: select in each imputation, count 0 where not selected, and use Rubin's rules."""
    imputations = design.imputations
    tasks = [
        partial(_select_once, design.imputation(d), recipe, work.inner())
        for d in range(imputations)
    ]
    estimates, variances = np.array(work.fan_out(tasks, "Selecting in each imputation")).swapaxes(
        0, 1
    )
    between = estimates.var(axis=0, ddof=1) if imputations > 1 else 0.0
    margin = Z * np.sqrt(variances.mean(axis=0) + (1 + 1 / imputations) * between)
    mean = estimates.mean(axis=0)
    columns = dict(zip(_COLUMNS, (mean, mean - margin, mean + margin), strict=True))
    return pd.DataFrame({"term": list(design.parameters)} | columns)


def _select_once(design: Design, recipe: Recipe, work: Work) -> tuple[Floats, Floats]:
    selected = select_design(design, recipe, work)[1].selected
    refits = refit(design, selected)
    variances = dict(zip(refits.parameters, np.diag(refits.covariances[0]), strict=True))
    every = np.array([variances.get(name, 0.0) for name in design.parameters])
    return term_estimates(design, selected, refits), every


def _complete_case(design: Design, recipe: Recipe, work: Work) -> pd.DataFrame:
    complete = complete_rows(design)[0]
    selected = select_design(complete, recipe, work)[1].selected
    table = every_term(complete, selected, pool_design(complete, selected))
    table.loc[np.isnan(term_estimates(complete, selected, refit(complete, selected))), _COLUMNS] = (
        np.nan
    )
    return table
