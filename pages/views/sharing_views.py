"""Download reports, and show the code."""

from functools import partial

import streamlit as st

from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.documents.references import references
from mivs_core.project.contents import Project
from mivs_core.project.reproducing import PROJECT_FILE, python_script, shell_command
from pages.widgets import display

_REPORTS = {
    ".docx": ("Word report", "Tables that you can edit, and figures."),
    ".html": ("HTML report", "One file, which opens offline in any browser."),
    ".xlsx": ("Excel workbook", "Every table with every digit."),
}


def report_buttons(project: Project) -> None:
    for ending, (label, tip) in _REPORTS.items():
        tip = f"Everything that you ran, in the order of a paper, with no individual's row. {tip}"
        display.download_file(label, f"report{ending}", partial(_report, project, ending), tip)


def methods_view(project: Project) -> None:
    st.subheader("Methods paragraph")
    paragraph = methods_paragraph(project)
    st.code("\n\n".join([paragraph, *references(paragraph)]), None, wrap_lines=True)
    st.subheader("Code")
    files = "your data file" if project.files else f"the saved project, {PROJECT_FILE}"
    st.write(f"Either repeats this analysis, in the folder that holds {files}.")
    st.code(python_script(project), "python", wrap_lines=True)
    st.code(shell_command(project), "bash", wrap_lines=True)
    st.caption(
        "The command is quoted for macOS and Linux. On Windows, save the project and use "
        f"`mivs run {PROJECT_FILE}`."
    )


def _report(project: Project, ending: str) -> bytes:
    # Its libraries take a second to load, which no page should wait for.
    from mivs_core.documents.formats import report_bytes

    return report_bytes(project, ending)
