"""How long some analyses take, with the compiled code warm.

python -m benchmarks.speed [CASE...]
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

import mivs_core as mivs
from benchmarks.timing import median_seconds
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity.factors import default_grid, settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.simulation.papers import find_scenario
from mivs_core.studies.simulation.scoring import draw_sample

EXAMPLES = Path(__file__).resolve().parent.parent / "assets" / "examples"
Task = Callable[[], object]


def table_of(design: str, scenario: str) -> mivs.Table:
    return draw_sample(find_scenario(design, scenario), 1, 0)[0].table


def bootstrap() -> Task:
    table = table_of("liu-2019", "linear")
    return partial(mivs.bootstrap, table, "y", "slasso", tuning="aic", resamples=200)


def multilevel() -> Task:
    data = mivs.impute(table_of("marino-2017", "3"), "linear", 5, cluster="cluster")
    return partial(mivs.run, data, outcome="y", cluster="cluster", method="multilevel")


def mirl() -> Task:
    return partial(mivs.select, mivs.impute(table_of("liu-2016", "p50"), "linear", 5), "y", "mirl")


def grid(file: str, outcome: str) -> Task:
    analysis = run_analysis(make_plan(mivs.read(EXAMPLES / file), Recipe(outcome=outcome)), Work())
    return partial(run_grid, analysis, settings(analysis.plan, default_grid(analysis.plan)), Work())


CASES: dict[str, Callable[[], Task]] = {
    "bootstrap": bootstrap,
    "multilevel": multilevel,
    "mirl": mirl,
    "grid-liver": partial(grid, "liver.csv", "albumin"),
    "grid-diabetes": partial(grid, "diabetes.csv", "diabetes"),
}


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
def main(cases: tuple[str, ...]) -> None:
    for name in cases or CASES:
        click.echo(f"{name}: {median_seconds(CASES[name]()):.2f} s, the median of 5 runs")


if __name__ == "__main__":
    main()
