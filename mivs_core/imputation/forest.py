"""Chained equations with miceforest's random forests."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.imputation.draws import Draws, Incomplete, chain_summary
from mivs_core.imputation.linear.cluster_level import redraw_cluster_level
from mivs_core.imputation.passes import restricted_pass
from mivs_core.runtime.work import Work

# miceforest's own defaults (leaves of one row, some predictors a split) bias coefficients.
_LEAF_ROWS = 10
# Donors are predicted by trees that saw them. Small bags keep that from flattering them.
_BAG_SHARE = 0.35
_FOREST = {
    "feature_fraction_bynode": 1.0,
    # Half of miceforest's 48 trees: intervals cover as well, in less time.
    "num_iterations": 24,
    "feature_pre_filter": False,
    # One thread and a fixed algorithm: the same seed then gives the same forest.
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
}
# From so many observed values, fewer and coarser trees predict as well, and far faster.
_MANY_ROWS = 1000
_COARSE_FOREST: dict[str, float] = {
    "num_iterations": 12,
    "min_data_in_leaf": 2 * _LEAF_ROWS,
    "bagging_fraction": _BAG_SHARE,
    "max_bin": 31,
}


def forest_draws(
    data: Incomplete, imputations: int, iterations: int, seed: int, work: Work
) -> Draws:
    cells: list[Floats | None] = [None] * imputations
    traces = []
    # A task is one iteration of one chain, so that progress is fine and cancelling is quick.
    for iteration in range(iterations):
        tasks = [
            partial(_iterate, data, cells[chain], [seed, 0, chain, iteration])
            for chain in range(imputations)
        ]
        stretch = work.part(iteration / iterations, (iteration + 1) / iterations)
        text = f"Imputing: iteration {iteration + 1} of {iterations}"
        results = stretch.fan_out(tasks, text, "processes")
        cells = [drawn for drawn, _ in results]
        traces.append([summary for _, summary in results])
    return Draws(np.array(cells), np.array(traces).swapaxes(0, 1))


def _iterate(data: Incomplete, cells: Floats | None, entropy: list[int]) -> tuple[Floats, Floats]:
    """Draw every missing cell again, starting from `cells` or else from random observed values."""
    missing, rng = np.isnan(data.values), np.random.default_rng(entropy)
    completed = data.random_start(rng) if cells is None else data.values.copy()
    if cells is not None:
        completed[missing] = cells
    drawn = restricted_pass(data, completed, partial(_one_pass, rng=rng), rng)[missing]
    return drawn, chain_summary(drawn[None], missing)[0]


def _one_pass(data: Incomplete, completed: Floats, rng: np.random.Generator) -> Floats:
    try:
        from mivs_core.imputation.forest_kernel import Kernel
    except OSError as error:
        raise MivsError(
            f"miceforest cannot load LightGBM ({error}). It needs the OpenMP library: run "
            "'brew install libomp' on macOS, or install libgomp1 on Linux."
        ) from None

    values, levels, missing = data.values, data.levels, np.isnan(data.values)
    # Clusters are too few for forests, so their own variables are drawn by regression.
    completed, hidden = redraw_cluster_level(data, completed, rng), missing.copy()
    hidden[:, list(data.cluster_level)] = False
    incomplete = np.flatnonzero(hidden.any(axis=0)).tolist()
    if not incomplete:
        return completed

    start = full = _plain_frame(completed, levels)
    if len(levels) == 1:  # a forest needs some predictor
        start, hidden = full.assign(noise=rng.random(len(full))), np.pad(hidden, [(0, 0), (0, 1)])
    kernel = Kernel(start, hidden, data, int(rng.integers(2**31 - 1)))
    for j, name in enumerate(data.names):
        if name in data.codebook:
            kernel.parents[f"v{j}"] = [
                f"v{data.names.index(p)}" for p in data.codebook[name].parents
            ]
    for j, shift in data.shifts.items():
        if levels[j]:
            kernel.log_odds_shifts[f"v{j}"] = shift
        else:
            kernel.shifts[f"v{j}"] = shift / (completed[:, j].std() or 1)
    settings = {f"v{j}": _sized_for(int((~missing[:, j]).sum())) for j in incomplete}
    with np.errstate(all="ignore"):  # the log-odds of a certain level
        kernel.mice(1, variable_parameters=settings, **_FOREST)

    for j in incomplete:
        # Every draw is some donor's value in the plain frame; look its exact value up.
        seen = ~missing[:, j]
        known, first = np.unique(full[f"v{j}"].to_numpy(float)[seen], return_index=True)
        drawn = kernel.drawn[f"v{j}"].to_numpy(float)
        completed[~seen, j] = values[seen, j][first[np.searchsorted(known, drawn)]]
        completed[~seen, j] += 0.0 if levels[j] else data.shifts.get(j, 0.0)
    return completed


def _sized_for(observed: int) -> dict[str, float]:
    if observed >= _MANY_ROWS:
        return _COARSE_FOREST | {"bin_construct_sample_cnt": min(observed // 3, 200_000)}
    return {
        "min_data_in_leaf": min(max(observed // 14, 2), _LEAF_ROWS),
        # Rows enter a bag by chance, and LightGBM fails on an empty one.
        "bagging_fraction": min(max(20 / observed, _BAG_SHARE), 1 - 1e-7),
    }


def _plain_frame(completed: Floats, levels: Sequence[int]) -> pd.DataFrame:
    """Names, index and types that miceforest accepts.

    Numbers are standardised, since LightGBM works in single precision. Two levels count as a
    number, which makes the forest estimate a proportion; matching then returns one of the two.
    """
    scaled = (completed - completed.mean(axis=0)) / np.maximum(completed.std(axis=0), 1e-300)
    return pd.DataFrame(
        {
            f"v{j}": pd.Categorical(completed[:, j].astype(int)) if n > 2 else scaled[:, j]
            for j, n in enumerate(levels)
        }
    )
