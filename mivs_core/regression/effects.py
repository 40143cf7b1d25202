"""Pooled effects per unit, per standard deviation or per interquartile range."""

from collections.abc import Container
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.weighted import quantiles, standard_deviation
from mivs_core.design.design import Design

Per = Literal["unit", "sd", "iqr"]
# Pages ask at every rerun, and a large design takes seconds to go through.
_STEPS: WeakKeyDictionary[Design, dict[tuple[int, Per], tuple[Per, float]]] = WeakKeyDictionary()


def effects(design: Design, table: pd.DataFrame, per: Per) -> pd.DataFrame:
    """The pooled table rescaled, with `per` and `step`, and ratios for a family that has them.

    Only numeric variables are rescaled; a level is always compared with its reference.
    """
    steps, scaled = unit_steps(design, per, set(table["term"])), table.copy()
    for column in ("estimate", "std_error", "conf_low", "conf_high"):
        scaled[column] *= [steps.get(term, ("", 1.0))[1] for term in table["term"]]
    if label := design.family.ratio_label:
        name = label.lower().replace(" ", "_")
        with np.errstate(over="ignore"):
            ratios = np.exp(scaled[["estimate", "conf_low", "conf_high"]].to_numpy())
        scaled[[name, f"{name}_low", f"{name}_high"]] = ratios
    scaled["per"] = [steps.get(term, ("", 1.0))[0] for term in table["term"]]
    scaled["step"] = [steps.get(term, ("", np.nan))[1] for term in table["term"]]
    return scaled


def unit_steps(
    design: Design, per: Per, terms: Container[str] | None = None
) -> dict[str, tuple[Per, float]]:
    """For each numeric term, or those of `terms`: what its effect is per, and how much that is."""
    return {
        term.name: _remembered_step(design, term.column, per)
        for term in design.coefficients.values()
        if term.is_per_unit and (terms is None or term.name in terms)
    }


def _remembered_step(design: Design, column: int, per: Per) -> tuple[Per, float]:
    known = _STEPS.setdefault(design, {})
    if (column, per) not in known:
        weights = design.family.response.weights if design.survey else None
        known[column, per] = _step(design.x[..., column], per, weights)
    return known[column, per]


def _step(values: Floats, per: Per, weights: Floats | None) -> tuple[Per, float]:
    """The mean over the imputations. An interquartile range of zero falls back to the unit."""
    if per == "sd":
        return per, float(np.mean([standard_deviation(each, weights) for each in values]))
    if per == "iqr" and (
        iqr := np.mean([np.ptp(quantiles(v, (0.25, 0.75), weights)) for v in values])
    ):
        return per, float(iqr)
    return "unit", 1.0
