"""The small experiments behind the lessons. Each takes a second or two."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mivs_core.pipeline.analysis import (
    Analysis,
    design_for,
    impute_plan,
    make_plan,
    run_analysis,
    select_design,
)
from mivs_core.regression.pooling import pool_design
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.own_designs import incomplete_noise
from mivs_core.studies.simulation.playground import Playground
from mivs_core.studies.simulation.running import Simulation, simulate
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario
from mivs_core.studies.simulation.scoring import draw_sample
from mivs_core.validation.alternatives import every_term

SAMPLES = 50
_POWER_SAMPLES = 25
INCOMPLETE_NOISE, COMPLETE_NOISE = "Noise with missing values", "Complete noise"
_KINDS = {
    "Real predictors": slice(4),
    COMPLETE_NOISE: slice(4, 10),
    INCOMPLETE_NOISE: slice(10, 16),
}


def lost_power(missing: float, seed: int) -> Simulation:
    design = Playground(n=150, p=9, missing=missing, mechanism="mcar", signal=0.4)
    return simulate(design.scenario(("mi-lasso", "complete-case")), _POWER_SAMPLES, seed, Work(1))


def noise_let_in(missing: float, seed: int) -> pd.DataFrame:
    """By method and sample, the share selected of each kind of variable."""
    contenders = tuple(Contender(name, name) for name in ("mi-lasso", "pooled-lasso"))
    scenario = Scenario(
        "mivs", "lesson", "", partial(incomplete_noise, missing=missing), contenders, iterations=3
    )
    rows = []
    for number in range(_POWER_SAMPLES):
        (sample, own_seed), made = draw_sample(scenario, seed, number), None
        for contender in contenders:
            plan = make_plan(sample.table, scenario.recipe(sample, contender, own_seed))
            made = made or impute_plan(plan, Work(1))
            selected = select_design(design_for(plan, made), plan.recipe, Work(1))[1].selected
            chosen = np.isin(list(sample.truth), selected)
            rows += [(contender.name, kind, chosen[own].mean()) for kind, own in _KINDS.items()]
    return pd.DataFrame(rows, columns=["method", "kind", "share"])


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
