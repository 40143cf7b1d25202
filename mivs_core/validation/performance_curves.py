"""Calibration in groups, the ROC curve and the decision curve."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.families.follow_up import RiskTable
from mivs_core.validation.horizon import RisksBy
from mivs_core.validation.performance import group_limits

THRESHOLDS = np.arange(1, 100) / 100
_FEWEST_FOR_CURVES = 30
_SPECIFICITIES = np.linspace(1, 0, 201)


@dataclass(frozen=True, eq=False)
class PerformanceCurves:
    """`event` names a level or a cut of the outcome, and is '' where there is one curve."""

    calibration: pd.DataFrame  # event, rows, predicted, observed
    roc: pd.DataFrame | None = None  # event, specificity, sensitivity
    net_benefit: pd.DataFrame | None = None  # threshold, model, treat_all


def performance_curves(
    observed: Family, predicted: Floats, by: RisksBy | None
) -> PerformanceCurves | None:
    """None for a model that only ranks the rows, or if they are so few as to show individuals."""
    if len(predicted) < _FEWEST_FOR_CURVES:
        return None
    if by:
        assert isinstance(observed, Cox)
        known = ~np.isnan(by.risks)
        return _by_horizon(observed.subjects(known), by.horizon, by.risks[known])
    if not observed.intercepts:
        return None
    weights, events = observed.response.weights, _events(observed, predicted)
    groups = pd.concat([_groups(*own, weights, n) for n, own in events.items()], ignore_index=True)
    if not (observed.predicts_risk or observed.predicts_levels):
        return PerformanceCurves(groups)
    rocs = [_roc(risks, weights * y, weights * (1 - y), n) for n, (y, risks) in events.items()]
    drawn = [each for each in rocs if each is not None]
    roc = pd.concat(drawn, ignore_index=True) if drawn else None
    if observed.predicts_levels:
        return PerformanceCurves(groups, roc)
    y = observed.response.y[0]
    risks = [
        np.average(y[own], weights=weights[own]) if own.any() else 0 for own in _treated(predicted)
    ]
    return PerformanceCurves(groups, roc, _net_benefit(predicted, weights, np.array(risks)))


def _events(observed: Family, predicted: Floats) -> dict[str, tuple[Floats, Floats]]:
    """By name, what happened and what was predicted."""
    y, levels = observed.response.y[0], observed.response.outcome.levels
    if not observed.predicts_levels:
        return {"": (y, predicted)}
    if len(observed.equations) > 1:
        return {level: (1.0 * (y == k), predicted[:, k]) for k, level in enumerate(levels)}
    return {
        f"above {lower}": (1.0 * (y > k), predicted[:, k + 1 :].sum(axis=1))
        for k, (lower, _) in enumerate(pairwise(levels))
    }


def _groups(y: Floats, predicted: Floats, weights: Floats, event: str) -> pd.DataFrame:
    groups = np.searchsorted(group_limits(predicted), predicted)
    means = (
        np.bincount(groups, weights * v) / np.bincount(groups, weights) for v in (predicted, y)
    )
    columns = dict(zip(("predicted", "observed"), means, strict=True))
    return pd.DataFrame({"event": event, "rows": np.bincount(groups)} | columns)


def _roc(risks: Floats, cases: Floats, controls: Floats, event: str) -> pd.DataFrame | None:
    """From each row's weight as a case and as a control."""
    if not (cases.any() and controls.any()):
        return None
    ranks = np.unique(-risks.round(12), return_inverse=True)[1]
    true, false = (
        np.append(0, np.bincount(ranks, w).cumsum()) / w.sum() for w in (cases, controls)
    )
    sensitivities = np.interp(1 - _SPECIFICITIES + 1e-12, false, true)
    columns = {
        "specificity": np.append(1, _SPECIFICITIES),
        "sensitivity": np.append(0, sensitivities),
    }
    return pd.DataFrame({"event": event} | columns)


def _treated(risks: Floats) -> list[Bools]:
    """Everyone, and then those at or above each threshold."""
    return [risks >= threshold for threshold in (-np.inf, *THRESHOLDS)]


def _net_benefit(predicted: Floats, weights: Floats, risks: Floats) -> pd.DataFrame:
    """True positives, less false ones weighed by the threshold's odds (Vickers and Elkin 2006).

    `risks` are those observed among each of `_treated`.
    """
    shares = np.array([np.average(own, weights=weights) for own in _treated(predicted)[1:]])
    odds = THRESHOLDS / (1 - THRESHOLDS)
    model, everyone = (risk - (1 - risk) * odds for risk in (risks[1:], risks[0]))
    return pd.DataFrame({"threshold": THRESHOLDS, "model": shares * model, "treat_all": everyone})


def _by_horizon(observed: Cox, horizon: float, predicted: Floats) -> PerformanceCurves | None:
    """Observed risks are Kaplan and Meier's. The ROC curve weighs rows by their censoring."""
    if not len(predicted) or np.isnan(observed.observed_risk(horizon)):
        return None
    status, weights, time = observed.response.y[0], observed.response.weights, observed.time

    def risk(rows: Bools) -> float:
        return observed.observed_risk(horizon, weights * rows) if rows.any() else 0.0

    table, groups = _groups(status, predicted, weights, ""), group_limits(predicted)
    table["observed"] = [risk(np.searchsorted(groups, predicted) == k) for k in range(len(table))]
    # An event's weight is its part of the Kaplan-Meier curve's step.
    steps = RiskTable.of(time, status, weights)
    each = np.append(1, steps.survival[:-1]) / steps.at_risk
    cases = weights * each[np.searchsorted(steps.times, time)] * (status == 1) * (time <= horizon)
    spared = (time > horizon) | ((time == horizon) & (status != 1))
    benefit = _net_benefit(predicted, weights, np.array(list(map(risk, _treated(predicted)))))
    return PerformanceCurves(table, _roc(predicted, cases, weights * spared, ""), benefit)
