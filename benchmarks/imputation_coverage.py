"""Do the full model's pooled 95% intervals cover the true coefficients after imputing?

python -m benchmarks.imputation_coverage linear --samples 400
"""

from collections.abc import Callable
from typing import Any

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # its functions, imported by name, do not reach a worker

import mivs_core as mivs

ROWS = 200
Sample = tuple[pd.DataFrame, dict[str, float]]


def linear(rng: np.random.Generator, rows: int = ROWS) -> Sample:
    """Six normal predictors with correlation 0.3; x1 to x3 are incomplete."""
    x = np.sqrt(0.7) * rng.normal(size=(rows, 6)) + np.sqrt(0.3) * rng.normal(size=(rows, 1))
    truth = {"x1": 1.0, "x2": 0.5, "x3": 0.0, "x4": 1.0, "x5": -0.5, "x6": 0.0}
    frame = pd.DataFrame(x, columns=list(truth))
    return _observed(frame, x @ list(truth.values()), rng), truth


def strong(rng: np.random.Generator, rows: int = ROWS) -> Sample:
    """Six of ten independent predictors explain 86%; x1, x2 and the outcome are 30% MCAR."""
    truth = {f"x{j}": float(j <= 6) for j in range(1, 11)}
    frame = pd.DataFrame(rng.normal(size=(rows, 10)), columns=list(truth))
    frame["y"] = frame.to_numpy() @ list(truth.values()) + rng.normal(size=rows)
    hidden = {name: frame[name].mask(rng.random(rows) < 0.3) for name in ("x1", "x2", "y")}
    return frame.assign(**hidden), truth


def nonlinear(rng: np.random.Generator, rows: int = ROWS) -> Sample:
    """The outcome is linear in the predictors, but the incomplete ones are not in the others."""
    x4, x5, x6, *noise = rng.normal(size=(6, rows))
    frame = pd.DataFrame(
        {
            "x1": 0.5 * (x4**2 - 1) + 0.7 * noise[0],
            "x2": 0.7 * x5 * x6 + 0.7 * noise[1],
            "x3": np.exp(0.4 * x6 + 0.5 * noise[2]),
            "x4": x4,
            "x5": x5,
            "x6": x6,
        }
    )
    truth = {"x1": 1.0, "x2": 0.5, "x3": 0.0, "x4": 1.0, "x5": -0.5, "x6": 0.0}
    return _observed(frame, frame.to_numpy() @ list(truth.values()), rng), truth


def mixed(rng: np.random.Generator, rows: int = ROWS) -> Sample:
    """A continuous, a binary and a three-level predictor are incomplete."""
    latent = np.sqrt(0.7) * rng.normal(size=(5, rows)) + np.sqrt(0.3) * rng.normal(size=rows)
    frame = pd.DataFrame(
        {
            "x1": latent[0],
            "x2": (latent[1] > 0.25) * 1.0,
            "x3": np.array(list("abc"))[np.digitize(latent[2], [-0.3, 0.6])],
            "x4": latent[3],
            "x5": latent[4],
        }
    )
    truth = {"x1": 1.0, "x2": 1.0, "x3[b]": 0.5, "x3[c]": 1.0, "x4": 1.0, "x5": 0.0}
    levels = 0.5 * (frame["x3"] == "b") + 1.0 * (frame["x3"] == "c")
    return _observed(frame, frame["x1"] + frame["x2"] + levels + frame["x4"], rng), truth


def skipped(rng: np.random.Generator, rows: int = ROWS) -> Sample:
    """x2 is a gate without an effect, and x1 is asked only where it is 1. Both are incomplete."""
    x3, x4, dose = rng.normal(size=(3, rows))
    asked = rng.random(rows) < special.expit(0.5 * x4)
    frame = pd.DataFrame(
        {"x1": asked * (3 + dose + 0.3 * x3), "x2": asked * 1.0, "x3": x3, "x4": x4}
    )
    frame = _observed(frame, 0.5 * frame["x1"] + x4, rng)
    return frame.assign(x1=frame["x1"].where(asked)), {"x1": 0.5, "x2": 0.0, "x3": 0.0, "x4": 1.0}


def by_group(rng: np.random.Generator, rows: int = ROWS) -> Sample:
    """The slope of the incomplete x1 is 0.5 in one complete group, and 1.5 in the other."""
    x1, x2, x3, x4 = rng.normal(size=(4, rows))
    frame = pd.DataFrame({"x1": x1, "x2": x2, "x3": x3, "x4": x4, "x5": rng.integers(2, size=rows)})
    truth = {"x1": 0.5, "x2": 0.5, "x3": 0.0, "x4": 1.0, "x1:x5[1]": 1.0}
    return _observed(frame, (0.5 + frame["x5"]) * x1 + 0.5 * x2 + x4, rng), truth


def _observed(frame: pd.DataFrame, mean: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Add the outcome, and hide about 30% of x1 to x3 at random given x4 and the outcome."""
    rows = len(frame)
    y = np.asarray(mean) + 1.5 * rng.normal(size=rows)
    chance = special.expit(-0.95 + 0.5 * frame["x4"] + 0.5 * (y - y.mean()) / y.std())
    hidden = {name: frame[name].mask(rng.random(rows) < chance) for name in ("x1", "x2", "x3")}
    return frame.assign(y=y, **hidden)


DESIGNS: dict[str, Callable[[np.random.Generator, int], Sample]] = {
    design.__name__: design for design in (linear, strong, nonlinear, mixed, skipped, by_group)
}
CHOICES: dict[str, dict[str, Any]] = {
    "skipped": {"not_applicable": "x1 if x2=0"},
    "by_group": {"interactions": [("x1", "x5")]},
}


def one_sample(design: str, imputer: str, rows: int, seed: int) -> pd.DataFrame:
    frame, truth = DESIGNS[design](np.random.default_rng(seed), rows)
    choices = {"outcome": "y", "method": "full", "imputation": {"imputer": imputer}, "seed": seed}
    table = mivs.run(frame, jobs=1, **choices, **CHOICES.get(design, {})).pooled
    table = table[table["term"].isin(truth)]
    true = table["term"].map(truth)
    covered = (table["conf_low"] <= true) & (true <= table["conf_high"])
    return table[["term"]].assign(true=true, bias=table["estimate"] - true, coverage=covered)


@click.command()
@click.argument("design", type=click.Choice(list(DESIGNS)))
@click.option("--imputer", default="miceforest")
@click.option("--samples", default=400)
@click.option("--rows", default=ROWS)
@click.option("--jobs", default=-1)
def main(design: str, imputer: str, samples: int, rows: int, jobs: int) -> None:
    tables = Parallel(jobs)(
        delayed(one_sample)(design, imputer, rows, seed) for seed in range(samples)
    )
    by_term = pd.concat(tables).groupby("term", sort=False)
    summary = by_term.mean().join(by_term[["bias", "coverage"]].sem().add_suffix("_mc_error"))
    click.echo(f"{design}, {imputer}, {samples} samples\n{summary.round(3).to_string()}")


if __name__ == "__main__":
    main()
