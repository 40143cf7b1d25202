"""Survival curves of a pooled Cox model, standardised over the rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.families.cox import Cox
from mivs_core.regression.counterfactual import (
    changed_variables,
    settings_of,
    usable_imputations,
    with_value,
)
from mivs_core.regression.refit import refit

_MOST_TIMES = 200


def adjusted_survival(
    design: Design,
    names: Sequence[str],
    variable: str,
    values: Sequence[float | str] | None = None,
    times: Floats | None = None,
) -> pd.DataFrame:
    """Survival if every row had each value of `variable`, in the model with `names`.

    It is the mean of exp(-H₀(t) exp η) over the rows and the imputations, each imputation with its
    own coefficients and baseline hazards. Interactions with the variable follow it.

    `values` are levels, or numbers before any logarithm; by default every level, or the observed
    quartiles. `times` default to 0, the event times (200 at most) and the end of follow-up.

    The columns are value, time, survival and extrapolated. The last is the share of rows whose
    stratum is not followed so long, and keeps its last hazard. Where it is 1, survival is NaN.
    """
    family = design.family
    assert isinstance(family, Cox)
    changed = changed_variables(design, names, variable)
    settings = settings_of(design, variable, values)
    times = _default_times(family) if times is None else np.asarray(times, dtype=float)
    usable = usable_imputations(design, refits := refit(design, names), changed)
    weights = family.response.weights / family.response.weights.sum()

    survival = np.zeros((len(settings), len(times)))
    for d in usable:
        slopes = refits.predictor(design, d).slopes
        eta = design.x[d] @ slopes
        baseline = family.by_imputation[d].log_baseline_hazard(eta[None], times)[0]
        baseline[np.isnan(baseline)] = -np.inf  # of a stratum with no weight
        for curve, code in zip(survival, settings.values(), strict=True):
            moved = with_value(design, d, changed, variable, code) @ slopes + family.response.offset
            curve += [1 - weights @ family.mean(moved + at[family.strata]) for at in baseline.T]

    ends = np.zeros(family.strata.max() + 1)
    np.maximum.at(ends, family.strata, family.time)
    extrapolated = np.bincount(family.strata, weights) @ (ends[:, None] < times)
    survival = np.where(times > ends.max(), np.nan, np.clip(survival / len(usable), 0, 1))
    return pd.DataFrame(
        {
            "value": np.repeat(list(settings), len(times)),
            "time": np.tile(times, len(settings)),
            "survival": survival.ravel(),
            "extrapolated": np.tile(extrapolated, len(settings)),
        }
    )


def _default_times(family: Cox) -> Floats:
    events = np.unique(family.time[(family.response.y == 1).any(axis=0)])
    some = np.linspace(0, len(events) - 1, min(len(events), _MOST_TIMES)).round().astype(int)
    return np.unique([0.0, *events[some], family.time.max()])
