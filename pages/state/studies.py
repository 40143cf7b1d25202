"""Start each study as a job."""

from collections.abc import Sequence
from functools import partial

from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.studies.comparison.running import Comparison, compare
from mivs_core.studies.sensitivity.factors import Setting
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.simulation.running import simulate
from mivs_core.studies.simulation.scenario import Scenario
from mivs_core.studies.suitability.running import Suitability, rank_methods
from mivs_core.studies.tipping.running import Tipping, deltas, run_tipping
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from pages.state.workspace import Workspace


def start_comparison(space: Workspace, methods: Sequence[str], scored: bool) -> None:
    plan, imputations = space.required_plan, space.imputations
    assert imputations is not None
    space.start_study(Comparison, lambda work: compare(plan, imputations, methods, work, scored))


def start_bootstrap(space: Workspace, options: BootstrapOptions) -> None:
    task = partial(run_bootstrap, space.required_analysis, options, earlier=space.study(Bootstrap))
    space.start_study(Bootstrap, task)


def start_grid(space: Workspace, settings: Sequence[Setting]) -> None:
    space.start_study(Sensitivity, partial(run_grid, space.required_analysis, settings))


def start_tipping(space: Workspace, name: str, reach: float, imputer: str) -> None:
    task = partial(run_tipping, space.required_analysis, name, deltas(reach), imputer)
    space.start_study(Tipping, task)


def start_ranking(space: Workspace, methods: Sequence[str], reps: int) -> None:
    space.start_study(Suitability, partial(rank_methods, space.required_analysis, methods, reps))


def start_simulation(space: Workspace, scenario: Scenario, reps: int, seed: int) -> None:
    space.start(partial(simulate, scenario, reps, seed), None)
