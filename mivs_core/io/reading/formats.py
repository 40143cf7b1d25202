"""Tell a file's format from its first bytes, whatever its name, and load it."""

import re
from functools import partial

import pyarrow as pa

from mivs_core._utils.errors import MivsError
from mivs_core.data.labels import Labels
from mivs_core.io.reading.archives import check_workbook
from mivs_core.io.reading.columns import typed_frame
from mivs_core.io.reading.delimited import delimited_table
from mivs_core.io.reading.grid import RawTable, find_table
from mivs_core.io.reading.loaded import Loaded, isolated
from mivs_core.io.reading.options import ReadOptions
from mivs_core.io.reading.r_data import read_r
from mivs_core.io.reading.statistical import read_parquet, read_statistical
from mivs_core.io.reading.workbook import is_workbook, sheet_names, workbook_grid

_BINARY = (
    (rb"\$FL[23]", "SPSS file", partial(read_statistical, "read_sav")),
    (
        rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
        "Stata file",
        partial(read_statistical, "read_dta"),
    ),
    (rb"\x00{12}\xc2\xea\x81\x60", "SAS file", partial(read_statistical, "read_sas7bdat")),
    (rb"HEADER RECORD\*{7}LIB", "SAS transport file", partial(read_statistical, "read_xport")),
    (rb"PAR1[\x00-\x1f]", "Parquet file", read_parquet),
    (rb"RD[XAB][23]\r?\n|X\n\x00\x00\x00|A\r?\n[23]\r?\n\d{6}", "R file", read_r),
)
_REFUSED = (
    (rb"(?s).{0,180}SPSS PORT FILE", "an SPSS portable file"),
    (rb"%PDF", "a PDF document"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which could run code and is never opened"),
    (rb"\x1f\x8b|\xfd7zXZ", "compressed twice"),
    (rb"(?i)\s*<(!doctype html|html|\?xml)", "a web page or XML"),
)


def load(content: bytes, options: ReadOptions) -> Loaded:
    for signature, description in _REFUSED:
        if re.match(signature, content[:200]):
            raise MivsError(
                f"It is {description}. Save the table as CSV, or in another data format."
            )
    for signature, description, reader in _BINARY:
        if re.match(signature, content[:200]):
            if options.sheet is not None and reader is not read_r:
                raise MivsError(
                    f"This {description} has no sheets, so none called '{options.sheet}'."
                )
            return isolated(description, reader, content, options)
    if is_workbook(content):
        return isolated("workbook", _read_workbook, content, options)
    loaded = _typed(delimited_table(content, options), options)
    pa.default_memory_pool().release_unused()  # Arrow would hold on to the cells' memory
    return loaded


def sheets(content: bytes) -> list[str]:
    """The sheets of a workbook; none for anything else."""
    try:
        return isolated("workbook", _sheet_names, content) if is_workbook(content) else []
    except MivsError:
        return []


def _sheet_names(content: bytes) -> list[str]:
    check_workbook(content)
    return sheet_names(content)


def _read_workbook(content: bytes, options: ReadOptions) -> Loaded:
    check_workbook(content)
    return _typed(find_table(workbook_grid(content, options), options.header_row), options)


def _typed(table: RawTable, options: ReadOptions) -> Loaded:
    frame, notes = typed_frame(table, options)
    return Loaded(frame, tuple(notes), Labels(table.labels))
