"""The files that are open, how they were read, and what they hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mivs_core.data.imputed import ImputedData, Source, with_original
from mivs_core.data.reading.files import DataFile, read_files
from mivs_core.data.reading.options import ReadOptions
from mivs_core.data.table import Table
from mivs_core.errors import MivsError


@dataclass(frozen=True, eq=False)
class Opened:
    files: tuple[DataFile, ...]
    options: ReadOptions
    source: Source
    # For imputations uploaded on the Impute page, the incomplete table that was open before.
    table: "Opened | None" = None

    @classmethod
    def read(cls, files: Sequence[DataFile], options: ReadOptions) -> "Opened":
        return cls(tuple(files), options, read_files(files, options))

    def with_imputations(self, files: Sequence[DataFile], options: ReadOptions) -> "Opened":
        source = read_files(files, options)
        if isinstance(source, Table):
            raise MivsError(
                f"'{files[0].name}' has no column that numbers imputations, and no other "
                "layout that MIVS knows. Name that column below, or upload a file for each one."
            )
        table = self if isinstance(self.source, Table) else self.table
        if table and isinstance(table.source, Table):
            source = with_original(source, table.source)
        return Opened(tuple(files), options, source, table)

    def reread(self, options: ReadOptions) -> "Opened":
        """If that changes nothing in a table, it stays the same object, and its results stand."""
        if self.table:
            return self.with_imputations(self.files, options)
        fresh = Opened.read(self.files, options)
        old, new = self.source, fresh.source
        if isinstance(old, ImputedData) or isinstance(new, ImputedData):
            return fresh
        return replace(self, options=options) if old.frame.equals(new.frame) else fresh
