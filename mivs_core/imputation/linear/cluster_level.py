"""Variables that describe whole clusters get one value for each cluster."""

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.linear.chain import Chain, Layout


def redraw_cluster_level(data: Incomplete, completed: Floats, rng: np.random.Generator) -> Floats:
    """`completed` after one pass over a table with a row a cluster, and the other columns' means.

    A missing value in a cluster that has the value elsewhere simply takes it.
    """
    clusters, own = data.clusters, list(data.cluster_level)
    if clusters is None or not np.isnan(data.values[:, own]).any():
        return completed
    drawn = np.column_stack([clusters.one_each(data.values[:, j]) for j in own])
    if np.isnan(drawn).any():
        others = [
            column[:, None] == np.arange(1, levels) if levels else column[:, None]
            for j, (column, levels) in enumerate(zip(completed.T, data.levels, strict=True))
            if j not in own
        ]
        means = clusters.means(np.hstack([np.empty((len(completed), 0)), *others]))
        shifts = {own.index(j): shift for j, shift in data.shifts.items() if j in own}
        table = Incomplete(
            names=("",) * (len(own) + means.shape[1]),
            levels=(*(data.levels[j] for j in own), *[0] * means.shape[1]),
            values=np.hstack([drawn, means]),
            shifts=shifts,
        )
        last = np.column_stack([*(clusters.one_each(completed[:, j]) for j in own), means])
        chain = Chain(Layout(table), rng, np.where(np.isnan(table.values), last, table.values))
        chain.iterate()
        drawn = chain.values[:, : len(own)]
    completed = completed.copy()
    completed[:, own] = drawn[clusters.ids]
    return completed
