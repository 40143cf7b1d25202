"""The kinds of report, by file ending."""

from mivs_core.documents.as_excel import excel_bytes
from mivs_core.documents.as_html import html_bytes
from mivs_core.documents.as_word import word_bytes
from mivs_core.documents.outline import outline
from mivs_core.project.contents import Project

REPORT_FORMATS = {".docx": word_bytes, ".html": html_bytes, ".xlsx": excel_bytes}


def report_bytes(project: Project, ending: str) -> bytes:
    return REPORT_FORMATS[ending](outline(project))
