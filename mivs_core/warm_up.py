"""Compile the kernels ahead of need, by running a toy analysis through each."""

import numpy as np

from mivs_core.imputation.draws import Incomplete
from mivs_core.imputation.linear.imputer import linear_draws
from mivs_core.solvers.losses import LOGISTIC, SQUARED
from mivs_core.solvers.problem import Problem
from mivs_core.work import Work


def compile_kernels() -> None:
    z, y = np.array([[[1.0, 1.0, 1.0], [-1.0, 0.0, 1.0]]]), np.array([[0.0, 1.0, 0.0]])
    for loss in (SQUARED, LOGISTIC):
        Problem(z, y, np.ones(3), loss, np.array([1, 2], dtype=np.int64), np.ones(1, np.int64))
    values = np.array([[np.nan, 1.0], [1.0, 3.0], [0.0, 2.0], [1.0, np.nan]])
    linear_draws(Incomplete(("a", "b"), (2, 0), values), 1, 1, 0, Work(1))
