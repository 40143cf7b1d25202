"""Read one sheet of a spreadsheet into cells."""

import io

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, quoted, suggestion
from mivs_core.data import limits
from mivs_core.io.reading.archives import is_zip, repacked
from mivs_core.io.reading.formulas import formula_notes
from mivs_core.io.reading.grid import Cell, Grid
from mivs_core.io.reading.options import ReadOptions


def is_workbook(content: bytes) -> bool:
    return is_zip(content) or content.startswith(b"\xd0\xcf\x11\xe0")


def sheet_names(content: bytes) -> list[str]:
    return list(_open(content).sheet_names)


def workbook_grid(content: bytes, options: ReadOptions) -> Grid:
    book = _open(content)
    if options.sheet is None:
        name, grid = _first_table(book)
    elif options.sheet in book.sheet_names:
        name, grid = options.sheet, _grid(book, options.sheet)
    else:
        hint = suggestion(options.sheet, book.sheet_names)
        raise MivsError(f"It has no sheet '{options.sheet}'. {hint}")
    return Grid(grid.rows, (*grid.notes, *formula_notes(content, name)))


def _open(content: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        if not is_zip(content):
            raise
    # calamine refuses a zip whose two lists of members differ, if only in a time stamp.
    return CalamineWorkbook.from_filelike(io.BytesIO(repacked(content)))


def _first_table(book: CalamineWorkbook) -> tuple[str, Grid]:
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    chosen, grid = "", Grid([])
    for name in visible:
        found = _grid(book, name)
        if not any(grid.rows) or _holds_table(found):
            chosen, grid = name, found
        if _holds_table(found):
            break
    others = [name for name in book.sheet_names if name != chosen]
    note = Notice(
        "other-sheets", f"The sheet '{chosen}' was read. The workbook also has {quoted(others)}."
    )
    return chosen, Grid(grid.rows, (note, *grid.notes)) if others else grid


def _holds_table(grid: Grid) -> bool:
    return sum(sum(cell != "" for cell in row) > 1 for row in grid.rows[:100]) > 4


def _grid(book: CalamineWorkbook, name: str) -> Grid:
    sheet = book.get_sheet_by_name(name)
    limits.check_shape(sheet.total_height, sheet.total_width)
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # A merged cell's value is stored in its first row alone, and the others would seem missing.
    filled = 0
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if rows and left == right < len(rows[0]) else ():
            filled += row[left] != rows[top][left]
            row[left] = rows[top][left]
    note = f"Cells merged across rows gave their value to each row ({count(filled, 'cell')})."
    return Grid(rows, (Notice("merged-cells", note),) if filled else ())


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    return float(value) if isinstance(value, int | float) else str(value)
