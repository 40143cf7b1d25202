"""Compile the kernels ahead of need, by running a toy analysis through each."""

import gc
import os
import subprocess
import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from threading import Lock, Thread
from typing import Literal

import numpy as np
import pandas as pd
from numba.core.compiler_lock import global_compiler_lock

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Variable
from mivs_core.families.concordance import c_index
from mivs_core.families.cox import Cox
from mivs_core.families.registry import FAMILIES
from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.forest import forest_draws
from mivs_core.imputation.linear.imputer import linear_draws
from mivs_core.imputation.settings import ImputeOptions
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.pipeline.analysis import impute_plan, make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import RECOMMENDED_METHOD
from mivs_core.solvers.gram import gram_path
from mivs_core.solvers.losses import Likelihood
from mivs_core.solvers.problem import Problem

_STARTED = Lock()


def warm_up(workers: bool = False) -> None:
    """Once a server, while the first user is still reading. `workers` starts those too."""
    if _STARTED.acquire(blocking=False):
        Thread(target=_prepare, args=(workers,), daemon=True).start()


def _prepare(workers: bool) -> None:
    folder = gram_path.stats.cache_path  # type: ignore[attr-defined]
    is_cold = folder and not any(Path(folder).glob("newton.newton_path*.nbi"))
    with _compiler() if is_cold else nullcontext() as compiler:
        if compiler and compiler.stdout:
            # A job that needs these kernels then waits for them, and does not start them afresh.
            with global_compiler_lock:
                compiler.stdout.readline()
        _pooled_lasso("number")
        if workers:
            _start_workers()
    compile_kernels()


def _compiler() -> "subprocess.Popen[bytes]":
    """Compiling holds the GIL for many seconds, so another process fills the cache."""
    command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
    return subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def _start_workers() -> None:
    """The default imputer's libraries take seconds to load in each."""
    work, values = Work(), np.random.default_rng(0).normal(size=(30, 2))
    values[0, 0] = np.nan
    with suppress(MivsError):  # the user hears of it on imputing
        forest_draws(Incomplete(("a", "b"), (0, 0), values), work.workers, 1, 0, work)


def compile_kernels() -> None:
    """What the dashboard's defaults need comes first."""
    _pooled_lasso("number")
    _pooled_lasso("event")
    Problem.from_gram(np.eye(2)[None], np.arange(2), np.ones(1, np.int64)).solve(*np.ones((2, 1)))
    _pooled_lasso("time")
    z, y = np.array([[[1.0, 1.0, 1.0], [-1.0, 0.0, 1.0]]]), np.array([[[0.0, 1.0, 0.0]]])
    for family in (each for each in FAMILIES.values() if each.has_path):
        _ = family.loss.compiled
    for is_squared_error in (True, False):
        likelihood = Likelihood(
            FAMILIES["gaussian"].loss, y, np.ones(3), np.zeros(3), is_squared_error
        )
        starts, ones = np.array([1, 2], dtype=np.int64), np.ones(1)
        Problem(z, likelihood, starts, np.ones(1, np.int64)).solve(ones, ones)
        likelihood.deviances(z[0])
    values = np.array([[np.nan, 1.0], [1.0, 3.0], [0.0, 2.0], [1.0, np.nan]])
    linear_draws(Incomplete(("a", "b"), (2, 0), values), 1, 1, 0, Work(1))
    # Last, since the path solver is compiled once more for a loss with a coupling.
    cox = Cox.bound(Variable("y", "binary", ("0", "1")), y[0], {"time": np.arange(3.0)})
    Problem(z, cox.likelihood(), starts, np.ones(1, np.int64)).solve(ones, ones)
    cox.derivatives(z[0].T, ones)
    c_index(cox.response, z[0, 1], np.ones(3))
    _compatible_imputer()


def _compatible_imputer() -> None:
    a, b, y = np.random.default_rng(0).normal(size=(3, 40))
    frame = pd.DataFrame({"a": a, "b": 1.0 * (b > 0), "y": y})
    frame.iloc[:3, :2] = np.nan
    imputing = ImputeOptions(imputer="compatible", imputations=1, iterations=1)
    recipe = Recipe(outcome="y", splines=("a",), imputation=imputing)
    impute_plan(make_plan(from_dataframe(frame), recipe), Work(1))


def _pooled_lasso(outcome: Literal["number", "event", "time"]) -> None:
    x = np.random.default_rng(0).normal(size=(40, 3))
    y = x[:, 0] + x[:, 2]
    frame = pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "y": y if outcome == "number" else y > 0})
    recipe = Recipe(outcome="y", method=RECOMMENDED_METHOD)
    if outcome == "time":
        frame, recipe = frame.assign(t=np.exp(-y - x[:, 1] ** 2)), recipe.changed(time="t")
    run_analysis(make_plan(from_dataframe(frame), recipe), Work(1))


if __name__ == "__main__":
    gc.disable()  # the compiler makes many small objects, and the user is waiting
    _pooled_lasso("number")
    print("The first kernels are compiled.", flush=True)
    gc.enable()
    if sys.platform != "win32":
        os.nice(10)  # the user's first job now needs the cores more
    compile_kernels()
