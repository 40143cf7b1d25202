"""Do a full Cox model's pooled 95% intervals cover, where values are missing by the event?

python -m benchmarks.cox_coverage --imputer linear --samples 400
"""

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # its functions, imported by name, do not reach a worker

import mivs_core as mivs

ROWS = 300
TRUTH = {"x1": 0.5, "x2": 0.7, "x3": 0.0, "x4": 0.5, "x5": -0.3, "x6": 0.0}


def follow_up(rng: np.random.Generator) -> pd.DataFrame:
    """Weibull times with uniform censoring, and six predictors with a latent correlation of 0.3.

    x2 is binary. About 30% of x1 to x3 are missing, at random given the event and x4.
    """
    x = np.sqrt(0.7) * rng.normal(size=(ROWS, 6)) + np.sqrt(0.3) * rng.normal(size=(ROWS, 1))
    x[:, 1] = x[:, 1] > 0
    event = (rng.exponential(size=ROWS) / np.exp(x @ list(TRUTH.values()))) ** (1 / 1.5)
    end, frame = rng.uniform(0, 2, ROWS), pd.DataFrame(x, columns=list(TRUTH))
    status = (event <= end).astype(int)
    chance = special.expit(-1.6 + 1.1 * status + 0.3 * frame["x4"])
    hidden = {name: frame[name].mask(rng.random(ROWS) < chance) for name in ("x1", "x2", "x3")}
    return frame.assign(time=np.minimum(event, end), status=status, **hidden)


def one_sample(imputer: str, seed: int) -> pd.DataFrame:
    table = mivs.run(
        follow_up(np.random.default_rng(seed)),
        outcome="status",
        family="cox",
        time="time",
        method="full",
        imputation={"imputer": imputer},
        seed=seed,
        jobs=1,
    ).pooled
    true = table["variable"].map(TRUTH)
    covered = (table["conf_low"] <= true) & (true <= table["conf_high"])
    return table[["term"]].assign(true=true, bias=table["estimate"] - true, coverage=covered)


@click.command()
@click.option("--imputer", default="miceforest")
@click.option("--samples", default=400)
@click.option("--jobs", default=-1)
def main(imputer: str, samples: int, jobs: int) -> None:
    tables = Parallel(jobs)(delayed(one_sample)(imputer, seed) for seed in range(samples))
    by_term = pd.concat(tables).groupby("term", sort=False)
    summary = by_term.mean().join(by_term[["bias", "coverage"]].sem().add_suffix("_mc_error"))
    click.echo(f"{imputer}, {samples} samples\n{summary.round(3).to_string()}")


if __name__ == "__main__":
    main()
