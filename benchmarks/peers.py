"""MIVS beside other software, on the same data in the same run.

python -m benchmarks.peers [CASE...] --peer-python PATH

It needs R with glmnet, mice, lme4 and jsonlite. The grouped cases need a second Python that has
adelie and skglm, since adelie holds numpy at an old version.
"""

import json
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

import mivs_core as mivs
from benchmarks.cox_coverage import follow_up
from benchmarks.speed import table_of
from benchmarks.timing import median_seconds, use_one_core
from mivs_core.design.building import build_design
from mivs_core.design.design import Design
from mivs_core.design.roles import assign_roles
from mivs_core.imputation import forest
from mivs_core.pipeline.analysis import make_plan, run_analysis, select_design
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.grid import lasso_grid
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.standardize import standardize

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Timing:
    ours: float
    peer: str
    theirs: float
    # The largest difference between the coefficients, where both sides compute the same ones.
    difference: float | None = None


def in_r(task: str, frame: pd.DataFrame, **given: Any) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frame.to_numpy(dtype=float).tofile(folder / "data.bin")
        given |= {"rows": len(frame), "names": list(frame)}
        (folder / "given.json").write_text(json.dumps(given))
        subprocess.run(["Rscript", HERE / "peers.R", task, folder], check=True)
        return dict(json.loads((folder / "answer.json").read_text()))


@cache
def du_data(case: str, imputations: int, binary: bool) -> mivs.ImputedData:
    """The continuous outcome is the binary one's linear predictor with logistic noise."""
    table = table_of("du-2022", case)
    if binary:
        return mivs.impute(table, "linear", imputations)
    data, rng = du_data(case, imputations, True), np.random.default_rng(0)
    design = du_design(case, imputations, True)
    signal = design.x.mean(axis=0) @ np.linalg.lstsq(design.x[0], design.y[0] - 0.5)[0]
    y = 8 * signal + rng.logistic(size=design.rows)
    frames = [frame.assign(y=y) for frame in data.frames]
    return mivs.ImputedData.from_frames(frames, table.frame.assign(y=y))


def du_design(case: str, imputations: int, binary: bool) -> Design:
    data = du_data(case, imputations, binary)
    return build_design(data, assign_roles(data, "y"))


def stacked(case: str, imputations: int, binary: bool) -> Timing:
    """Ours starts from the tables, and glmnet from their stacked matrix."""
    design = du_design(case, imputations, binary)
    run = partial(mivs.select, du_data(case, imputations, binary), "y", "slasso", jobs=1)
    path = select_design(design, Recipe(method="slasso"), Work())[0]
    assert isinstance(path, PenaltyPath)
    frame = pd.DataFrame(design.x.reshape(design.y.size, -1), columns=design.names)
    answer = in_r(
        "stacked",
        frame.assign(y=design.y.ravel()),
        family="binomial" if binary else "gaussian",
        lambdas=(path.grid.lambdas * (1 if binary else design.y.std())).tolist(),
        folds=np.tile(assign_folds(design, 5, 1) + 1, imputations).tolist(),
    )
    difference = np.abs(np.array(answer["values"]) - path.grid.slopes.ravel()).max()
    return Timing(median_seconds(run), "cv.glmnet", answer["seconds"], difference)


def stacked_cox(noise: int) -> Timing:
    """Ours also checks the data, refits the model and pools it."""
    rng = np.random.default_rng(0)
    frame = follow_up(rng)
    frame = frame.assign(**{f"x{7 + j}": rng.normal(size=len(frame)) for j in range(noise)})
    data = mivs.impute(frame, "linear", 10)
    choices = {"outcome": "status", "family": "cox", "time": "time", "method": "slasso"}
    run = partial(mivs.run, data, jobs=1, **choices)
    analysis = run_analysis(make_plan(data, Recipe.checked(choices)), Work(1))
    design, path = analysis.design, analysis.evidence
    assert isinstance(path, PenaltyPath)
    stack = pd.DataFrame(design.x.reshape(design.y.size, -1), columns=design.names).assign(
        y=design.y.ravel(),
        time=np.tile(frame["time"], design.imputations),
        imputation=np.repeat(np.arange(design.imputations) + 1, design.rows),
    )
    folds = np.tile(assign_folds(design, 5, 1) + 1, design.imputations).tolist()
    answer = in_r("cox", stack, lambdas=path.grid.lambdas.tolist(), folds=folds)
    difference = np.abs(np.array(answer["values"]) - path.grid.slopes.ravel()).max()
    return Timing(median_seconds(run), "cv.glmnet", answer["seconds"], difference)


def grouped(binary: bool) -> Timing:
    design, python = du_design("1", 10, binary), click.get_current_context().params["peer_python"]
    imputations, ones = design.imputations, np.ones(len(design.names))

    def run() -> Any:
        model = PenalizedModel(design, grouped=True)
        return model.solve(lasso_grid(model, ones, None), ones, 1.0)

    solution, (z, family, _) = run(), standardize(design, imputations)
    y = family.response.y
    # Columns by variable, and then by imputation.
    x = np.einsum("dji,de->dije", z, np.eye(imputations)).reshape(y.size, -1)
    given = {"binary": binary, "copies": imputations, "lambdas": solution.lambdas.tolist()}
    given["weights"] = [0.0, *(ones / np.sqrt(imputations))]
    with tempfile.TemporaryDirectory() as name:
        np.savez(Path(name) / "data.npz", x=x, y=y.ravel())
        (Path(name) / "given.json").write_text(json.dumps(given))
        subprocess.run([python, HERE / "group_peers.py", name], check=True)
        answers = json.loads((Path(name) / "answer.json").read_text())
    peer = min(answers, key=lambda each: answers[each]["seconds"])
    difference = np.abs(
        np.array(answers[peer]["values"]) - solution.coefs.swapaxes(1, 2).ravel()
    ).max()
    return Timing(median_seconds(run), peer, answers[peer]["seconds"], difference)


def linear_imputer() -> Timing:
    table = table_of("du-2022", "1")
    ours = median_seconds(partial(mivs.impute, table, "linear", 10, 10, jobs=1))
    return Timing(ours, "mice, pmm", in_r("impute", table.frame)["seconds"])


def bootstrap() -> Timing:
    """Ours also runs the analysis itself, the other estimators, and the optimism correction."""
    table = table_of("liu-2019", "linear")
    run = partial(mivs.bootstrap, table, "y", "slasso", tuning="aic", jobs=1)
    return Timing(
        median_seconds(run), "mice, glmnet and lm", in_r("bootstrap", table.frame)["seconds"]
    )


def mixed_refit() -> Timing:
    data = mivs.impute(table_of("marino-2017", "3"), "linear", 5, cluster="cluster")
    run = partial(mivs.pool, data, "y", cluster="cluster")
    answer = in_r("mixed", pd.concat(frame.assign(copy=d) for d, frame in enumerate(data.frames)))
    difference = np.abs(run()["estimate"] - answer["values"]).max()
    return Timing(median_seconds(run), "lmer", answer["seconds"], difference)


def miceforest() -> Timing:
    """Directly, it has the same forests."""
    from miceforest import ImputationKernel

    table = table_of("du-2022", "1")
    settings = forest._FOREST | forest._sized_for(table.rows)

    def directly() -> None:
        with warnings.catch_warnings(action="ignore"):
            kernel = ImputationKernel(table.frame, num_datasets=5, random_state=1)
            kernel.mice(5, **settings)
            [kernel.complete_data(copy) for copy in range(5)]

    ours = median_seconds(partial(mivs.impute, table, "miceforest", 5, 5, jobs=1), 1)
    return Timing(ours, "miceforest", median_seconds(directly, 1))


CASES: dict[str, Callable[[], Timing]] = {
    "stacked-binary-1": partial(stacked, "1", 10, True),
    "stacked-binary-3": partial(stacked, "3", 50, True),
    "stacked-continuous-1": partial(stacked, "1", 10, False),
    "stacked-continuous-3": partial(stacked, "3", 50, False),
    "stacked-cox": partial(stacked_cox, 14),
    "stacked-cox-wide": partial(stacked_cox, 94),
    "grouped-binary": partial(grouped, True),
    "grouped-continuous": partial(grouped, False),
    "linear-imputer": linear_imputer,
    "bootstrap": bootstrap,
    "mixed-refit": mixed_refit,
    "miceforest": miceforest,
}


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--peer-python", default="python", help="One that has adelie and skglm.")
def main(cases: tuple[str, ...], peer_python: str) -> None:
    use_one_core()
    for name in cases or CASES:
        found = CASES[name]()
        agreement = "" if found.difference is None else f"; they differ by {found.difference:.0e}"
        click.echo(
            f"{name}: {found.ours:.3g} s, against {found.theirs:.3g} s for {found.peer}: "
            f"{found.theirs / found.ours:.1f}×{agreement}"
        )


if __name__ == "__main__":
    main()
