"""The small experiments behind the lessons. Each takes a second or two."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core.pipeline.analysis import Analysis, make_plan, run_analysis
from mivs_core.regression.pooling import pool_design
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.playground import Playground
from mivs_core.studies.simulation.running import Simulation, simulate
from mivs_core.studies.simulation.scenario import Contender, Sample
from mivs_core.studies.simulation.scoring import draw_sample
from mivs_core.validation.alternatives import every_term

SAMPLES = 50
_POWER_SAMPLES = 25


def lost_power(missing: float, seed: int) -> Simulation:
    design = Playground(n=150, p=9, missing=missing, mechanism="mcar", signal=0.4)
    return simulate(design.scenario(("mi-lasso", "complete-case")), _POWER_SAMPLES, seed, Work(1))


def one_sample(design: Playground, seed: int, *contenders: Contender) -> list[Analysis]:
    """Each contender on the same 10 imputations of one sample."""
    scenario = design.scenario(()).varied(None, 10)
    sample, own_seed = draw_sample(scenario, seed, 0)
    found: list[Analysis] = []
    for contender in contenders:
        plan = make_plan(sample.table, scenario.recipe(sample, contender, own_seed))
        found.append(run_analysis(plan, Work(1), found[0].imputations if found else None))
    return found


def intervals_after_selection(effect: float, seed: int) -> dict[str, pd.DataFrame]:
    """x1's interval in each of many samples, with and without selection."""

    def intervals(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        x, beta = make.normal(rng, 100, np.eye(6)), make.sparse(6, {1: effect, 2: 1})
        missing = (rng.random(x.shape) < 0.15) & (np.arange(6) < 2)
        sample = make.sample_of(x, x @ beta + rng.standard_normal(len(x)), missing, beta)
        analysis = _analysed(sample, "mi-lasso", rng)
        design = analysis.design
        return {
            "After selection": every_term(design, analysis.selection.selected, analysis.pooled),
            "Without selection": pool_design(design, design.names).table,
        }

    return _repeated(intervals, seed)


def intervals_in_clusters(icc: float, seed: int) -> dict[str, pd.DataFrame]:
    """The interval of a cluster-level variable that has no effect."""

    def intervals(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        ids = np.repeat(np.arange(20), 15)
        x = rng.standard_normal((20, 1))[ids]
        y = icc**0.5 * rng.standard_normal(20)[ids] + (1 - icc) ** 0.5 * rng.standard_normal(300)
        sample = make.sample_of(x, y, np.zeros(x.shape, dtype=bool), [0], ids)
        analysis = _analysed(sample, "full", rng)
        unclustered = replace(analysis.design, clusters=None)
        return {
            "Ignoring the clusters": pool_design(unclustered, ["x1"]).table,
            "Mixed model": analysis.pooled.table,
        }

    return _repeated(intervals, seed)


def _analysed(sample: Sample, method: str, rng: np.random.Generator) -> Analysis:
    imputation = {"imputer": "linear", "imputations": 5, "iterations": 3}
    recipe = sample.recipe.changed(
        method=method, imputation=imputation, seed=int(rng.integers(2**31))
    )
    return run_analysis(make_plan(sample.table, recipe), Work(1))


def _repeated(
    intervals: Callable[[np.random.Generator], dict[str, pd.DataFrame]], seed: int
) -> dict[str, pd.DataFrame]:
    """By approach, a row for x1 from each sample."""
    found = [intervals(np.random.default_rng([seed, 6, number])) for number in range(SAMPLES)]
    return {
        name: pd.concat([each[name].iloc[1:2] for each in found], ignore_index=True)
        for name in found[0]
    }
