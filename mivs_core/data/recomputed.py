"""Tell a column that was computed again after imputing from rows that are out of order.

Either changes observed values. A z-score does so in its own column, and keeps their order.
"""

import pandas as pd

from mivs_core._utils.arrays import Bools

_LEAST_ASSOCIATION = 0.7


def was_recomputed(before: pd.Series, after: pd.Series, changed: Bools, certain: Bools) -> bool:
    """`certain` marks the rows that the unchanged columns tell apart from all the others."""
    seen = (before.notna() & after.notna()).to_numpy()
    if (changed & ~seen).any():
        return False
    if _is_rescaled(before[seen], after[seen]):
        return True
    traded_places = sorted(map(str, before[changed])) == sorted(map(str, after[changed]))
    return (
        not traded_places
        and bool(certain[changed].mean() >= 0.9)
        and association(before[seen], after[seen]) > _LEAST_ASSOCIATION
    )


def association(before: pd.Series, after: pd.Series) -> float:
    """From 0 for unrelated columns to 1 where the first determines the second."""
    if min(before.nunique(), after.nunique()) < 2:
        return 0.0
    if _are_numbers(before, after):
        ranks = (column.astype(float).rank().to_numpy() for column in (before, after))
        return max(float(pd.DataFrame(dict(enumerate(ranks))).corr().iloc[0, 1]), 0.0)
    if before.nunique() > len(before) / 5:
        return 0.0
    # Goodman and Kruskal's lambda.
    table = pd.crosstab(pd.factorize(before)[0], pd.factorize(after)[0]).to_numpy()
    commonest = table.sum(axis=0).max()
    return float((table.max(axis=1).sum() - commonest) / (table.sum() - commonest))


def _are_numbers(*columns: pd.Series) -> bool:
    return all(map(pd.api.types.is_numeric_dtype, columns))


def _is_rescaled(before: pd.Series, after: pd.Series) -> bool:
    """Whether a larger value never becomes a smaller one, which no shuffle achieves."""
    if not _are_numbers(before, after) or before.nunique() < 2:
        return False
    pairs = pd.DataFrame({"old": before.to_numpy(float), "new": after.to_numpy(float)})
    ends = pairs.groupby("old")["new"].agg(["min", "max"])
    is_function = (ends["min"] == ends["max"]).all()
    return bool(is_function and ends["min"].is_monotonic_increasing and after.nunique() > 1)
