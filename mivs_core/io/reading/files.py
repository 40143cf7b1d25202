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
from mivs_core.io.reading.archives import unpacked
from mivs_core.io.reading.formats import load
from mivs_core.io.reading.loaded import DataFile
from mivs_core.io.reading.missing_codes import check_columns, without_codes
from mivs_core.io.reading.options import ReadOptions
from mivs_core.io.reading.suspects import suspect_notes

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
    frames, notes, labels = [], [], []
    for packed in files:
        with _reading(packed.name):
            members = unpacked(packed)
        for file in members:
            with _reading(file.name):
                loaded = load(file.content, options)
                if loaded.frame.empty:
                    raise MivsError("It has no rows. Check that the whole table was saved.")
            frame, masked = without_codes(loaded.frame, options, loaded.labels)
            frames.append((file.name, frame))
            notes += [*loaded.notes, *masked]
            labels.append(loaded.labels)
    check_columns(options, [name for _, frame in frames for name in frame.columns])
    copies = arrange(frames, options.layout, options.imputation_column)
    source = assembled(copies, max(labels, key=lambda each: len(each.variables) + len(each.values)))
    warnings = [*notes, *source.warnings, *suspect_notes(source)]
    return replace(source, warnings=tuple(dict.fromkeys(warnings)))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except MivsError as error:
        raise MivsError(f"Cannot read '{name}'. {error}") from None
