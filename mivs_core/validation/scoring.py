"""A fixed model's measures on new rows, with their 95% intervals."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.data.clusters import Clusters
from mivs_core.data.survey import Survey
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family
from mivs_core.validation.calibration import calibration_fits, calibration_names
from mivs_core.validation.horizon import RisksBy
from mivs_core.validation.intervals import Z
from mivs_core.validation.performance import known_interval, measure
from mivs_core.validation.resample import draw_rows

OBSERVED_TO_EXPECTED = "Observed / expected"
_RESAMPLES, _FEWEST_RESAMPLES, _MOST_DRAWN_ROWS = 1000, 200, 3_000_000


def resamples_for(rows: int) -> int:
    return int(np.clip(_MOST_DRAWN_ROWS // rows, _FEWEST_RESAMPLES, _RESAMPLES))


def scores_with_intervals(
    observed: Family,
    predicted: Floats,
    by: RisksBy | None,
    sampling: Survey | Clusters | None,
    seed: int,
) -> pd.DataFrame:
    """`metric`, `value`, `conf_low` and `conf_high`."""
    rows, rng = len(predicted), np.random.default_rng([seed, 4])
    survey = sampling if isinstance(sampling, Survey) else None
    units: Ints = np.arange(rows) if sampling is None else _units(sampling)

    def scores(drawn: Floats) -> Floats:
        own = measure(observed, predicted, None, drawn)
        return np.append(own, _observed_to_expected(observed, by, drawn)) if by else own

    def resampled() -> Floats:
        counts = draw_rows(units, survey, rng)[0] * (survey.rescaling if survey else 1.0)
        return scores(counts[units].astype(float)) if counts.any() else np.full(len(names), np.nan)

    names = [metric.name for metric in observed.metrics] + ([OBSERVED_TO_EXPECTED] if by else [])
    draws = np.array([resampled() for _ in range(resamples_for(rows))])
    found = {
        name: (value, *known_interval(own))
        for name, value, own in zip(names, scores(np.ones(rows)), draws.T, strict=True)
    }
    if "AUC" in found and sampling is None:
        value, margin = found["AUC"][0], Z * delong_error(observed.response.y[0], predicted)
        found["AUC"] = (value, *np.clip([value - margin, value + margin], 0, 1))
    if lines := calibration_names(observed):
        found |= zip(lines, _calibration(observed, predicted, sampling), strict=True)
    table = pd.DataFrame(
        [(name, *own) for name, own in found.items()],
        columns=["metric", "value", "conf_low", "conf_high"],
    )
    table.loc[~np.isfinite(table["value"]), ["value", "conf_low", "conf_high"]] = np.nan
    return table


def delong_error(y: Floats, predicted: Floats) -> float:
    """The AUC's standard error (DeLong et al. 1988), from each row's share of the other group."""
    predicted, variance = predicted.round(12), 0.0
    ranks = _ranks(predicted)
    for group in (y == 1, y != 1):
        if not 1 < group.sum() < len(y):
            return np.nan
        placements = (ranks[group] - _ranks(predicted[group])) / (~group).sum()
        variance += placements.var(ddof=1) / group.sum()
    return float(np.sqrt(variance))


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank. scipy.stats is slow to load."""
    return np.asarray(pd.Series(values).rank())


def _units(sampling: Survey | Clusters) -> Ints:
    return sampling.psus if isinstance(sampling, Survey) else sampling.ids


def _observed_to_expected(observed: Family, by: RisksBy, drawn: Floats) -> float:
    assert isinstance(observed, Cox)
    weights = observed.response.weights * drawn
    expected = float(np.average(by.risks, weights=weights))
    return observed.observed_risk(by.horizon, weights) / expected if expected else np.nan


def _calibration(
    observed: Family, predicted: Floats, sampling: Survey | Clusters | None
) -> list[tuple[float, float, float]]:
    """Wald intervals, from a sandwich wherever the model's own refit would have one."""
    found, rows = [], len(predicted)
    for (fit, influence), size in zip(calibration_fits(observed, predicted), (2, 1), strict=False):
        covariance = fit.covariance
        quantile = stdtrit(rows - size, 0.975) if observed.least_squares else Z
        if isinstance(sampling, Survey):
            covariance = sampling.covariance_of_total(influence)
            quantile = stdtrit(sampling.df, 0.975)
        elif sampling:
            totals, df = sampling.sums(influence), sampling.count - 1
            covariance, quantile = totals.T @ totals * (df + 1) / df, stdtrit(df, 0.975)
        elif observed.always_robust:
            covariance = influence.T @ influence * rows / (rows - size)
        margins = quantile * np.sqrt(np.diag(covariance))
        found += [(v, v - m, v + m) for v, m in zip(fit.coefficients, margins, strict=True)]
    return found
