"""Checks of the multilevel method, on the designs of Marino et al. (2017).

python -m benchmarks.multilevel imputations --samples 200
python -m benchmarks.multilevel single-cell --samples 300
python -m benchmarks.multilevel without-outcome --samples 200
"""

from functools import partial

import click
import numpy as np
import pandas as pd

import mivs_core as mivs
from mivs_core.studies.simulation.marino import Clustered
from mivs_core.work import Work


def selected(table: mivs.Table | pd.DataFrame, imputations: int, seed: int) -> list[str]:
    data = mivs.impute(table, "linear", imputations, seed=seed, cluster="cluster", jobs=1)
    return mivs.select(data, "y", "multilevel", seed, cluster="cluster", jobs=1).selected


def weak_effect(seed: int, _: Work) -> dict[str, bool]:
    table = Clustered(40, 5, second_effect=0.4)(np.random.default_rng(seed)).table
    return {f"x2, {m} imputations": "x2" in selected(table, m, seed) for m in (5, 20)}


def one_gap(seed: int, _: Work) -> dict[str, bool]:
    sample = Clustered(40, 5)(np.random.default_rng(seed))
    frame = sample.table.frame
    holed = frame.assign(x7=frame["x7"].mask(frame.index == 0))
    tables = {"x7 complete": frame, "x7 with one gap": holed}
    return {name: "x7" in selected(table, 5, seed) for name, table in tables.items()}


def without_outcome(seed: int, _: Work) -> dict[str, bool]:
    """Scenario 3, imputed as if the outcome were unknown."""
    table = Clustered(150, 25)(np.random.default_rng(seed)).table
    data = mivs.impute(table, "linear", 5, seed=seed, cluster="cluster", exclude="y", jobs=1)
    data = mivs.ImputedData.from_frames(data.frames, table.frame)
    chosen = partial(mivs.select, data, "y", cluster="cluster", jobs=1)
    return {
        "multilevel finds the correct model": chosen("multilevel").selected == ["x1", "x2", "x5"],
        "Brand's rule selects x3": "x3" in chosen("vote", selector="significance").selected,
    }


CHECKS = {"imputations": weak_effect, "single-cell": one_gap, "without-outcome": without_outcome}


@click.command()
@click.argument("check", type=click.Choice(list(CHECKS)))
@click.option("--samples", default=200)
@click.option("--jobs", default=-1)
def main(check: str, samples: int, jobs: int) -> None:
    """How often each thing happens, with the Monte Carlo error."""
    found = Work(jobs).repeat(CHECKS[check], range(samples), "")
    click.echo(pd.DataFrame(found).astype(float).agg(["mean", "sem"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
