"""How much MIVS takes on. Each is checked before the memory would be spent."""

from mivs_core._utils.errors import MivsError

MEGABYTE = 2**20
FILE_BYTES = 500 * MEGABYTE  # also for what a compressed file unpacks to
WORKBOOK_BYTES = 2000 * MEGABYTE  # unpacked: a sheet's XML is wordy
ROWS, COLUMNS, CELLS = 5_000_000, 20_000, 100_000_000
IMPUTATIONS = 500
ANALYSIS_NUMBERS = 400_000_000  # a design of 3.2 GB


def check_bytes(size: int, what: str = "It is", limit: int | None = None) -> None:
    limit = limit or FILE_BYTES
    if size > limit:
        raise MivsError(
            f"{what} more than {limit // MEGABYTE:,} MB, which is the limit. Save only the rows "
            "and columns that you need."
        )


def check_shape(rows: int, columns: int) -> None:
    sizes = ((rows, ROWS, "rows"), (columns, COLUMNS, "columns"), (rows * columns, CELLS, "cells"))
    for size, limit, unit in sizes:
        if size > limit:
            raise MivsError(
                f"It has about {size:,} {unit}, and the limit is {limit:,}. Save only the rows "
                "and columns that you need."
            )


def check_imputations(number: int) -> None:
    if number > IMPUTATIONS:
        raise MivsError(f"There are {number:,} imputations. Keep at most {IMPUTATIONS} of them.")


def check_analysis(rows: int, terms: int, imputations: int) -> None:
    if rows * terms * imputations > ANALYSIS_NUMBERS:
        raise MivsError(
            f"{rows:,} rows × {terms:,} terms × {imputations:,} imputations would not fit in "
            f"memory: the limit is {ANALYSIS_NUMBERS:,} numbers. Use fewer imputations or "
            "predictors, or filter the rows."
        )


def check_resamples(units: int, resamples: int) -> None:
    if units * resamples > ANALYSIS_NUMBERS:
        raise MivsError(
            f"{resamples:,} resamples of {units:,} rows would not fit in memory. Use at most "
            f"{ANALYSIS_NUMBERS // units:,}."
        )


def restrict(memory: int) -> None:
    """Lower the limits, so that one user's data and work take about this many bytes at most."""
    global FILE_BYTES, WORKBOOK_BYTES, COLUMNS, CELLS, ANALYSIS_NUMBERS
    FILE_BYTES, WORKBOOK_BYTES = min(FILE_BYTES, memory // 20), min(WORKBOOK_BYTES, memory // 5)
    COLUMNS, CELLS = min(COLUMNS, int((memory / 100) ** 0.5)), min(CELLS, memory // 100)
    ANALYSIS_NUMBERS = min(ANALYSIS_NUMBERS, memory // 60)
