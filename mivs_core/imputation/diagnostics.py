"""Evidence on whether imputations can be trusted, and on how many are needed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from mivs_core._utils.arrays import Floats
from mivs_core.data.imputed import ImputedData, encoded
from mivs_core.data.skips import skipped
from mivs_core.design.design import Design, without_intercepts
from mivs_core.regression.pooling import Pooled, pool_design
from mivs_core.regression.rubin import pool_scalar

# How much a standard error may change, as a share of itself, when imputing again.
SE_NOISE = 0.05
_BINS, _MOST_IMPUTATIONS = 24, 200


@dataclass(frozen=True, eq=False)
class Comparison:
    """Shares of the observed and of the imputed values, by level or by bin."""

    name: str
    levels: tuple[str, ...]  # empty for bins
    centres: Floats
    observed: Floats
    imputed: Floats  # (imputations, levels or bins)


@dataclass(frozen=True)
class CountAdvice:
    fmi: float
    variable: str
    recommended: int
    from_model: bool  # False where the full model is too large and means were used


def imputed_variables(data: ImputedData) -> list[str]:
    """The usable columns that had missing values, now filled. Those with the most come first."""
    missing = data.missing.sum().sort_values(ascending=False, kind="stable")
    return [
        name
        for name in missing.index[missing > 0]
        if data.codebook[name].usable and name not in (*data.unfilled, *data.plausible_values)
    ]


def compare_distributions(data: ImputedData, name: str) -> Comparison:
    values, missing = encoded(data, name), data.missing[name].to_numpy()
    variable = data.codebook[name]
    gates = {each: encoded(data, each) for each in variable.with_gates}
    levels, applies = variable.levels, ~skipped(variable, data.codebook, gates)
    low, high = values[applies].min(), values[applies].max()
    if levels or (values % 1 == 0).all():
        # Whole numbers need bins of a whole width, or some bins would hold more of them.
        width = 1 if levels else math.ceil((high - low + 1) / _BINS)
        edges = (
            np.arange(-0.5, len(levels))
            if levels
            else np.arange(low, high + width + 1, width) - 0.5
        )
    else:
        edges = np.linspace(low, high, _BINS + 1)

    def shares(part: Floats) -> Floats:
        return np.asarray(np.histogram(part, edges)[0] / max(len(part), 1))

    imputed = np.array(
        [shares(each[missing & own]) for each, own in zip(values, applies, strict=True)]
    )
    observed = shares(values[0, ~missing & applies[0]])
    return Comparison(variable.title, levels, (edges[:-1] + edges[1:]) / 2, observed, imputed)


def advise_count(design: Design, pooled: Pooled | None = None) -> CountAdvice | None:
    """How many imputations hold every standard error to within `SE_NOISE`.

    The between-imputation variance is estimated on M - 1 degrees of freedom, so a standard
    error's own relative error is about γ / sqrt(2 (M - 1)), with γ = (1 + 1/M) B / T. As γ is noisy
    itself, its upper 95% limit is used (von Hippel 2020). Where the full model is too large, the
    selected one stands in for it, or else the variables' means.
    """
    if design.imputations < 2 or not design.terms:
        return None
    if len(design.terms) <= min(design.rows / 3, 150):
        return advise_for_model(pool_design(design, design.names), design.imputations)
    if pooled and (advice := advise_for_model(pooled, design.imputations)):
        return advice
    means, variances = design.x.mean(axis=1), design.x.var(axis=1, ddof=1) / design.rows
    pooled_means = [
        pool_scalar(means[:, t.column], variances[:, t.column], design.rows - 1)
        for t in design.terms
    ]
    table = pd.DataFrame(pooled_means).assign(variable=[term.variable for term in design.terms])
    return _advice(table, design.imputations, from_model=False)


def advise_for_model(pooled: Pooled, imputations: int) -> CountAdvice | None:
    return _advice(without_intercepts(pooled.table), imputations, from_model=True)


def needed_imputations(gamma: float, imputations: int) -> int:
    upper = expit(logit(gamma) + 1.96 * math.sqrt(2 / imputations))
    return min(math.ceil(1 + (upper / SE_NOISE) ** 2 / 2), _MOST_IMPUTATIONS)


def _advice(table: pd.DataFrame, imputations: int, from_model: bool) -> CountAdvice | None:
    # The table's fraction of missing information is γ with a small-sample term added.
    small = 2 / (table["df"] + 3)
    gammas = ((table["fmi"] - small) / (1 - small)).clip(0, 1).dropna()
    if gammas.empty:
        return None
    row = table.loc[gammas.idxmax()]
    needed = needed_imputations(gammas.max(), imputations)
    return CountAdvice(row["fmi"], row["variable"], needed, from_model)
