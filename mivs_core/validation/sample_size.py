"""The least sample size for developing a prediction model (Riley et al. 2019, 2020)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import xlogy

from mivs_core.families.cox import Cox
from mivs_core.families.family import TINY
from mivs_core.validation.final_model import FinalModel

USUAL_SHARE = 0.15  # of the greatest possible R², where nothing better is known
_SHRINKAGE, _OPTIMISM, _MARGIN, _Z = 0.9, 0.05, 0.05, 1.96
_FOR_RESIDUAL_SD = 234
_MOST_IMPUTATIONS = 10


@dataclass(frozen=True, eq=False)
class SampleSize:
    terms: int  # of all the candidates, selected or not
    rows: int  # with an outcome; under survey weights, as many as they are worth
    share: float  # the model's own adjusted R², of the greatest possible. NaN if it is not above 0.
    table: pd.DataFrame  # criterion, and the rows that it needs at the `usual` and the `own` R²

    def needed(self, column: str) -> float:
        return float(self.table[column].max(skipna=False))


def sample_size(model: FinalModel) -> SampleSize | None:
    """None unless the outcome is continuous, binary or a time to an event."""
    design = model.analysis.design
    family, terms = design.family, len(design.terms)
    if not terms or not (family.least_squares or family.has_events):
        return None
    weights = family.response.weights
    seen = weights[design.outcome_observed] if design.outcome_observed.any() else weights
    rows = seen.sum() ** 2 / np.square(seen).sum()
    mean, apparent = np.average(design.y.mean(axis=0), weights=weights), _r_squared(model)
    if family.least_squares:
        greatest, own = 1.0, 1 - (1 - apparent) * (rows - 1) / max(rows - terms - 1, TINY)
    else:
        greatest = greatest_r_squared(mean, isinstance(family, Cox))
        ratio = -rows * math.log1p(-min(apparent, 1 - TINY))
        own = apparent * (1 - terms / ratio) if ratio > terms else 0.0

    def criteria(r_squared: float) -> dict[str, int]:
        if family.least_squares:
            return for_continuous(terms, r_squared)
        found = for_events(terms, r_squared, greatest)
        if not isinstance(family, Cox):
            return found | {"risk": for_proportion(mean)}
        if model.horizon is None:
            return found
        follow_up = np.average(family.time, weights=weights)
        return found | {"risk": for_risk_by(model.horizon, mean / follow_up, follow_up)}

    usual = criteria(USUAL_SHARE * greatest)
    is_usable = 0 < own < (1 if family.least_squares else min(_SHRINKAGE, greatest))
    columns = {"criterion": list(usual), "usual": list(usual.values())}
    table = pd.DataFrame(columns | {"own": list(criteria(own).values()) if is_usable else np.nan})
    return SampleSize(terms, round(rows), own / greatest if is_usable else math.nan, table)


def greatest_r_squared(share: float, is_survival: bool) -> float:
    """Cox and Snell's, where this share of the rows has the event."""
    rest = -share if is_survival else xlogy(1 - share, 1 - share)
    return -math.expm1(2 * (xlogy(share, share) + rest))


def for_events(terms: int, r_squared: float, greatest: float) -> dict[str, int]:
    factors = {"shrinkage": _SHRINKAGE, "optimism": r_squared / (r_squared + _OPTIMISM * greatest)}
    return {
        name: math.ceil(terms / ((factor - 1) * math.log1p(-r_squared / factor)))
        for name, factor in factors.items()
    }


def for_proportion(share: float) -> int:
    return math.ceil((_Z / _MARGIN) ** 2 * share * (1 - share))


def for_risk_by(horizon: float, rate: float, follow_up: float) -> int:
    """Under a constant hazard, for the wider side of the risk's interval."""
    error = (rate + math.log(math.exp(-rate * horizon) + _MARGIN) / horizon) / _Z
    return math.ceil(rate / error**2 / follow_up)


def for_continuous(terms: int, r_squared: float) -> dict[str, int]:
    def excess(rows: float) -> float:
        """Of Copas's expected shrinkage, over that wanted."""
        unexplained = (1 - r_squared) * (rows - terms - 1) / (rows - 1)
        return 1 + (terms - 2) / (rows * math.log(unexplained)) - _SHRINKAGE

    fewest = terms + 2
    return {
        "shrinkage": fewest if excess(fewest) >= 0 else math.ceil(brentq(excess, fewest, 1e18)),
        "optimism": math.ceil(round(1 + terms * (1 - r_squared) / _OPTIMISM, 9)),
        "residual_sd": _FOR_RESIDUAL_SD + terms,
    }


def _r_squared(model: FinalModel) -> float:
    """Apparent, in the imputations: the usual one, or Cox and Snell's."""
    design, found = model.analysis.design, []
    for x, family in list(zip(design.x, design.family.by_imputation, strict=True))[
        :_MOST_IMPUTATIONS
    ]:
        eta, y, weights = model.predictor.at(x), family.response.y[0], family.response.weights
        mean = np.average(y, weights=weights)
        if family.least_squares:
            found.append(1 - (weights @ (y - eta) ** 2) / (weights @ (y - mean) ** 2))
            continue
        if isinstance(family, Cox):
            column = np.column_stack([np.ones(len(y)), eta])
            null, own = (family.derivatives(column, np.array([slope]))[0] for slope in (0.0, 1.0))
        else:
            risks = mean, family.mean(eta).clip(TINY, 1 - TINY)
            null, own = (-weights @ (xlogy(y, p) + xlogy(1 - y, 1 - p)) for p in risks)
        found.append(-math.expm1(2 * (own - null) / weights.sum()))
    return float(np.mean(found))
