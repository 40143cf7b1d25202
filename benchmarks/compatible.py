"""Bias and coverage of the compatible imputer, and its speed beside R's smcfcs.

python -m benchmarks.compatible coverage curve --samples 1000
python -m benchmarks.compatible speed
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # its functions, imported by name, do not reach a worker

import mivs_core as mivs
from benchmarks import imputation_coverage
from mivs_core.data.splines import spline_columns
from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work

ROWS = 500


class Sample(NamedTuple):
    frame: pd.DataFrame
    choices: dict[str, Any]
    truth: dict[str, float]  # by term
    curve: Callable[[np.ndarray], np.ndarray] = np.positive  # of the spline's normal variable


def _predictors(rng: np.random.Generator) -> pd.DataFrame:
    """Two normal predictors with correlation 0.3, and a binary one that depends on the second."""
    x2 = rng.normal(size=ROWS)
    x1 = 0.3 * x2 + np.sqrt(0.91) * rng.normal(size=ROWS)
    return pd.DataFrame(
        {"x1": x1, "x2": x2, "x3": 1.0 * (rng.random(ROWS) < special.expit(0.5 * x2))}
    )


def _hidden(frame: pd.DataFrame, y: Any, rng: np.random.Generator) -> pd.DataFrame:
    """About 30% of x1 and of x3 go missing, with odds that rise e-fold for an SD of the outcome."""
    chance = special.expit(-1 + (y - y.mean()) / y.std())
    return frame.assign(y=y, **{n: frame[n].mask(rng.random(ROWS) < chance) for n in ("x1", "x3")})


def _bowl(x: np.ndarray) -> np.ndarray:
    return np.asarray(2 * np.sqrt(1 + x**2))


def curve(rng: np.random.Generator) -> Sample:
    """A U whose sides straighten, as a spline's do."""
    x = _predictors(rng)
    y = _bowl(x["x1"]) + 0.5 * x["x2"] + x["x3"] + rng.normal(size=ROWS)
    return Sample(_hidden(x, y, rng), {"splines": ["x1"]}, {"x2": 0.5, "x3": 1.0}, _bowl)


def square(rng: np.random.Generator) -> Sample:
    """A U that a spline cannot follow in its tails."""
    sample = square_complete(rng)
    return sample._replace(frame=_hidden(sample.frame, sample.frame["y"], rng))


def square_complete(rng: np.random.Generator) -> Sample:
    x = _predictors(rng)
    y = x["x1"] ** 2 + 0.5 * x["x2"] + x["x3"] + rng.normal(size=ROWS)
    return Sample(x.assign(y=y), {"splines": ["x1"]}, {"x2": 0.5, "x3": 1.0}, np.square)


def interaction(rng: np.random.Generator) -> Sample:
    x = _predictors(rng)
    y = x["x1"] + x["x2"] + x["x3"] + x["x1"] * x["x2"] + 1.5 * rng.normal(size=ROWS)
    return _with_product(_hidden(x, y, rng), {}, 1.0)


def _with_product(frame: pd.DataFrame, choices: dict[str, Any], size: float) -> Sample:
    """A product is centred at the observed means, so each main effect is the one at the other's."""
    means = frame.mean()
    truth = {"x1": 1 + means["x2"], "x2": 1 + means["x1"], "x3": 1.0, "x1:x2": 1.0}
    choices = choices | {"interactions": [("x1", "x2")]}
    return Sample(frame, choices, {term: size * value for term, value in truth.items()})


def _followed(effect: Callable[[Any], Any], rng: np.random.Generator) -> pd.DataFrame:
    x = _predictors(rng)
    event = rng.exponential(size=ROWS) / np.exp(effect(x["x1"]) + 0.5 * x["x2"] + x["x3"])
    end = rng.exponential(1.0, ROWS)
    return _hidden(x, 1.0 * (event < end), rng).assign(t=np.minimum(event, end))


def cox(rng: np.random.Generator) -> Sample:
    return Sample(_followed(np.positive, rng), {"time": "t"}, {"x1": 1.0, "x2": 0.5, "x3": 1.0})


def cox_curve(rng: np.random.Generator) -> Sample:
    frame = _followed(lambda x: _bowl(x) - 3, rng)
    return Sample(frame, {"time": "t", "splines": ["x1"]}, {"x2": 0.5, "x3": 1.0}, _bowl)


def competing(rng: np.random.Generator) -> Sample:
    """Follow-up also ends by death, which depends on the incomplete x1."""
    x = _predictors(rng)
    etas = [x["x1"] + 0.5 * x["x2"] + x["x3"], 1 + 1.2 * x["x1"], np.zeros(ROWS)]
    times = rng.exponential(size=(3, ROWS)) / np.exp(etas)
    first = times.argmin(axis=0)
    ending = np.array(["relapse", "death", "alive"])[first]
    frame = _hidden(x, 1.0 * (first == 0), rng).assign(y=ending, t=times.min(axis=0))
    return Sample(frame, {"time": "t", "event": "relapse"}, {"x1": 1.0, "x2": 0.5, "x3": 1.0})


def _eta(x: pd.DataFrame) -> pd.Series:
    return x["x1"] + x["x2"] + x["x3"] + x["x1"] * x["x2"]


def logistic(rng: np.random.Generator) -> Sample:
    x = _predictors(rng)
    y = 1.0 * (0.7 * _eta(x) + rng.logistic(size=ROWS) > 0.5)
    return _with_product(_hidden(x, y, rng), {}, 0.7)


def ordinal(rng: np.random.Generator) -> Sample:
    x = _predictors(rng)
    y = np.digitize(0.7 * _eta(x) + rng.logistic(size=ROWS), [-0.7, 0.5, 1.7])
    return _with_product(_hidden(x, y, rng), {"family": "ordinal"}, 0.7)


def count(rng: np.random.Generator) -> Sample:
    """Overdispersed, with a variance of μ + μ²/4."""
    x = _predictors(rng)
    y = rng.poisson(np.exp(0.5 + 0.25 * _eta(x)) * rng.gamma(4, 1 / 4, ROWS))
    frame = _hidden(x, np.log1p(y), rng).assign(y=y)
    return _with_product(frame, {"family": "poisson"}, 0.25)


def nonlinear(rng: np.random.Generator) -> Sample:
    """The design of `imputation_coverage`, with the terms that shape its incomplete predictors."""
    frame, truth = imputation_coverage.nonlinear(rng)
    choices = {"splines": ["x4"], "interactions": [("x5", "x6")]}
    del truth["x4"]
    return Sample(frame, choices, truth | {"x5:x6": 0.0})


def by_group(rng: np.random.Generator) -> Sample:
    frame, truth = imputation_coverage.by_group(rng)
    return Sample(frame, imputation_coverage.CHOICES["by_group"], truth)


def skipped(rng: np.random.Generator) -> Sample:
    frame, truth = imputation_coverage.skipped(rng)
    return Sample(frame, imputation_coverage.CHOICES["skipped"], truth)


DESIGNS = {
    design.__name__: design
    for design in (
        *(curve, square, square_complete, interaction, cox, cox_curve, competing),
        *(logistic, ordinal, count, nonlinear, by_group, skipped),
    )
}


def one_sample(design: str, imputer: str, seed: int) -> pd.DataFrame:
    """A spline's coefficients are its heights at three knots, against the median.

    Their true values are those of the same spline in the whole population, with nothing missing.
    """
    frame, choices, truth, shape = DESIGNS[design](np.random.default_rng(seed))
    recipe = Recipe(outcome="y", method="full", imputation={"imputer": imputer}, seed=seed)
    plan = make_plan(table_from(frame), recipe.changed(**choices))
    table = run_analysis(plan, Work(1), explained=False).pooled.table
    table = table.assign(true=table["term"].map(truth))
    for variable in (v for v in plan.data.codebook if v.knots):
        own, x = table["variable"] == variable.name, special.ndtri(np.linspace(0, 1, 20_000)[1:-1])
        columns = np.column_stack([np.ones(len(x)), spline_columns(variable, x)])
        table.loc[own, "true"] = np.linalg.lstsq(columns, shape(x))[0][1:]
        table.loc[own, "term"] = [f"{variable.name} at {k}" for k in ("5%", "35% or 65%", "95%")]
    table = table.dropna(subset="true")
    covered = (table["conf_low"] <= table["true"]) & (table["true"] <= table["conf_high"])
    return table[["term", "true"]].assign(bias=table["estimate"] - table["true"], coverage=covered)


@click.group()
def main() -> None:
    pass


@main.command()
@click.argument("design", type=click.Choice(list(DESIGNS)))
@click.option("--imputer", default="compatible")
@click.option("--samples", default=1000)
@click.option("--jobs", default=-1)
def coverage(design: str, imputer: str, samples: int, jobs: int) -> None:
    tables = Parallel(jobs)(delayed(one_sample)(design, imputer, seed) for seed in range(samples))
    by_term = pd.concat(tables).groupby("term", sort=False)
    summary = by_term.mean().join(by_term[["bias", "coverage"]].sem().add_suffix("_mc_error"))
    summary.insert(2, "relative", summary["bias"] / summary["true"].where(lambda t: t.abs() > 0.2))
    click.echo(f"{design}, {imputer}, {samples} samples\n{summary.round(3).to_string()}")


_SMCFCS = """
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[1])
method <- c(x1 = "norm", x3 = "logreg")[names(data)]
method[is.na(method)] <- ""
suppressMessages({library(smcfcs); library(survival)})
seconds <- system.time(capture.output(suppressWarnings(
  smcfcs(data, arguments[2], arguments[3], unname(method), m = 10, numit = 10)
)))
cat(seconds[["user.self"]] + seconds[["sys.self"]])
"""
_IN_R = {
    "square": ("lm", "y ~ x1 + I(x1^2) + x2 + x3"),
    "interaction": ("lm", "y ~ x1 * x2 + x3"),
    "logistic": ("logistic", "y ~ x1 * x2 + x3"),
    "cox": ("coxph", "Surv(t, y) ~ x1 + x2 + x3"),
}


def _own_seconds(table: mivs.Table, choices: dict[str, Any]) -> float:
    start = time.process_time()
    mivs.impute(table, "compatible", 10, 10, outcome="y", jobs=1, **choices)
    return time.process_time() - start


@main.command()
@click.option("--rounds", default=3)
def speed(rounds: int) -> None:
    """Median CPU seconds for 10 imputations of 10 iterations, without reading the file."""
    for design, model in _IN_R.items():
        frame, choices, *_ = DESIGNS[design](np.random.default_rng(0))
        table, own, peers = table_from(frame), [], []
        _own_seconds(table, choices)  # compiles
        with tempfile.TemporaryDirectory() as folder:
            frame.to_csv(data := Path(folder, "data.csv"), index=False)
            (script := Path(folder, "peer.R")).write_text(_SMCFCS)
            for _ in range(rounds):  # in turns, so that both meet the same load
                own += [_own_seconds(table, choices) for _ in range(3)]
                peers.append(float(subprocess.check_output(["Rscript", script, data, *model])))
        ours, peer = median(own), median(peers)
        click.echo(f"{design}: MIVS {ours:.3f} s, smcfcs {peer:.1f} s, {peer / ours:.0f} times")


if __name__ == "__main__":
    main()
