"""Clusters, and the variation between them, in words and tables."""

import numpy as np
import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.data.clusters import cluster_level_variables
from mivs_core.data.imputed import observed_frame
from mivs_core.families.family import INTERCEPT
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.regression.variation import intraclass_correlation
from mivs_core.reporting import numbers


def clusters_sentences(plan: Plan) -> list[str]:
    """Their number and sizes, the outcome's intraclass correlation, and their own variables."""
    clusters, data = plan.roles.clusters, plan.data
    assert clusters is not None
    sizes, outcome = clusters.sizes, data.codebook[plan.roles.outcome]
    spread = f"{sizes.min():,} to {sizes.max():,} rows (median {np.median(sizes):g})"
    single = int((sizes == 1).sum())
    found = [
        f"{clusters.name} has {clusters.count:,} clusters of "
        + (spread if np.ptp(sizes) else f"{sizes[0]:,} rows each")
        + (f"; {count(single, 'cluster has', 'clusters have')} one row only." if single else ".")
    ]
    icc = intraclass_correlation(outcome.encode(observed_frame(data)[outcome.name]), clusters)
    if icc is not None and len(outcome.levels) <= 2:
        scale = ", on its 0/1 scale," if outcome.levels else ""
        found.append(
            f"The intraclass correlation of {outcome.term}{scale} is {icc:.2f}: about "
            f"{numbers.percent(icc)} of its variance lies between clusters."
        )
    own = cluster_level_variables(data, clusters, list(plan.roles.predictors))
    none = "Every predictor varies within clusters."
    return [*found, f"Constant within clusters: {listing(own, 12)}." if own else none]


def variation_display(analysis: Analysis) -> pd.DataFrame:
    found, rows = analysis.pooled.variation, []
    if found is None:
        return pd.DataFrame()
    titles = [f"Between clusters: slope of {analysis.design.titles[name]}" for name in found.slopes]
    sds = np.sqrt(np.diag(found.random))
    for index, title in enumerate(["Between clusters: intercept", *titles]):
        known = index > 0 and sds[0] * sds[index] > 0
        correlation = f"{found.random[0, index] / (sds[0] * sds[index]):z.2f}" if known else ""
        rows.append((title, *_sizes(found.random[index, index]), correlation.replace("-", "−")))
    within = "Within clusters" + (
        "" if analysis.design.family.least_squares else " (latent scale: π²/3)"
    )
    rows.append((within, *_sizes(found.residual), ""))
    table = pd.DataFrame(rows, columns=["Source", "Variance", "SD", "Correlation with intercept"])
    return table if found.slopes else table.iloc[:, :3]


def variation_table(analysis: Analysis) -> pd.DataFrame:
    found = analysis.pooled.variation
    if found is None:
        return pd.DataFrame()
    names = [INTERCEPT, *found.slopes, "(Residual)"]
    return pd.DataFrame({"effect": names, "variance": [*np.diag(found.random), found.residual]})


def variation_sentence(analysis: Analysis) -> str:
    found = analysis.pooled.variation
    if found is None:
        return ""
    where = f", at the mean of {listing(found.slopes)}" if found.slopes else ""
    where += "" if analysis.design.family.least_squares else ", on the latent scale of the log odds"
    averaged = (
        " The variances are means over the imputations." if analysis.design.imputations > 1 else ""
    )
    return (
        f"The intraclass correlation is {found.icc:.2f}{where}: that share of the variance which "
        f"the predictors leave lies between clusters.{averaged}"
    )


def _sizes(variance: float) -> tuple[str, str]:
    return numbers.significant(variance), numbers.significant(variance**0.5)
