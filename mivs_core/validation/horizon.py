"""A Cox model's risks, which hold by a chosen time."""

from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import plain_number
from mivs_core.design.design import Design
from mivs_core.families.cox import Cox
from mivs_core.families.family import Family


@dataclass(frozen=True, eq=False)
class RisksBy:
    horizon: float
    risks: Floats  # NaN for a row whose stratum is not followed so long


def horizon_of(family: Family, wanted: float | None) -> float | None:
    """By default the median time, to one digit. None where risks need no time, or cannot be had."""
    if not isinstance(family, Cox):
        if wanted is not None:
            raise MivsError("A horizon needs a Cox model. Name the follow-up time, or drop it.")
        return None
    if family.risk_refusal:
        if wanted is not None:
            raise MivsError(family.risk_refusal)
        return None
    first, last = family.time[family.response.y[0] == 1].min(), family.time.max()
    if wanted is None:
        return float(np.clip(float(f"{np.median(family.time):.1g}"), first, last))
    if not first <= wanted <= last:
        raise MivsError(
            f"The data says nothing about the risk by {plain_number(wanted)}. Choose a time "
            f"between the first event ({plain_number(first)}) and the end of follow-up "
            f"({plain_number(last)})."
        )
    return wanted


def log_baselines(design: Design, slopes: Floats, whole: Family, horizon: float) -> Floats:
    """Each stratum's log cumulative hazard at x = 0, averaged over the imputations.

    `whole` has every row, where `design` may be a resample. NaN for a stratum that the design
    lacks, or that is not followed so long.
    """
    assert isinstance(design.family, Cox) and isinstance(whole, Cox)
    ends = np.zeros(whole.strata.max() + 1)
    np.maximum.at(ends, whole.strata, whole.time)
    logs = design.family.log_baseline_hazard(design.x @ slopes, np.array([horizon]), len(ends))
    return np.where(ends < horizon, np.nan, logs[:, :, 0].mean(axis=0))
