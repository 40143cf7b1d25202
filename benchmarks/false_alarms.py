"""The questions that "Check your data" asks of each file, to be judged as real or false alarms.

python -m benchmarks.false_alarms FILE... [--every-outcome]

No column is left out, and no cluster is chosen.
"""

from collections import Counter
from pathlib import Path

import click

import mivs_core as mivs
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count
from mivs_core.checks.doubts import doubts
from mivs_core.data.imputed import Source

_MOST_OUTCOMES = 30


def questions(data: Source, every_outcome: bool) -> list[Notice]:
    names = data.codebook.names
    found = doubts(data, names)
    if not every_outcome:
        return found
    outcomes = [v.name for v in data.codebook if v.kind in ("numeric", "binary")]
    pairs = {
        frozenset(notice.variables): notice
        for outcome in outcomes[:_MOST_OUTCOMES]
        for notice in doubts(data, names, outcome)
        if notice.code == "restates-outcome"
    }
    return [*found, *pairs.values()]


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--every-outcome",
    is_flag=True,
    help=f"Also try each of the first {_MOST_OUTCOMES} numeric or binary columns as the outcome.",
)
def main(files: tuple[Path, ...], every_outcome: bool) -> None:
    codes: Counter[str] = Counter()
    read = columns = quiet = 0
    for path in files:
        try:
            data = mivs.read(path)
        except mivs.MivsError as error:
            click.echo(f"{path.name}: not read. {error}")
            continue
        found = questions(data, every_outcome)
        click.echo(f"{path.name}: {count(len(found), 'question')}")
        for notice in found:
            click.echo(f"  {notice.code}: {notice}")
        codes.update(notice.code for notice in found)
        read, columns = read + 1, columns + len(data.codebook.names)
        quiet += not found
    click.echo(
        f"\n{count(codes.total(), 'question')} on {count(read, 'file')} with "
        f"{count(columns, 'column')}; {count(quiet, 'file')} had none."
    )
    for code, number in codes.most_common():
        click.echo(f"  {code}: {number:,}")


if __name__ == "__main__":
    main()
