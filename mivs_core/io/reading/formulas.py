"""Find an xlsx sheet's failed and uncalculated formulas, which calamine reads as empty or 0."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import count, listing
from mivs_core.io.reading.archives import is_zip

# Most sheets have neither, and searching is far quicker than parsing.
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ />]|t=["']e["']""")


def formula_notes(content: bytes, sheet: str) -> list[Notice]:
    if not is_zip(content):
        return []
    archive = zipfile.ZipFile(io.BytesIO(content))
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        markup = archive.read(_sheet_path(archive, book, sheet))
    except KeyError:
        return []  # a zip of another kind, such as ods
    if not _FORMULA_OR_ERROR.search(markup):
        return []
    # A program that writes formulas without calculating them stores 0, and sets this.
    pending = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    errors, uncalculated = [], []
    for cell in _cells(markup):
        value, address = cell.findtext("{*}v"), cell.get("r", "")
        if cell.get("t") == "e":
            errors.append(address)
        elif cell.find("{*}f") is not None and (
            (not value and cell.get("t") != "str") or (pending and value == "0")
        ):
            uncalculated.append(address)
    notes = []
    if errors:
        text = f"A spreadsheet error such as #DIV/0! was read as missing {_where(errors)}."
        notes.append(Notice("spreadsheet-errors", text))
    if uncalculated:
        text = (
            f"A formula seems never to have been calculated {_where(uncalculated)}, and was read "
            "as 0 or as missing. Open the file in Excel, save it, and load it again."
        )
        notes.append(Notice("uncalculated-formulas", text))
    return notes


def _sheet_path(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {
        entry.get("name"): targets[link]
        for entry in book.iterfind(".//{*}sheet")
        for attribute, link in entry.items()
        if attribute.endswith("}id")
    }
    return "xl/" + paths[sheet].removeprefix("/").removeprefix("xl/")


def _cells(markup: bytes) -> Iterator[ElementTree.Element]:
    for _, element in ElementTree.iterparse(io.BytesIO(markup)):
        if element.tag.endswith("}row"):
            yield from element
            element.clear()


def _where(addresses: list[str]) -> str:
    known = f" ({listing(addresses, 3)})" if all(addresses) else ""
    return f"in {count(len(addresses), 'cell')}{known}"
