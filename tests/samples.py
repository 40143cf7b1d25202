"""Seeded data for the tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import mivs_core as mivs
from mivs_core.data.codebook import Variable
from mivs_core.data.table import table_from
from mivs_core.families.response import Response
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.running import computed
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import METHODS
from mivs_core.studies.comparison.running import compare
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.suitability.running import rank_methods
from mivs_core.studies.tipping.running import run_tipping, shiftable
from mivs_core.validation.bootstrap import run_bootstrap
from mivs_core.validation.prediction import predict_rows

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
PROJECTS = REFERENCE / "projects"
REAL_FILES = ROOT.parent / "shared" / "data"
PATH_METHODS = ["mi-lasso", "glasso", "galasso", "slasso", "salasso", "senet", "saenet"]
UNCLUSTERED_METHODS = [name for name, method in METHODS.items() if not method.needs_clusters]
# Those that copy observed values, need no outcome, and allow for clusters.
DONOR_IMPUTERS = ["miceforest", "linear"]


def complete_table(seed=0, n=90, p=5, binary=False):
    """x1, x2 and group matter; the other x's and flag do not."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, p)) + 0.5 * rng.normal(size=(n, 1))
    frame = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(p)])
    frame["group"] = rng.choice(["a", "b", "c"], n, p=[0.5, 0.3, 0.2])
    frame["flag"] = rng.choice(["no", "yes"], n)
    eta = 1.2 * x[:, 0] - 0.9 * x[:, 1] + 1.2 * (frame["group"] == "c")
    frame["y"] = rng.binomial(1, expit(eta)) if binary else 10 + 2 * (eta + rng.normal(size=n))
    return frame


def clustered_table(seed=0, clusters=30, size=8, spread=1.0):
    """x1, x2 and the cluster's own `level` matter; x3, x4, `kind` and `group` do not."""
    rng = np.random.default_rng(seed)
    site = np.repeat(np.arange(clusters), size)
    frame = pd.DataFrame(rng.normal(size=(len(site), 4)), columns=["x1", "x2", "x3", "x4"])
    frame["x1"] += rng.normal(size=clusters)[site]
    frame["level"] = rng.normal(size=clusters)[site]
    frame["kind"] = np.array(["p", "q"])[np.arange(clusters) % 2][site]
    frame["group"] = rng.choice(["a", "b", "c"], len(site))
    noise = spread * rng.normal(size=clusters)[site] + rng.normal(size=len(site))
    return frame.assign(site=site, y=5 + frame["x1"] - frame["x2"] + 1.5 * frame["level"] + noise)


def with_missing(frame, names=("x1", "x3", "group"), share=0.15, seed=0):
    rng = np.random.default_rng(seed)
    return frame.assign(**{n: frame[n].mask(rng.random(len(frame)) < share) for n in names})


def imputed(seed=0, imputations=3, **shape):
    """Gaps filled with random observed values: poor imputations, but quick ones."""
    original = with_missing(complete_table(seed, **shape), seed=seed)
    rng = np.random.default_rng(seed + 1)

    def fill(column):
        return column.fillna(pd.Series(rng.choice(column.dropna(), len(column))))

    frames = [original.apply(fill) for _ in range(imputations)]
    return mivs.ImputedData.from_frames(frames, original)


def transformed(data, change):
    return mivs.ImputedData.from_frames(map(change, data.frames), change(data.original))


def analyse(source, outcome="y", **choices):
    return run_analysis(make_plan(source, Recipe(outcome=outcome, **choices)), Work(jobs=1))


def bootstrapped(data, resamples, **choices):
    source = table_from(data) if isinstance(data, pd.DataFrame) else data
    analysis = analyse(source, imputation={"imputer": "linear", "imputations": 3}, **choices)
    return run_bootstrap(analysis, BootstrapOptions(resamples=resamples), Work(jobs=1))


def predicted(result, rows, **choices):
    """From a bootstrap, as a table."""
    return predict_rows(result.analysis, rows, result, **choices).table


def finish(space):
    """Wait for a workspace's job, and take in its result."""
    assert space.job is None or space.job.wait(300)
    space.collect()
    assert not space.error
    return space


ODD_NAMES = ["<img src=x onerror=alert(1)>", "**a**_b_$c$", "=1+1", "'); import os #\"\\"]


def odd_table():
    """Names and levels that markup, spreadsheets, Python or a shell could take for their own."""
    frame = with_missing(complete_table(n=150, p=3))
    frame["group"] = frame["group"].map(dict(zip("abc", ODD_NAMES, strict=False)))
    return frame.rename(columns=dict(zip(["x1", "x2", "group", "y"], ODD_NAMES, strict=True)))


def with_every_study(project):
    """A project with its analysis, a bootstrap and one small study of each other kind."""
    project = computed(project, Work(1), with_studies=False)
    analysis, work = project.analysis, Work(1)
    methods = ["stepwise", "vote", analysis.plan.recipe.method]
    studies = (
        compare(analysis.plan, analysis.imputations, methods, work),
        run_grid(analysis, settings(analysis.plan, {"method": methods, "imputations": [2]}), work),
        run_tipping(analysis, shiftable(analysis.plan)[0], [-3, 3], "linear", work),
        rank_methods(analysis, ["stepwise", "full"], 2, work),
    )
    return replace(project, studies=(*project.studies, *studies))


def bound(family, y, **changes):
    """A family on plain arrays. `changes` are its weights or offset."""
    levels = ("0", "1") if family.has_events else ()
    outcome = Variable("y", "binary" if levels else "numeric", levels)
    return family(replace(Response.of(outcome, np.atleast_2d(y).astype(float)), **changes))
