"""A survey's design, in words and tables."""

import numpy as np
import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.data.survey import Survey
from mivs_core.reporting import numbers

# Weights this many times the mean are commonly trimmed.
_EXTREME = 5


def design_phrase(survey: Survey) -> str:
    """To follow 'with'."""
    columns, parts = survey.columns, []
    if columns.weights is not None:
        parts.append(f"weights ({columns.weights})" if is_weighted(survey) else "equal weights")
    if columns.strata is not None:
        parts.append(f"{count(survey.strata, 'stratum', 'strata')} ({columns.strata})")
    if columns.psu is not None:
        parts.append(f"{count(survey.count, 'PSU')} ({columns.psu})")
    return listing(parts)


def is_weighted(survey: Survey | None) -> bool:
    return survey is not None and bool(np.ptp(survey.weights))


def survey_sentences(survey: Survey) -> list[str]:
    rows, weights = len(survey.weights), survey.weights
    found = [
        f"The survey design has {design_phrase(survey)}, which gives "
        f"{count(survey.df, 'degree')} of freedom."
    ]
    if outside := int(survey.sizes.sum()) - survey.count:
        unit = "row" if survey.columns.psu is None else "PSU"
        found.append(
            f"Another {count(outside, unit)} outside the analysis still count in the design."
        )
    if is_weighted(survey):
        found.append(
            f"The weights make these {rows:,} rows as precise as about "
            f"{survey.effective_size:,.0f} equal ones (the effective sample size)."
        )
        extreme = weights > _EXTREME
        found.append(
            f"{count(int(extreme.sum()), 'weight is', 'weights are')} over {_EXTREME} times the "
            f"mean, with {numbers.percent(weights[extreme].sum() / weights.sum())} of all the "
            "weight. MIVS trims none."
            if extreme.any()
            else f"No weight is extreme: none is over {_EXTREME} times the mean."
        )
    return found


def strata_display(survey: Survey) -> pd.DataFrame:
    """The strata by their number of PSUs in the whole sample."""
    if survey.columns.psu is None or survey.columns.strata is None:
        return pd.DataFrame()
    present, rows = np.unique(survey.psu_strata[survey.psus], return_counts=True)
    by_size = pd.DataFrame({"size": survey.sizes[present], "rows": rows}).groupby("size")["rows"]
    return pd.DataFrame(
        {
            "PSUs in a stratum": f"{size:,}",
            "Strata": f"{len(own):,}",
            "Rows analysed": f"{own.sum():,}",
        }
        for size, own in by_size
    )
