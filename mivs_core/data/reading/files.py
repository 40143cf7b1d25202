"""Read one or several files, whatever their format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from mivs_core.data.imputed import Source
from mivs_core.data.reading.columns import typed_frame
from mivs_core.data.reading.delimited import delimited_grid
from mivs_core.data.reading.grid import find_table
from mivs_core.data.reading.layouts import from_files, from_one_frame
from mivs_core.data.reading.options import ReadOptions
from mivs_core.data.reading.suspects import suspect_notes
from mivs_core.data.reading.workbook import is_workbook, workbook_grid
from mivs_core.errors import MivsError

_OTHER_FORMATS = {
    (b"$FL2", b"$FL3"): "an SPSS file",
    (b"<stata_dta>",): "a Stata file",
    (b"PAR1",): "a Parquet file",
    (b"%PDF",): "a PDF document",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"): "compressed, or an R data file",
}


@dataclass(frozen=True)
class DataFile:
    name: str
    content: bytes = field(repr=False)


def load_file(path: str | PathLike[str]) -> DataFile:
    try:
        return DataFile(Path(path).name, Path(path).read_bytes())
    except OSError as error:
        raise MivsError(f"Cannot open '{path}': {error.strerror}. Check the path.") from None


def read_files(files: Sequence[DataFile], options: ReadOptions) -> Source:
    """One file is a table or stacked imputations; several are one imputation each."""
    if not files:
        raise MivsError("No file was given. Choose a CSV or Excel file.")
    frames, notes = zip(*(_read_frame(file, options) for file in files), strict=True)
    if len(files) == 1:
        source = from_one_frame(frames[0], options.imputation_column)
    else:
        source = from_files([file.name for file in files], list(frames))
    warnings = [*(note for each in notes for note in each), *source.warnings]
    return replace(source, warnings=tuple(dict.fromkeys(warnings + suspect_notes(source))))


def _read_frame(file: DataFile, options: ReadOptions) -> tuple[pd.DataFrame, list[str]]:
    try:
        for signatures, description in _OTHER_FORMATS.items():
            if file.content.startswith(signatures):
                raise MivsError(f"It is {description}. Save the data as CSV or Excel.")
        reader = workbook_grid if is_workbook(file.content) else delimited_grid
        return typed_frame(find_table(reader(file.content, options), options.header_row), options)
    except MivsError as error:
        raise MivsError(f"Cannot read '{file.name}'. {error}") from None
