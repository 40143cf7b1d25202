"""Read one sheet of a spreadsheet into cells."""

import io

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from mivs_core.data.reading.grid import Cell, Grid
from mivs_core.data.reading.options import ReadOptions
from mivs_core.errors import MivsError
from mivs_core.wording import quoted, suggestion


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_names(content: bytes) -> list[str]:
    """The sheets of a workbook; none for anything else."""
    try:
        return list(_open(content).sheet_names) if is_workbook(content) else []
    except MivsError:
        return []


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    book = _open(content)
    if options.sheet is not None:
        if options.sheet not in book.sheet_names:
            hint = suggestion(options.sheet, book.sheet_names)
            raise MivsError(f"It has no sheet '{options.sheet}'. {hint}")
        return Grid(_cells(book, options.sheet))

    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    chosen = ""
    rows: list[list[Cell]] = []
    for name in visible:
        cells = _cells(book, name)
        if not any(rows) or _holds_table(cells):
            chosen, rows = name, cells
        if _holds_table(cells):
            break
    others = [name for name in book.sheet_names if name != chosen]
    note = f"The sheet '{chosen}' was read. The workbook also has {quoted(others)}."
    return Grid(rows, (note,) if others else ())


def _holds_table(rows: list[list[Cell]]) -> bool:
    return sum(sum(cell != "" for cell in row) > 1 for row in rows[:100]) > 4


def _open(content: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except Exception as error:
        raise _damaged(error) from None


def _cells(book: CalamineWorkbook, sheet: str) -> list[list[Cell]]:
    try:
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    except Exception as error:
        raise _damaged(error) from None
    return [[_cell(value) for value in row] for row in rows]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    return float(value) if isinstance(value, int | float) else str(value)


def _damaged(error: Exception) -> MivsError:
    return MivsError(
        f"It is not a readable workbook ({error}). It may be damaged, protected by a password, or "
        "another kind of archive; save it again as .xlsx or CSV."
    )
