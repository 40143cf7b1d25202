"""Start each study as a job, with the part of the plan that must not change while it runs."""

from collections.abc import Sequence
from functools import partial

from mivs_core.inference.bootstrap import Bootstrap, run_bootstrap
from mivs_core.recipe import BootstrapOptions
from mivs_core.stages import Stage
from mivs_core.studies.comparison import compare
from mivs_core.studies.sensitivity.factors import Setting
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.simulation.running import simulate
from mivs_core.studies.simulation.scenario import Scenario
from mivs_core.studies.simulation.suitability import rank_methods
from mivs_core.studies.tipping import deltas, run_tipping
from pages.shared.workspace import Workspace

_ANSWER, _QUESTION = Stage.ANSWER, Stage.QUESTION


def start_comparison(space: Workspace, methods: Sequence[str], scored: bool) -> None:
    plan, imputations = space.required_plan, space.imputations
    assert imputations is not None
    space.start(
        lambda work: compare(plan, imputations, methods, work, scored), Stage.DESIGN | Stage.FOLDS
    )


def start_bootstrap(space: Workspace, options: BootstrapOptions) -> None:
    task = partial(run_bootstrap, space.required_analysis, options, earlier=space.study(Bootstrap))
    space.start(task, _ANSWER)


def start_grid(space: Workspace, settings: Sequence[Setting]) -> None:
    space.start(partial(run_grid, space.required_analysis, settings), _QUESTION)


def start_tipping(space: Workspace, name: str, reach: float, imputer: str) -> None:
    task = partial(run_tipping, space.required_analysis, name, deltas(reach), imputer)
    space.start(task, _ANSWER)


def start_ranking(space: Workspace, methods: Sequence[str], reps: int) -> None:
    space.start(partial(rank_methods, space.required_analysis, methods, reps), _QUESTION)


def start_simulation(space: Workspace, scenario: Scenario, reps: int, seed: int) -> None:
    space.start(partial(simulate, scenario, reps, seed), None)
