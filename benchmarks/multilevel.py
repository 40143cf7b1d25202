"""Checks of the multilevel method, on the designs of Marino et al. (2017).

python -m benchmarks.multilevel imputations --samples 200
python -m benchmarks.multilevel single-cell --samples 300
python -m benchmarks.multilevel noise --samples 500
"""

from functools import partial

import click
import numpy as np
import pandas as pd

import mivs_core as mivs
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation.marino import Clustered


def selected(table: mivs.Table | pd.DataFrame, imputations: int, seed: int) -> list[str]:
    data = mivs.impute(table, "linear", imputations, seed=seed, cluster="cluster", jobs=1)
    return mivs.select(data, "y", "multilevel", seed, cluster="cluster", jobs=1).selected


def weak_effect(seed: int, _: Work) -> dict[str, bool]:
    table = Clustered(40, 5, second_effect=0.4)(np.random.default_rng(seed)).table
    return {f"x2, {m} imputations": "x2" in selected(table, m, seed) for m in (5, 20)}


def one_missing(seed: int, _: Work) -> dict[str, bool]:
    sample = Clustered(40, 5)(np.random.default_rng(seed))
    frame = sample.table.frame
    holed = frame.assign(x7=frame["x7"].mask(frame.index == 0))
    tables = {"x7 complete": frame, "x7 with one missing value": holed}
    return {name: "x7" in selected(table, 5, seed) for name, table in tables.items()}


def evidence_for_noise(seed: int, _: Work) -> dict[str, float]:
    """Scenario 3. A noise variable's squared t averages 1 where its uncertainty is counted."""
    sample = Clustered(150, 25)(np.random.default_rng(seed))
    impute = partial(mivs.impute, sample.table, "linear", 5, seed=seed, jobs=1)
    usual = impute(cluster="cluster")
    blind = impute(exclude="cluster"), impute(cluster="cluster", exclude="y")
    no_clusters, no_outcome = (
        mivs.ImputedData.from_frames(data.frames, sample.table.frame) for data in blind
    )
    mean_of_imputations = pd.concat(usual.frames).groupby(level=0).mean()
    brand = mivs.select(no_outcome, "y", "vote", cluster="cluster", jobs=1, selector="significance")
    return {
        "t², copies taken as observed": _noise_t_squared(mean_of_imputations),
        "t², Rubin's rules": _noise_t_squared(usual),
        "correct, no missing values": _finds_correct_model(sample.whole),
        "correct, imputed as usual": _finds_correct_model(usual),
        "correct, imputed without the clusters": _finds_correct_model(no_clusters),
        "correct, imputed without the outcome": _finds_correct_model(no_outcome),
        "Brand's rule selects x3, imputed without the outcome": "x3" in brand.selected,
    }


def _noise_t_squared(data: mivs.ImputedData | pd.DataFrame) -> float:
    noise = mivs.pool(data, "y", cluster="cluster").set_index("term").loc[["x6", "x7", "x8"]]
    return float(np.square(noise["estimate"] / noise["std_error"]).mean())


def _finds_correct_model(data: mivs.ImputedData | mivs.Table) -> bool:
    chosen = mivs.select(data, "y", "multilevel", cluster="cluster", jobs=1)
    return chosen.selected == ["x1", "x2", "x5"]


CHECKS = {"imputations": weak_effect, "single-cell": one_missing, "noise": evidence_for_noise}


@click.command()
@click.argument("check", type=click.Choice(list(CHECKS)))
@click.option("--samples", default=200)
@click.option("--jobs", default=-1)
def main(check: str, samples: int, jobs: int) -> None:
    """Each figure's mean over the samples, with its Monte Carlo error."""
    found = Work(jobs).repeat(CHECKS[check], range(samples), "")
    click.echo(pd.DataFrame(found).astype(float).agg(["mean", "sem"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
