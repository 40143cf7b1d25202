"""Describe what is missing from a table, and how its variables go together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mivs_core.data.imputed import Source, observed_frame


@dataclass(frozen=True, eq=False)
class Missingness:
    rows: int
    complete_rows: int
    by_variable: pd.Series  # cells missing, most first
    patterns: pd.DataFrame  # (patterns, incomplete variables), True where missing; commonest first
    pattern_rows: list[int]

    @property
    def share_of_cells(self) -> float:
        return float(self.by_variable.mean() / self.rows) if len(self.by_variable) else 0.0

    @property
    def has_patterns(self) -> bool:
        return bool(max(self.pattern_rows, default=0) > 1)


def missingness(source: Source, names: Sequence[str]) -> Missingness:
    observable = [name for name in names if name not in source.plausible_values]
    mask = source.missing[observable].rename(columns=source.codebook.titles)
    by_variable = mask.sum().sort_values(ascending=False, kind="stable")
    incomplete = by_variable.index[by_variable > 0]
    patterns, rows = np.unique(mask[incomplete].to_numpy(dtype=bool), axis=0, return_counts=True)
    order = np.argsort(-rows, kind="stable")
    return Missingness(
        rows=source.rows,
        complete_rows=int((~mask.any(axis=1)).sum()),
        by_variable=by_variable,
        patterns=pd.DataFrame(patterns[order], columns=incomplete),
        pattern_rows=rows[order].tolist(),
    )


def correlations(source: Source, names: Sequence[str]) -> pd.DataFrame:
    """Pearson correlations of the numeric and two-level variables, on rows that have both."""
    frame = observed_frame(source)
    variables = [source.codebook[name] for name in names]
    numbers = {v.title: v.encode(frame[v.name]) for v in variables if len(v.levels) <= 2}
    return pd.DataFrame(numbers).corr(min_periods=3)
