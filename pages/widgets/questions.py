"""Check your data: what MIVS cannot tell from the file, each with the click that settles it."""

from functools import partial

import streamlit as st

from mivs_core._utils.notices import Notice, Notices
from mivs_core._utils.wording import count
from mivs_core.data.imputed import Source
from mivs_core.design.column_notes import coded_variables
from mivs_core.pipeline.questions import open_questions
from pages.state.workspace import Workspace
from pages.widgets import navigation
from pages.widgets.controls import bound
from pages.widgets.session import action
from pages.widgets.text import literal

_SHOWN = 6


def questions_of(space: Workspace) -> Notices:
    return open_questions(space.required_source, space.recipe)


def check_step(space: Workspace) -> None:
    questions, confirmed = questions_of(space), space.recipe.confirmed
    if questions:
        st.header("Check your data")
        st.caption(
            f"{count(len(questions), 'question')} that only you can answer. Those that you leave "
            "open are shown beside the results."
        )
        for question in questions[:_SHOWN]:
            _question(space, question)
    if rest := questions[_SHOWN:]:
        more = st.expander(f"{len(rest):,} more", key="more_questions", on_change="rerun")
        with more:
            for question in rest if more.open else ():
                _question(space, question)
    if confirmed:
        st.button(
            f"Ask again about the {count(len(confirmed), 'point')} that you left as they were"
            if len(confirmed) > 1
            else "Ask again about the point that you left as it was",
            type="tertiary",
            icon=":material/undo:",
            on_click=action(lambda: space.change(confirmed=())),
        )


def _question(space: Workspace, question: Notice) -> None:
    with st.container(border=True):
        st.markdown(literal(question))
        with st.container(horizontal=True):
            mend_buttons(space, question)
            st.button(
                "It is right as it is",
                key=f"confirm.{question.key}",
                on_click=action(
                    lambda: space.change(confirmed=[*space.recipe.confirmed, question.key])
                ),
            )


def mend_buttons(space: Workspace, notice: Notice) -> None:
    has_files = bool(space.opened and space.opened.files)
    for position, mend in enumerate(notice.mends):
        needs_files = "reading" in mend.changes and not has_files
        st.button(
            literal(mend.label),
            key=f"mend.{notice.key}.{position}",
            icon=":material/build:" if position == 0 else None,
            wrap=True,
            disabled=needs_files,
            help="This changes how the file is read. Open the data file itself."
            if needs_files
            else None,
            on_click=action(partial(space.mend, mend)),
        )


def reminder(space: Workspace) -> None:
    """For the steps after Data."""
    if questions := questions_of(space):
        with st.container(horizontal=True, vertical_alignment="center"):
            some = count(len(questions), "question")
            st.warning(
                f"You have left {some} about your data open. An answer can change the results.",
                icon=":material/help:",
            )
            navigation.button_to("data", "Check your data", primary=False)


def categories_control(space: Workspace, data: Source) -> None:
    recipe = space.recipe
    names = [
        n
        for n in coded_variables(space.required_source)
        if n not in (*recipe.never_candidates, *recipe.log, *recipe.splines)
    ]
    if not names:
        return

    def choose(chosen: list[str]) -> None:
        changed = recipe
        for name in set(chosen) ^ set(current):
            changed = changed.with_kind(name, "categorical" if name in chosen else "numeric")
        space.use(changed)

    current = [name for name in names if data.codebook[name].kind == "categorical"]
    bound(
        st.pills,
        "These hold a few whole numbers. Pick those that are categories, not amounts",
        "coded",
        current,
        choose,
        options=names,
        format_func=literal,
        selection_mode="multi",
    )
