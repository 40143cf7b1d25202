"""Coverage and false selections for counts, categories, logistic mixed models and surveys.

python -m benchmarks.models coverage --samples 300
python -m benchmarks.models noise --samples 200
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # its functions, imported by name, do not reach a worker

import mivs_core as mivs

ROWS, IMPUTATIONS = 500, 5
SLOPES = np.array([0.5, -0.4, 0.3, 0.0])
SURVEY = {"weights": "w", "strata": "stratum", "psu": "psu"}
# A table with the outcome y, the keywords for its model, and the true slopes in the table's order.
Sample = tuple[pd.DataFrame, dict[str, Any], np.ndarray]


def _predictors(
    rng: np.random.Generator, rows: int, noise: int, groups: np.ndarray | None = None
) -> pd.DataFrame:
    """Correlated at 0.3, and x2 binary. With `groups`, a fifth of each one's variance is theirs."""
    size = len(SLOPES) + noise
    x = np.sqrt(0.7) * rng.normal(size=(rows, size)) + np.sqrt(0.3) * rng.normal(size=(rows, 1))
    if groups is not None:
        x = np.sqrt(0.8) * x + np.sqrt(0.2) * rng.normal(size=(groups.max() + 1, size))[groups]
    x[:, 1] = x[:, 1] > 0
    return pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(size)])


def _eta(frame: pd.DataFrame) -> np.ndarray:
    return np.asarray(frame.iloc[:, : len(SLOPES)].to_numpy() @ SLOPES)


def counts(rng: np.random.Generator, noise: int, size: float) -> Sample:
    """Negative binomial, with the variance μ + μ² / size."""
    frame, years = _predictors(rng, ROWS, noise), rng.uniform(0.5, 4, ROWS)
    y = rng.poisson(years * np.exp(_eta(frame)) * rng.gamma(size, 1 / size, ROWS))
    return frame.assign(years=years, y=y), {"family": "poisson", "exposure": "years"}, SLOPES


def risks(rng: np.random.Generator, noise: int) -> Sample:
    frame = _predictors(rng, ROWS, noise)
    y = rng.random(ROWS) < 0.25 * np.exp(_eta(frame) / 2)
    return frame.assign(y=y.astype(int)), {"family": "poisson"}, SLOPES / 2


def ordered(rng: np.random.Generator, noise: int) -> Sample:
    frame = _predictors(rng, ROWS, noise)
    y = np.digitize(_eta(frame) + rng.logistic(size=ROWS), [-1.5, -0.3, 0.6, 1.8])
    return frame.assign(y=y), {"family": "ordinal"}, SLOPES


def unordered(rng: np.random.Generator, noise: int) -> Sample:
    frame, signs = _predictors(rng, ROWS, noise), np.array([0, 1, -1])
    chances = special.softmax(np.outer(_eta(frame), signs), axis=1)
    y = (chances.cumsum(axis=1) < rng.random((ROWS, 1))).sum(axis=1)
    return frame.assign(y=y), {"family": "multinomial"}, np.outer(SLOPES, signs[1:]).ravel()


def clustered(rng: np.random.Generator, noise: int) -> Sample:
    site = np.arange(ROWS) // 10
    frame = _predictors(rng, ROWS, noise, site)
    y = _eta(frame) + rng.normal(size=site.max() + 1)[site] + rng.logistic(size=ROWS) > 0
    return (
        frame.assign(site=site, y=y.astype(int)),
        {"cluster": "site", "cluster_model": "mixed"},
        SLOPES,
    )


def surveyed(rng: np.random.Generator, noise: int, named: bool) -> Sample:
    """Two PSUs in each of 20 strata. The chance of being sampled rises with the outcome."""
    psu = np.arange(4000) // 100
    frame = _predictors(rng, len(psu), noise, psu)
    y = _eta(frame) + rng.normal(0, 0.3, 40)[psu] + rng.normal(size=len(psu))
    chance = 0.05 + 0.4 * special.expit(3 * (y - 0.5))
    design = {"w": 1 / chance, "stratum": psu // 2, "psu": psu % 2} if named else {}
    drawn = frame.assign(y=y, **design)[rng.random(len(psu)) < chance]
    return drawn, {"survey": SURVEY} if named else {}, SLOPES


def simple(rng: np.random.Generator, noise: int) -> Sample:
    """About as many rows as the survey has, sampled at random."""
    frame = _predictors(rng, 650, noise)
    return frame.assign(y=_eta(frame) + rng.normal(size=650)), {}, SLOPES


DESIGNS: dict[str, Callable[[np.random.Generator, int], Sample]] = {
    "counts": partial(counts, size=1e6),
    "overdispersed counts": partial(counts, size=1.0),
    "risk ratios": risks,
    "ordinal": ordered,
    "multinomial": unordered,
    "logistic mixed": clustered,
    "survey": partial(surveyed, named=True),
    "survey, design ignored": partial(surveyed, named=False),
    "simple random sample": simple,
}


def imputed(
    name: str, noise: int, seed: int, imputer: str
) -> tuple[mivs.ImputedData, dict[str, Any], np.ndarray]:
    """About a quarter of x1, x2 and x4 are missing, at random given the outcome and x3."""
    rng = np.random.default_rng(seed)
    frame, model, truth = DESIGNS[name](rng, noise)
    chance = special.expit(-1.6 + 0.9 * (frame["y"] > frame["y"].mean()) + 0.3 * frame["x3"])
    frame = frame.assign(
        **{n: frame[n].mask(rng.random(len(frame)) < chance) for n in ("x1", "x2", "x4")}
    )
    told = {key: value for key, value in model.items() if key != "cluster_model"}
    return (
        mivs.impute(frame, imputer, IMPUTATIONS, seed=seed, outcome="y", jobs=1, **told),
        model,
        truth,
    )


def covered(name: str, seed: int, imputer: str) -> pd.DataFrame:
    data, model, truth = imputed(name, 0, seed, imputer)
    table = mivs.run(data, outcome="y", method="full", jobs=1, **model).pooled.tail(len(truth))
    inside = (table["conf_low"] <= truth) & (truth <= table["conf_high"])
    return pd.DataFrame(
        {
            "term": range(len(truth)),
            "true": truth,
            "bias": table["estimate"] - truth,
            "coverage": inside,
        }
    )


def selected(name: str, seed: int, imputer: str) -> pd.DataFrame:
    data, model, _ = imputed(name, 6, seed, imputer)
    methods = [
        "pooled-lasso",
        "stepwise",
        *([] if name == "multinomial" else ["mi-lasso", "slasso"]),
    ]
    chosen = [mivs.select(data, "y", method, jobs=1, **model).selected for method in methods]
    real = [len({"x1", "x2", "x3"} & set(each)) for each in chosen]
    noise = [(len(each) - hits) / 7 for each, hits in zip(chosen, real, strict=True)]
    return pd.DataFrame({"term": methods, "real": np.divide(real, 3), "noise": noise})


@click.command()
@click.argument("what", type=click.Choice(["coverage", "noise"]))
@click.option("--design", "names", multiple=True, type=click.Choice(list(DESIGNS)))
@click.option("--imputer", default="linear")
@click.option("--samples", default=300)
@click.option("--jobs", default=-1)
def main(what: str, names: tuple[str, ...], imputer: str, samples: int, jobs: int) -> None:
    one_sample = covered if what == "coverage" else selected
    for name in names or DESIGNS:
        tables = Parallel(jobs)(delayed(one_sample)(name, seed, imputer) for seed in range(samples))
        by_term = pd.concat(tables).groupby("term", sort=False)
        summary = by_term.mean().join(by_term[[what]].sem().add_suffix("_mc_error"))
        click.echo(f"{name}; {imputer}, {samples} samples\n{summary.round(3).to_string()}")


if __name__ == "__main__":
    main()
