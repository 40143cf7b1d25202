"""Read one sheet of a spreadsheet into cells."""

import io

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from mivs_core.data import limits
from mivs_core.data.reading.grid import Cell, Grid
from mivs_core.data.reading.options import ReadOptions
from mivs_core.errors import MivsError
from mivs_core.wording import quoted, suggestion


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_names(content: bytes) -> list[str]:
    return list(CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names)


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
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


def _cells(book: CalamineWorkbook, name: str) -> list[list[Cell]]:
    sheet = book.get_sheet_by_name(name)
    limits.check_shape(sheet.total_height, sheet.total_width)
    return [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    return float(value) if isinstance(value, int | float) else str(value)
