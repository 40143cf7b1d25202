"""A report as a workbook: its words on the first sheet, a sheet for each table, and the figures."""

import io
import math
from typing import Any

import numpy as np
import xlsxwriter
from matplotlib.image import imread

from mivs_core._utils.wording import printable
from mivs_core.reporting.blocks import Bullets, Code, Grid, Picture, Report, Text
from mivs_core.reporting.figures.static import DPI, image_bytes

_WORDS_WIDTH, _ROW_PIXELS = 120, 20


def excel_bytes(report: Report) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        blocks = [block for section in report.sections for block in section.blocks]
        sheets = _sheet_names([block for block in blocks if isinstance(block, Grid)])
        _write_words(book, report, sheets)
        for grid, name in sheets.items():
            _write_table(book.add_worksheet(name), grid, bold)
        pictures = [block for block in blocks if isinstance(block, Picture)]
        _write_figures(book.add_worksheet("Figures"), report, pictures, bold)
    return buffer.getvalue()


def _sheet_names(grids: list[Grid]) -> dict[Grid, str]:
    """Tables of one kind are numbered, since no two sheets may share a name."""
    names = {}
    for position, grid in enumerate(grids):
        earlier = sum(each.sheet == grid.sheet for each in grids[:position])
        names[grid] = f"{grid.sheet} {earlier + 1}" if earlier else grid.sheet
    return names


def _write_words(book: Any, report: Report, sheets: dict[Grid, str]) -> None:
    sheet = book.add_worksheet("Report")
    plain = book.add_format({"text_wrap": True, "valign": "top"})
    heading = book.add_format({"bold": True, "font_size": 13, "font_color": "#17697A"})
    lesser = book.add_format({"bold": True, "font_color": "#17697A"})
    sheet.set_column(0, 0, _WORDS_WIDTH)
    lines = [(report.title, heading), (report.subtitle, plain)]
    for section in report.sections:
        lines += [("", plain), (section.title, heading if section.level == 1 else lesser)]
        for block in section.blocks:
            if isinstance(block, Text | Code):
                texts = [block.text]
            elif isinstance(block, Bullets):
                texts = [f"{block.title}:"] if block.title else []
                texts += [f"• {item}" for item in block.items]
            else:
                title = f"{report.caption(block)}. {block.title}"
                place = sheets[block] if isinstance(block, Grid) else "Figures"
                texts = [f"{title}: see the sheet '{place}'. {block.note}".strip()]
            lines += [(text, plain) for text in texts]
    for row, (text, look) in enumerate(lines):
        _write(sheet, row, 0, text, look)


def _write_table(sheet: Any, grid: Grid, bold: Any) -> None:
    table = grid.shown if grid.exact is None else grid.exact
    for column, name in enumerate(table.columns):
        _write(sheet, 0, column, name, bold)
    for row, cells in enumerate(table.itertuples(index=False), start=1):
        for column, cell in enumerate(cells):
            _write(sheet, row, column, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofit()


def _write_figures(sheet: Any, report: Report, pictures: list[Picture], bold: Any) -> None:
    row = 0
    for picture in pictures:
        _write(sheet, row, 0, f"{report.caption(picture)}. {picture.title}", bold)
        png = image_bytes(picture.figure, "png")
        sheet.insert_image(
            row + 1,
            0,
            "figure.png",
            {"image_data": io.BytesIO(png), "description": printable(picture.title)},
        )
        row += 3 + math.ceil(len(imread(io.BytesIO(png))) * 96 / DPI / _ROW_PIXELS)


def _write(sheet: Any, row: int, column: int, value: object, look: Any = None) -> None:
    """By type, never by content, so that no text becomes a formula or a link."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, look)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, look)
    elif value is not None and value == value and (text := printable(str(value))):  # not NaN
        # xlsxwriter copies text of this shape into the file as markup.
        text += " " if text.startswith("<r>") and text.endswith("</r>") else ""
        sheet.write_string(row, column, text, look)
