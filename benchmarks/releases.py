"""This checkout beside another, such as an earlier release, on the same data in the same run.

python -m benchmarks.releases FOLDER [CASE...]

Each side runs in a fresh process, after a smaller run that compiles its kernels.
"""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest.mock import patch

import click

from benchmarks.tables import incomplete_table
from benchmarks.timing import python_process

ROOT = Path(__file__).resolve().parent.parent
_BOOTSTRAP = """
import sys, time, mivs_core as mivs
file, method, resamples = sys.argv[1:]
table = mivs.read(file)
quick = {"resamples": 10} if method == "mirl" else {}
mivs.select(mivs.impute(table, "linear", 1, 1), "y", method, jobs=1, **quick)
start = time.process_time()
mivs.bootstrap(table, "y", method, resamples=int(resamples), imputations=2, jobs=1)
print(time.process_time() - start)
"""


def default_run(folder: Path, checkout: Path) -> float:
    """The whole command, with Python's start."""
    incomplete_table(2000, 20, 8, binary=False).to_csv(file := folder / "table.csv", index=False)
    command = "-m", "mivs_core", "run", str(file), "--outcome", "y"
    python_process(*command, "--imputations", "2", "--predictors", "x0,x1", checkout=checkout)
    return python_process(*command, checkout=checkout).seconds


def first_result(file: str, outcome: str, folder: Path, checkout: Path) -> float:
    """With nothing compiled, and the method that each side's dashboard starts with."""
    has_pooled = (checkout / "mivs_core" / "selection" / "pooled").is_dir()
    flags = "--outcome", outcome, "--method", "pooled-lasso" if has_pooled else "mi-lasso"
    command = "-m", "mivs_core", "run", str(ROOT / "assets" / "examples" / file), *flags
    with patch.dict(os.environ, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder)):
        return python_process(*command, checkout=checkout).seconds


def bootstrap(
    shape: tuple[int, int, int], method: str, resamples: int, folder: Path, checkout: Path
) -> float:
    incomplete_table(*shape, binary=False).to_csv(file := folder / "table.csv", index=False)
    return float(
        python_process(
            "-c", _BOOTSTRAP, str(file), method, str(resamples), checkout=checkout
        ).output
    )


CASES: dict[str, Callable[[Path, Path], float]] = {
    "default-run": default_run,
    "first-diabetes": partial(first_result, "diabetes.csv", "diabetes"),
    "first-liver": partial(first_result, "liver.csv", "albumin"),
    "mirl-bootstrap": partial(bootstrap, (200, 50, 10), "mirl", 5),
    "wide-bootstrap": partial(bootstrap, (100, 500, 50), "mi-lasso", 40),
}


@click.command()
@click.argument("other", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
def main(other: Path, cases: tuple[str, ...]) -> None:
    for name in cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = (CASES[name](Path(folder), each) for each in (ROOT, other))
        click.echo(f"{name}: {ours:.3g} s, against {theirs:.3g} s: {ours / theirs:.2f} of it")


if __name__ == "__main__":
    main()
