"""Compile the kernels ahead of need, by running a toy analysis through each."""

import subprocess
import sys
from functools import cache
from pathlib import Path
from threading import Thread

import numpy as np
import pandas as pd

from mivs_core.data.codebook import Variable
from mivs_core.families.concordance import c_index
from mivs_core.families.cox import Cox
from mivs_core.families.registry import FAMILIES
from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.linear.imputer import linear_draws
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import RECOMMENDED_METHOD
from mivs_core.solvers.gram import gram_path
from mivs_core.solvers.losses import Likelihood
from mivs_core.solvers.problem import Problem


@cache
def warm_up() -> None:
    """Once a server, while the first user is still reading."""
    Thread(target=_prepare, daemon=True).start()


def _prepare() -> None:
    folder = gram_path.stats.cache_path  # type: ignore[attr-defined]
    if folder and not any(Path(folder).glob("newton.newton_path*.nbi")):
        # Compiling holds the GIL for many seconds, so another process fills the cache.
        command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
        subprocess.run(command, cwd=root, stderr=subprocess.DEVNULL, check=False)
    compile_kernels()


def compile_kernels() -> None:
    z, y = np.array([[[1.0, 1.0, 1.0], [-1.0, 0.0, 1.0]]]), np.array([[[0.0, 1.0, 0.0]]])
    for family in FAMILIES.values():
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
    _pooled_lasso()
    # Last, since the path solver is compiled once more for a loss with a coupling.
    cox = Cox.bound(Variable("y", "binary", ("0", "1")), y[0], {"time": np.arange(3.0)})
    Problem(z, cox.likelihood(), starts, np.ones(1, np.int64)).solve(ones, ones)
    cox.derivatives(z[0].T, ones)
    c_index(cox.response, z[0, 1], np.ones(3))


def _pooled_lasso() -> None:
    x = np.random.default_rng(0).normal(size=(40, 3))
    frame = pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "y": x[:, 0] + x[:, 2] > 0})
    recipe = Recipe(outcome="y", method=RECOMMENDED_METHOD)
    run_analysis(make_plan(from_dataframe(frame), recipe), Work(1))


if __name__ == "__main__":
    compile_kernels()
