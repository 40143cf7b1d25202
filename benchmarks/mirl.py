"""MIRL on the design of Liu et al. (2016): MCAR, half the rows incomplete, correlation 0.2.

python -m benchmarks.mirl accuracy --samples 100
python -m benchmarks.mirl speed
"""

import time

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import matthews_corrcoef

import mivs_core as mivs

ROWS = 200
EFFECTS = (0.1, 0.2, 0.3, 0.4, 0.5, -0.1, -0.2, -0.3, -0.4, -0.5)
METHODS = {"mirl": {}, "complete-case": {"tuning": "cv-min"}}


def draw(rng: np.random.Generator, predictors: int, signal: float) -> pd.DataFrame:
    x = np.sqrt(0.8) * rng.normal(size=(ROWS, predictors)) + np.sqrt(0.2) * rng.normal(
        size=(ROWS, 1)
    )
    frame = pd.DataFrame(x).add_prefix("x")
    return frame.assign(y=signal * x[:, : len(EFFECTS)] @ EFFECTS + rng.normal(size=ROWS))


def sample(
    seed: int, predictors: int, signal: float = 1.0
) -> tuple[mivs.ImputedData, pd.DataFrame]:
    """Five imputations of the training rows, and complete test rows."""
    rng = np.random.default_rng(seed)
    training, test = draw(rng, predictors, signal), draw(rng, predictors, signal)
    hidden = rng.random(training.shape) < 1 - 0.5 ** (1 / training.shape[1])
    return mivs.impute(training.mask(hidden), "linear", imputations=5, seed=seed, jobs=1), test


def score(seed: int, predictors: int, signal: float) -> list[dict[str, object]]:
    data, test = sample(seed, predictors, signal)
    x = test.drop(columns="y")
    rows = []
    for method, options in METHODS.items():
        chosen = mivs.select(data, "y", method, seed, jobs=1, **options)  # type: ignore[arg-type]
        coefs = pd.Series(chosen.penalized)
        row = {
            "method": method,
            "mspe": ((test["y"] - coefs["(Intercept)"] - x @ coefs[x.columns]) ** 2).mean(),
            "selected": len(chosen.selected),
            "empty": not chosen.selected,
        }
        if signal:
            truth = np.arange(predictors) < len(EFFECTS)
            row["mcc"] = matthews_corrcoef(truth, x.columns.isin(chosen.selected))
        rows.append(row)
    return rows


@click.group()
def main() -> None:
    """MIRL's accuracy and speed."""


@main.command()
@click.option("--samples", default=100)
@click.option("--predictors", default=50)
@click.option("--signal", default=1.0, help="0 makes the outcome pure noise.")
@click.option("--jobs", default=-1)
def accuracy(samples: int, predictors: int, signal: float, jobs: int) -> None:
    scores = Parallel(jobs)(delayed(score)(seed, predictors, signal) for seed in range(samples))
    by_method = pd.DataFrame(row for rows in scores for row in rows).groupby("method")
    click.echo(by_method.agg(["mean", "sem"]).round(3).to_string())


@main.command()
def speed() -> None:
    data, _ = sample(0, predictors=50)
    mivs.select(data, "y", "mirl", resamples=10)  # compiles, or loads, the kernels
    for jobs in (1, 2):
        seconds = []
        for seed in range(5):
            start = time.perf_counter()
            mivs.select(data, "y", "mirl", seed, jobs=jobs)
            seconds.append(time.perf_counter() - start)
        click.echo(f"{jobs} workers: median {np.median(seconds):.2f} s over 5 runs")


if __name__ == "__main__":
    main()
