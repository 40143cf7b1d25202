"""The adelie and skglm side of benchmarks/peers.py, run by a Python that has those two.

The grouped objective is a group lasso on a block-diagonal design with a block for each imputation.
Each block's intercept is a column with no penalty.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import adelie
import numpy as np
from scipy import sparse
from skglm.datafits import LogisticGroup, QuadraticGroup
from skglm.penalties import WeightedGroupL2
from skglm.solvers import GroupBCD, GroupProxNewton


def with_adelie(x: Any, y: Any, given: dict[str, Any]) -> Any:
    family = adelie.glm.binomial if given["binary"] else adelie.glm.gaussian
    state = adelie.grpnet(
        x,
        family(y),
        groups=np.arange(0, x.shape[1], given["copies"]),
        penalty=np.array(given["weights"]),
        lmda_path=np.array(given["lambdas"]),
        intercept=False,
        early_exit=False,
        progress_bar=False,
        tol=1e-11,
        irls_tol=1e-11,
    )
    return state.betas.toarray()


def with_skglm(x: Any, y: Any, given: dict[str, Any]) -> Any:
    groups = (
        np.arange(0, x.shape[1] + 1, given["copies"], dtype=np.int32),
        np.arange(x.shape[1], dtype=np.int32),
    )
    fit = (LogisticGroup if given["binary"] else QuadraticGroup)(*groups)
    solver = (GroupProxNewton if given["binary"] else GroupBCD)(tol=1e-6, fit_intercept=False)
    y, coefs, path = 2 * y - 1 if given["binary"] else y, np.zeros(x.shape[1]), []
    for lambda_ in given["lambdas"]:
        penalty = WeightedGroupL2(lambda_, np.array(given["weights"]), *groups)
        coefs = solver.solve(x, y, fit, penalty, coefs, x @ coefs)[0]
        path.append(coefs.copy())
    return np.array(path)


def timed(run: Callable[[], Any]) -> dict[str, Any]:
    values, seconds = run(), list[float]()
    while len(seconds) < 5 and sum(seconds) < 5:
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    return {"seconds": median(seconds), "values": values.ravel().tolist()}


def main(folder: Path) -> None:
    given, data = json.loads((folder / "given.json").read_text()), np.load(folder / "data.npz")
    x, y = np.asfortranarray(data["x"]), data["y"]
    answers = {
        "adelie": timed(lambda: with_adelie(x, y, given)),
        "adelie, sparse": timed(
            lambda: with_adelie(adelie.matrix.sparse(sparse.csc_matrix(x)), y, given)
        ),
        "skglm": timed(lambda: with_skglm(x, y, given)),
    }
    (folder / "answer.json").write_text(json.dumps(answers))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
