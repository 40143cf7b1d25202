"""A million rows from CSV to pooled table, through the command line.

python -m benchmarks.million [CASE...] [--rows N]

Ten of the 30 predictors lack a fifth of their values, and get 10 linear imputations.
"""

import json
import tempfile
from pathlib import Path

import click

from benchmarks.tables import incomplete_table
from benchmarks.timing import python_process

# Whether the outcome is binary, and the method.
CASES = {
    "continuous": (False, "mi-lasso"),
    "continuous-pooled": (False, "pooled-lasso"),
    "binary-pooled": (True, "pooled-lasso"),
}


def measured(case: str, rows: int) -> str:
    binary, method = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "table.csv"
        incomplete_table(rows, 30, 10, binary).to_csv(file, index=False)
        flags = "--outcome", "y", "--imputer", "linear", "--method", method, "--json"
        run = python_process("-m", "mivs_core", "run", str(file), *flags)
        return (
            f"{file.stat().st_size / 1e6:,.0f} MB of CSV, {run.seconds:.0f} s, "
            f"{run.bytes / 1e9:.2f} GB, selected {json.loads(run.output)['selected']}"
        )


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--rows", default=1_000_000)
def main(cases: tuple[str, ...], rows: int) -> None:
    for case in cases or CASES:
        measured(case, 20_000)  # compiles
        click.echo(f"{case}: {measured(case, rows)}")


if __name__ == "__main__":
    main()
