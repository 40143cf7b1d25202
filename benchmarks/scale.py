"""Time and peak memory of selection and pooling, as the data grows.

python -m benchmarks.scale [CASE...] [--method NAME] [--binary]

Each case runs in a process of its own, and its memory includes the imputations themselves. A third
of the predictors have a fifth of their values imputed.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click
import numpy as np
import pandas as pd

import mivs_core as mivs

# Rows, predictors and imputations.
CASES = {
    "usual": (1_000, 30, 10),
    "10n": (10_000, 30, 10),
    "10p": (1_000, 300, 10),
    "10d": (1_000, 30, 100),
    "tall": (100_000, 50, 20),
    "wide": (200, 2_000, 10),
}


def imputations(rows: int, predictors: int, imputations: int, binary: bool) -> mivs.ImputedData:
    rng = np.random.default_rng(0)
    x = rng.standard_normal((rows, predictors)) + 0.5 * rng.standard_normal((rows, 1))
    signal = x[:, :5] @ [1, -1, 0.5, -0.5, 0.25] + rng.logistic(size=rows)
    missing = (rng.random(x.shape) < 0.2) & (np.arange(predictors) % 3 == 0)

    def table(values: np.ndarray) -> pd.DataFrame:
        frame = pd.DataFrame(values, copy=False).add_prefix("x")
        return frame.assign(y=signal > 0 if binary else signal)

    frames = [table(x + 0.7 * missing * rng.standard_normal(x.shape)) for _ in range(imputations)]
    return mivs.ImputedData.from_frames(frames, table(np.where(missing, np.nan, x)))


def measured(case: str, method: str, binary: bool) -> str:
    mivs.run(imputations(100, 6, 2, binary), outcome="y", method=method)  # loads compiled code
    data, start = imputations(*CASES[case], binary), time.perf_counter()
    selected = mivs.run(data, outcome="y", method=method).selected
    seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{case} {CASES[case]}: {seconds:.2f} s, {peak / 1024:,.0f} MB, {len(selected)} selected"


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--method", default="mi-lasso")
@click.option("--binary", is_flag=True)
def main(cases: tuple[str, ...], method: str, binary: bool) -> None:
    for case in cases or CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            click.echo(pool.submit(measured, case, method, binary).result())


if __name__ == "__main__":
    main()
