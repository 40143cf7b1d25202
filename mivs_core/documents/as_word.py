"""A report as a Word document, with tables that can be edited."""

import io
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

from mivs_core._utils.wording import printable
from mivs_core.documents.table_layout import FONT, POINTS, Layout, layouts
from mivs_core.reporting.blocks import Block, Bullets, Code, Grid, Picture, Report, Text, is_wordy
from mivs_core.reporting.figures.static import image_bytes

_WIDTH, _TALLEST = 16.6, 20.0  # centimetres, on A4
_INK, _ACCENT, _MUTED = (RGBColor.from_string(each) for each in ("1C2B33", "17697A", "50606A"))
_KEPT_TOGETHER = 25  # rows


def word_bytes(report: Report) -> bytes:
    document = _blank()
    about = document.core_properties
    about.title, about.author, about.comments = printable(report.title)[:250], "", ""
    document.add_heading(printable(report.title), 0)
    document.add_paragraph(printable(report.subtitle), "Note")
    for section in report.sections:
        heading = document.add_heading(printable(section.title), section.level)
        heading.paragraph_format.page_break_before = section.level == 1 and section.supplementary
        for place, block in enumerate(section.blocks):
            if place == 1 and isinstance(block, Grid) and isinstance(section.blocks[0], Text):
                # A heading and its one sentence go to the page of their table.
                document.paragraphs[-1].paragraph_format.keep_with_next = True
            _add(document, report, block)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _blank() -> Any:
    document = Document()
    page, styles = document.sections[0], document.styles
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(
        (21 - _WIDTH) / 2
    )
    cells = {f"Cell{points}": (points, _INK, 1.5, 1.5) for points in POINTS}
    for name in ("Note", "Code", *cells):
        styles.add_style(name, styles["Normal"].type).base_style = styles["Normal"]
    # Size, colour, and the space before and after, in points.
    looks = {
        "Normal": (10, _INK, 0, 6),
        "Title": (22, _INK, 0, 4),
        "Heading 1": (15, _INK, 18, 6),
        "Heading 2": (11.5, _ACCENT, 12, 4),
        "Heading 3": (10, _INK, 8, 2),
        "Caption": (10, _INK, 10, 4),
        "Note": (8.5, _MUTED, 4, 10),
        "Code": (8.5, _INK, 2, 8),
    }
    for name, (size, colour, before, after) in (looks | cells).items():
        font, spacing = styles[name].font, styles[name].paragraph_format
        font.name, font.size, font.color.rgb = (
            "Consolas" if name == "Code" else FONT,
            Pt(size),
            colour,
        )
        # The headings name the theme's font too, which would win.
        for attribute in ("w:asciiTheme", "w:hAnsiTheme"):
            styles[name].element.rPr.rFonts.attrib.pop(qn(attribute), None)
        spacing.space_before, spacing.space_after, spacing.line_spacing = (
            Pt(before),
            Pt(after),
            1.05,
        )
    styles["Caption"].font.bold = False
    styles["Caption"].paragraph_format.keep_with_next = True
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(_element("fldSimple", "<w:r><w:t>1</w:t></w:r>", 'w:instr="PAGE"'))
    return document


def _add(document: Any, report: Report, block: Block) -> None:
    if isinstance(block, Text):
        paragraph = document.add_paragraph()
        paragraph.add_run(printable(block.text)).bold = block.lead
        paragraph.paragraph_format.keep_with_next = block.lead
    elif isinstance(block, Code):
        document.add_paragraph(printable(block.text.strip()), "Code")
    elif isinstance(block, Bullets):
        if block.title:
            document.add_heading(block.title, 3)
        for item in block.items:
            document.add_paragraph(printable(item), "List Bullet")
    else:
        caption = document.add_paragraph(style="Caption")
        caption.paragraph_format.keep_together = True
        caption.add_run(f"{report.caption(block)}. ").bold = True
        caption.add_run(printable(block.title))
        if isinstance(block, Grid):
            for number, layout in enumerate(layouts(block.shown, _WIDTH)):
                if number:
                    document.add_paragraph(f"{report.caption(block)}, continued", "Caption")
                _add_table(document, layout)
        else:
            _add_picture(document, block)
        document.add_paragraph(printable(block.note), "Note")


def _add_picture(document: Any, picture: Picture) -> None:
    shape = document.add_picture(io.BytesIO(image_bytes(picture.figure, "png")))
    scale = min(Cm(_WIDTH) / shape.width, Cm(_TALLEST) / shape.height, 0.85)
    shape.width, shape.height = int(shape.width * scale), int(shape.height * scale)
    shape._inline.docPr.set("descr", printable(picture.title))
    spacing = document.paragraphs[-1].paragraph_format
    spacing.keep_with_next, spacing.space_after = True, Pt(0)


def _add_table(document: Any, layout: Layout) -> None:
    """Ruled as journals do: above, below, and under the header."""
    shown = layout.cells
    table = document.add_table(0, shown.shape[1])
    table.autofit = False
    for column, width in zip(table.columns, layout.widths, strict=True):
        column.width = Cm(width)
    wordy = [not i or is_wordy(shown.iloc[:, i]) for i in range(shown.shape[1])]
    rules = {0: ("top", "bottom"), len(shown): ("bottom",)}
    for number, texts in enumerate([shown.columns, *shown.itertuples(index=False)]):
        row = table.add_row()
        for flag in ("cantSplit", "tblHeader")[: 1 if number else 2]:
            row._tr.get_or_add_trPr().append(_element(flag))
        for cell, text, left in zip(row.cells, texts, wordy, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = f"Cell{layout.points}"  # by its id: looking up a name is slow
            paragraph.add_run(printable(text)).bold = not number
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if left else WD_ALIGN_PARAGRAPH.RIGHT
            paragraph.paragraph_format.keep_with_next = len(shown) <= _KEPT_TOGETHER
            if number in rules:
                lines = "".join(f'<w:{side} w:val="single" w:sz="6"/>' for side in rules[number])
                cell._tc.get_or_add_tcPr().append(_element("tcBorders", lines))


def _element(tag: str, inner: str = "", attributes: str = "") -> Any:
    return parse_xml(f"<w:{tag} {nsdecls('w')} {attributes}>{inner}</w:{tag}>")
