"""Follow-up data, R's answers for some, and a partial likelihood written the slow way."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import mivs_core as mivs
from tests.samples import REFERENCE, analyse, complete_table

COX = {"outcome": "status", "family": "cox", "time": "time"}
NAMES = ["x1", "x2", "x3", "flag", "group"]
STRATA = {"plain": {}, "strata": {"strata": "centre"}}
R = json.loads((REFERENCE / "cox.json").read_text())


@cache
def reference_data():
    """What tests/reference/make_cox.R simulated and imputed."""
    long = pd.read_csv(REFERENCE / "cox.csv")
    original, *frames = (
        frame.drop(columns=".imp").reset_index(drop=True) for _, frame in long.groupby(".imp")
    )
    return mivs.ImputedData.from_frames(frames, original)


def cox_design(data, **choices):
    if isinstance(data, pd.DataFrame):
        data = mivs.ImputedData.from_frames([data], data)
    return analyse(data, **COX | {"method": "full"} | choices).design


def with_response(design, **changes):
    return replace(design, family=type(design.family)(replace(design.family.response, **changes)))


def weighted_design():
    """The first imputation, with strata and case weights."""
    design = cox_design(reference_data(), predictors=NAMES, strata="centre").imputation(0)
    return with_response(design, weights=reference_data().original["weight"].to_numpy())


def survival_table(seed=0, n=160, p=4):
    """x1, x2 and group matter. Times are tied."""
    rng, frame = np.random.default_rng([seed, 1]), complete_table(seed, n, p).drop(columns="y")
    eta = 0.9 * frame["x1"] - 0.8 * frame["x2"] + 1.2 * (frame["group"] == "c")
    event, end = 10 * rng.exponential(size=n) / np.exp(eta), rng.uniform(0, 40, n)
    return frame.assign(
        time=np.minimum(event, end).round(1),
        status=(event <= end).astype(int),
        centre=np.array(["north", "south"])[np.arange(n) % 2],
        site=np.arange(n) // 4,
    )


def slow_derivatives(x, beta, time, status, strata, efron):
    """Minus the log partial likelihood, its gradient and its Hessian, a risk set at a time."""
    eta, loss, gradient, hessian = x @ beta, 0.0, 0.0, 0.0
    for i in np.flatnonzero(status):
        at_risk = (strata == strata[i]) & (time >= time[i])
        tied = at_risk & (time == time[i]) & (status == 1)
        risks = np.exp(eta) * (at_risk - efron * tied * tied[:i].sum() / tied.sum())
        mean = risks @ x / risks.sum()
        loss, gradient = loss + np.log(risks.sum()) - eta[i], gradient + mean - x[i]
        hessian = hessian + (x - mean).T * risks @ (x - mean) / risks.sum()
    return loss, gradient, hessian
