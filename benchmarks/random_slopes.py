"""Does imputing keep the variance of a random slope?

python -m benchmarks.random_slopes x --imputer linear --samples 200
"""

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # its functions, imported by name, do not reach a worker

from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work

CLUSTERS, SIZE = 40, 15


def sample(rng: np.random.Generator) -> pd.DataFrame:
    """The slope of x has a mean of 0.5 and a variance of 0.25; w's is 0.5 everywhere."""
    site = np.repeat(np.arange(CLUSTERS), SIZE)
    centres, intercepts, slopes = 0.5 * rng.normal(size=(3, CLUSTERS))[:, site]
    w, v, own, noise = rng.normal(size=(4, len(site)))
    x = centres + 0.3 * w + 0.8 * own
    y = intercepts + (0.5 + slopes) * x + 0.5 * w + 0.5 * v + noise
    return pd.DataFrame({"site": site, "x": x, "w": w, "v": v, "y": y})


def with_missing(frame: pd.DataFrame, names: str, rng: np.random.Generator) -> pd.DataFrame:
    """About 30% of each, at random given v."""
    chance = special.expit(-1 + frame["v"])
    return frame.assign(**{n: frame[n].mask(rng.random(len(frame)) < chance) for n in names})


def fitted(frame: pd.DataFrame, imputer: str, seed: int) -> dict[str, float]:
    model = {"outcome": "y", "cluster": "site", "random_slopes": ["x"], "method": "full"}
    recipe = Recipe.checked(model | {"imputation": {"imputer": imputer}, "seed": seed})
    pooled = run_analysis(make_plan(from_dataframe(frame), recipe), Work(1)).pooled
    slope = pooled.table.set_index("term").loc["x"]
    assert pooled.variation is not None
    return {
        "variance of the slopes": pooled.variation.random[1, 1],
        "mean slope": slope["estimate"],
        "its coverage": slope["conf_low"] <= 0.5 <= slope["conf_high"],
    }


def one_sample(names: str, imputer: str, seed: int) -> pd.Series:
    frame = sample(rng := np.random.default_rng(seed))
    tables = {"complete": frame, "imputed": with_missing(frame, names, rng)}
    return pd.concat(
        {k: pd.Series(fitted(f, imputer, seed), dtype=float) for k, f in tables.items()}
    )


@click.command()
@click.argument("incomplete", type=click.Choice(["x", "y", "w", "xy"]))
@click.option("--imputer", default="linear")
@click.option("--samples", default=200)
@click.option("--jobs", default=-1)
def main(incomplete: str, imputer: str, samples: int, jobs: int) -> None:
    rows = Parallel(jobs)(delayed(one_sample)(incomplete, imputer, k) for k in range(samples))
    summary = pd.DataFrame(rows).agg(["mean", "sem"]).T
    click.echo(
        f"{incomplete} missing, {imputer}, {samples} samples\n{summary.round(3).to_string()}"
    )


if __name__ == "__main__":
    main()
