"""A million rows from CSV to pooled table, through the command line.

python -m benchmarks.million [CASE...] [--rows N] [--json]

Ten of the 30 predictors lack a fifth of their values, and get 10 linear imputations.
"""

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


def measured(case: str, rows: int, as_json: bool) -> str:
    binary, method = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "table.csv"
        incomplete_table(rows, 30, 10, binary).to_csv(file, index=False)
        flags = "--outcome", "y", "--imputer", "linear", "--method", method
        run = python_process(
            "-m", "mivs_core", "run", str(file), *flags, *(["--json"] if as_json else [])
        )
        return (
            f"{file.stat().st_size / 1e6:,.0f} MB of CSV, {run.seconds:.0f} s, "
            f"{run.bytes / 1e9:.2f} GB"
        )


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--rows", default=1_000_000)
@click.option("--json", "as_json", is_flag=True, help="Which also describes the study.")
def main(cases: tuple[str, ...], rows: int, as_json: bool) -> None:
    for case in cases or CASES:
        measured(case, 20_000, as_json)  # compiles
        click.echo(f"{case}: {measured(case, rows, as_json)}")


if __name__ == "__main__":
    main()
