"""The files that are open, how they were read, and what they hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import listing
from mivs_core.data.imputed import ImputedData, Source, with_original
from mivs_core.data.table import Table
from mivs_core.io.reading.files import DataFile, read_files
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project, file_names


@dataclass(frozen=True, eq=False)
class Opened:
    files: tuple[DataFile, ...]
    options: ReadOptions
    source: Source
    # For imputations uploaded on the Impute page, the incomplete table that was open before.
    table: "Opened | None" = None
    table_is_original: bool = False
    is_example: bool = False  # so the user has no copy of its file
    # For data that came without files, from a project or a simulation: that, without its results.
    origin: Project | None = None

    @classmethod
    def of(cls, project: Project) -> "Opened":
        origin = replace(project, imputations=None, analysis=None, studies=())
        return cls((), project.recipe.reading, project.source, origin=origin)

    @property
    def name(self) -> str:
        return self.origin.name if self.origin else listing((file.name for file in self.files), 1)

    def project(self, recipe: Recipe) -> Project:
        if self.origin:
            return replace(self.origin, recipe=recipe)
        # Imputations that were joined to the table before them cannot be read again in one go.
        names = (
            ()
            if self.table_is_original or self.is_example
            else file_names([file.name for file in self.files])
        )
        return Project(self.name, names, self.source, recipe)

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
            joined = with_original(source, table.source)
            return Opened(tuple(files), options, joined, table, joined is not source)
        return Opened(tuple(files), options, source, table)

    def reread(self, options: ReadOptions) -> "Opened":
        """If that changes nothing in a table, it stays the same object, and its results stand."""
        if self.table:
            return self.with_imputations(self.files, options)
        fresh = replace(Opened.read(self.files, options), is_example=self.is_example)
        old, new = self.source, fresh.source
        if isinstance(old, ImputedData) or isinstance(new, ImputedData):
            return fresh
        # An answer can settle a question, and leave every value as it was.
        is_same = old.frame.equals(new.frame) and _questions(old) == _questions(new)
        return replace(self, options=options) if is_same else fresh


def _questions(table: Table) -> list[Notice]:
    return [note for note in table.warnings if getattr(note, "severity", None) == "question"]
