"""The exceptions that MIVS raises on purpose."""

from typing import TYPE_CHECKING

from mivs_core._utils.wording import rows_at

if TYPE_CHECKING:  # `mivs --help` does not wait for numpy
    from mivs_core._utils.arrays import Ints


class MivsError(ValueError):
    """Something the user can fix. The message names the cause and the way out.

    Examples
    --------
    >>> try:
    ...     mivs.pool(mivs.read("assets/examples/diabetes.csv"), "diabetis")
    ... except mivs.MivsError as error:
    ...     print(error)
    The data has no column 'diabetis'. Did you mean 'diabetes'?
    """


class FaultyRows(MivsError):
    """From code that sees only the rows analysed. Its caller knows their places in the file."""

    def __init__(self, before: str, rows: "Ints", after: str) -> None:
        super().__init__(f"{before} {rows_at(rows)}{after}")
        self._parts = before, rows, after

    def among(self, positions: "Ints") -> MivsError:
        before, rows, after = self._parts
        return MivsError(f"{before} {rows_at(positions[rows])}{after}")


class Cancelled(Exception):
    """The user stopped the work."""
