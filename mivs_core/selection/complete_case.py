"""The baseline that ignores the imputations: a lasso on the rows with nothing missing."""

from dataclasses import replace

import numpy as np

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices, warning
from mivs_core._utils.wording import count
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Method, Selection
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.multilevel.method import fit_multilevel
from mivs_core.selection.options import BicOptions
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.penalized import fit_path

_FEWEST_ROWS = 10


def complete_rows(design: Design) -> tuple[Design, Notices]:
    """The design of the complete rows, and a warning that says how few they are."""
    if not design.has_original:
        raise MivsError(
            "A complete-case analysis needs the original data, which these imputations do not "
            "include. Export them again with the original as imputation 0, or choose another "
            "method."
        )
    complete = design.imputation(0).subjects(design.observed.all(axis=1) & design.outcome_observed)
    share = f"{complete.rows:,} of {count(design.rows, 'row')}"
    if complete.rows < _FEWEST_ROWS or np.ptp(complete.y) == 0:
        fault = "too few" if complete.rows < _FEWEST_ROWS else "all with the same outcome"
        raise MivsError(
            f"Only {share} are complete: {fault} for a complete-case analysis. Leave out the least "
            "complete variables, or choose a method that uses the imputations."
        )
    note = warning(
        "complete-cases",
        f"The variables were selected on the complete cases alone ({share}). The pooled table "
        "refits them on every row, with the imputations.",
    )
    return complete, (note,) if complete.rows < design.rows else ()


def _fit(design: Design, options: BicOptions, seed: int, work: Work) -> PenaltyPath:
    complete, notes = complete_rows(design)
    if _is_multilevel(design):
        path = fit_multilevel(complete, options, seed, work)
    else:
        path = fit_path(PenalizedModel(complete, grouped=False), options, seed, work)
    return replace(path, design=design, warnings=(*notes, *path.warnings))


def _is_multilevel(design: Design) -> bool:
    return design.is_mixed and design.family.least_squares


def _describe(options: BicOptions, path: PenaltyPath, selection: Selection) -> str:
    lasso = "the lasso (Tibshirani, 1996)"
    if _is_multilevel(path.design):
        lasso = "a lasso on a linear mixed model (Marino et al., 2017)"
    return f"{lasso} on the complete cases; {path.tuning_prose(options, selection)}"


COMPLETE_CASE = Method(
    "complete-case",
    "Complete-case lasso",
    "For comparison: drops every row with a missing value, then fits a lasso. It loses power, and "
    "is biased when the missing values depend on the outcome.",
    BicOptions,
    _fit,
    _describe,
    compared=True,
    growth=0,
)
