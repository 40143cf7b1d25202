"""Read one or several files, whatever their format and layout."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from mivs_core._utils.errors import MivsError
from mivs_core.data import limits
from mivs_core.data.imputed import Source
from mivs_core.io.layouts.assembly import assembled
from mivs_core.io.layouts.detection import arrange
from mivs_core.io.layouts.multiple_answers import with_split_answers
from mivs_core.io.layouts.plausible_values import from_plausible_values
from mivs_core.io.reading.archives import unpacked
from mivs_core.io.reading.formats import load
from mivs_core.io.reading.loaded import DataFile, Loaded
from mivs_core.io.reading.missing_codes import check_columns, without_codes
from mivs_core.io.reading.options import ReadOptions
from mivs_core.io.reading.sas_catalogues import Formats, is_catalogue, read_catalogue, with_formats

__all__ = ["DataFile", "load_file", "read_files"]


def load_file(path: str | PathLike[str]) -> DataFile:
    try:
        limits.check_bytes(Path(path).stat().st_size, f"'{path}' is")
        return DataFile(Path(path).name, Path(path).read_bytes())
    except OSError as error:
        raise MivsError(f"Cannot open '{path}': {error.strerror}. Check the path.") from None


def read_files(files: Sequence[DataFile], options: ReadOptions) -> Source:
    if not files:
        raise MivsError("No file was given. Choose a data file.")
    limits.check_imputations(len(files) - 1)
    frames, notes, found = [], [], []
    for file_name, loaded in _tables(files, options):
        frame, masked = without_codes(loaded.frame, options, loaded.labels)
        frames.append((file_name, frame))
        notes += [*loaded.notes, *masked]
        found.append(loaded.labels)
    check_columns(options, [frame for _, frame in frames])
    labels = max(found, key=lambda each: len(each.variables) + len(each.values))
    arranged = arrange(frames, options.layout, options.imputation_column, options.subject_column)
    arranged, labels = with_split_answers(arranged, labels, options.split_answers)
    if options.plausible_values:
        arranged, labels = from_plausible_values(arranged, labels)
    unnamed = [name for note in notes if note.code == "column-unnamed" for name in note.variables]
    source = assembled(arranged, labels, unnamed)
    warnings = [*notes, *source.warnings]
    return replace(source, warnings=tuple(dict.fromkeys(warnings)))


def _tables(files: Sequence[DataFile], options: ReadOptions) -> list[tuple[str, Loaded]]:
    """Each table by its file's name, with the value labels of any SAS catalogue among them."""
    tables: list[tuple[str, Loaded]] = []
    catalogues: list[Formats] = []
    for packed in files:
        with _reading(packed.name):
            members = unpacked(packed)
        for file in members:
            with _reading(file.name):
                if is_catalogue(file.content):
                    catalogues.append(read_catalogue(file.content, options.encoding))
                    continue
                loaded = load(file.content, options)
                if loaded.frame.empty:
                    raise MivsError("It has no rows. Check that the whole table was saved.")
            tables.append((file.name, loaded))
    if catalogues and not any(loaded.sas_formats for _, loaded in tables):
        raise MivsError(
            "A SAS format catalogue holds only labels, and no data that uses formats was given. "
            "Open it together with its .sas7bdat file, or open the data without it."
        )
    formats = {name: labels for each in catalogues for name, labels in each.items()}
    return [(name, with_formats(loaded, formats)) for name, loaded in tables]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except MivsError as error:
        raise MivsError(f"Cannot read '{name}'. {error}") from None
