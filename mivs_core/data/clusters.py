"""Rows that belong together: pupils in a school, visits of a person."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count
from mivs_core.data.imputed import ImputedData, Source, all_values, named_rows, observed_frame

FEWEST_CLUSTERS = 5
# Rows of one cluster must agree where chance would have given this many disagreements.
_EXPECTED_DISAGREEMENTS = 4


@dataclass(frozen=True, eq=False)
class Clusters:
    name: str
    ids: Ints  # (rows,), numbered from 0 without gaps
    # The variables whose effect varies from cluster to cluster.
    slopes: tuple[str, ...] = ()
    mixed: bool = False  # whether the refit gives them random effects, or else robust errors

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.ids)

    @property
    def count(self) -> int:
        return len(self.sizes)

    @cached_property
    def _members(self) -> csr_array:
        rows = len(self.ids)
        return csr_array((np.ones(rows), (self.ids, np.arange(rows))), shape=(self.count, rows))

    def sums(self, values: Floats) -> Floats:
        """(rows, columns) as (clusters, columns)."""
        return np.asarray(self._members @ values)

    def means(self, values: Floats) -> Floats:
        return np.asarray(self.sums(values) / self.sizes[:, None])

    def numbered(self, labels: Ints) -> "Clusters":
        """The same column over other rows, which have these labels."""
        return replace(self, ids=np.unique(labels, return_inverse=True)[1])

    def of(self, rows: Ints | Bools) -> "Clusters":
        return self.numbered(self.ids[rows])

    def one_each(self, values: Floats) -> Floats:
        """An observed value from each cluster, or NaN where it has none."""
        found, seen = np.full(self.count, np.nan), ~np.isnan(values)
        found[self.ids[seen]] = values[seen]
        return found

    def never_varies(self, values: Floats) -> bool:
        return bool((np.isnan(values) | (values == self.one_each(values)[self.ids])).all())

    def describe_clusters(self, values: Floats) -> bool:
        """Whether a variable is constant within clusters, and not merely by luck."""
        if np.isnan(values).all() or not self.never_varies(values):
            return False
        seen = ~np.isnan(values)
        shares = np.unique(values[seen], return_counts=True)[1] / seen.sum()
        comparisons = seen.sum() - len(np.unique(self.ids[seen]))
        if not comparisons:
            # Recorded once in each, as baseline values are: count what chance would give.
            rate = seen.mean()
            comparisons = (self.sizes * rate - 1 + (1 - rate) ** self.sizes).sum()
        return bool(comparisons * (1 - np.square(shares).sum()) >= _EXPECTED_DISAGREEMENTS)


def find_clusters(source: Source, name: str, slopes: tuple[str, ...] = ()) -> Clusters:
    """The clusters that a column names, if an analysis can use them."""
    ids = pd.factorize(all_values(source, source.codebook[name].name))[0].reshape(-1, source.rows)
    unknown = (ids < 0).any(axis=0) | (ids != ids[0]).any(axis=0)
    if unknown.any():
        fault = "missing, or imputed," if isinstance(source, ImputedData) else "missing"
        raise MivsError(
            f"The cluster '{name}' is {fault} in {named_rows(source, unknown)}. Fill those in, or "
            "filter to the rows where it has a value."
        )
    clusters = Clusters(name, ids[0].astype(np.int64), slopes)
    if clusters.count < FEWEST_CLUSTERS:
        raise MivsError(
            f"'{name}' has only {count(clusters.count, 'cluster')}, too few to measure how they "
            f"vary: at least {FEWEST_CLUSTERS} are needed. Name no cluster, and keep '{name}' in "
            "the model as a categorical predictor."
        )
    if clusters.sizes.max() == 1:
        raise MivsError(
            f"Every row has a '{name}' of its own, so there are no clusters. Name the column that "
            "rows share, or none."
        )
    return clusters


def likely_clusters(source: Source) -> list[str]:
    """Identifiers that repeat, and then labels with many values that do."""
    frame, found = observed_frame(source), []
    for variable in source.codebook:
        labels = variable.kind == "text" or len(variable.levels) >= 2 * FEWEST_CLUSTERS
        if variable.kind == "identifier" or labels:
            values = frame[variable.name].dropna()
            if FEWEST_CLUSTERS <= values.nunique() <= len(values) / (2 if labels else 1.05):
                found.append((labels, variable.name))
    return [name for _, name in sorted(found, key=lambda each: each[0])]


def cluster_level_variables(source: Source, clusters: Clusters, names: list[str]) -> list[str]:
    frame = observed_frame(source)
    return [n for n in names if clusters.describe_clusters(source.codebook[n].encode(frame[n]))]
