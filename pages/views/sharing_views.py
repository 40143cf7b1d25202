"""Save the project, download reports, and show the code."""

from functools import partial

import streamlit as st

from mivs_core._utils.wording import listing
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.documents.references import references
from mivs_core.project.contents import Project
from mivs_core.project.files import project_bytes
from mivs_core.project.reproducing import PROJECT_FILE, python_script, shell_command
from mivs_core.server.hosting import hosting
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.resuming import go_back_button
from pages.widgets.session import action, clear_work

_REPORTS = {
    ".docx": ("Word report", "Tables that you can edit, and figures."),
    ".html": ("HTML report", "One file, which opens offline in any browser."),
    ".xlsx": ("Excel workbook", "Every table with every digit."),
}


def keeping_controls(space: Workspace) -> None:
    """For the sidebar."""
    if not space.opened:
        return
    display.download_file(
        "Save project with data",
        PROJECT_FILE,
        partial(project_bytes, space.project),
        "One file with every row of your data, its imputations, your choices and the current "
        "results. Guard it as you would the data. Open it on the Start page.",
    )
    if stale := space.stale_results:
        st.caption(f":orange[Out of date, and so not saved:] the {listing(stale)}.")
    go_back_button(space)
    with st.popover("Clear my work", type="tertiary"):
        st.write(
            "This removes the data and results of this tab, and of any that you have closed, "
            "from the server. Save the project first."
        )
        st.button("Clear it", type="primary", on_click=action(clear_work))


def keeping_sentence() -> str:
    hours = hosting().keep_hours
    where = "Your data stays on the computer that runs MIVS"
    where += ", and its computing cluster." if hosting().scheduler else "."
    return (
        f"{where} MIVS holds your work in memory, and writes none of it to disk. It survives a "
        f"reload, and is kept for {hours:g} {'hour' if hours == 1 else 'hours'} after you close "
        "the tab, while the browser stays open."
    )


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
