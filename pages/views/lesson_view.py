"""One lesson at a time."""

from collections.abc import Mapping
from threading import Event

import streamlit as st

from mivs_core._utils.errors import MivsError
from mivs_core.studies.simulation.lessons import LESSONS, Shown
from pages.state.jobs import ERRANDS
from pages.widgets import display, links, text


def follow_lesson_link(values: Mapping[str, str]) -> None:
    if (lesson := LESSONS.get(values["lesson"])) is None:
        raise MivsError("There is no such lesson.")
    by_text = {f"{value:g}": value for value in lesson.values}
    if (wanted := values.get("value", f"{lesson.start:g}")) not in by_text:
        raise MivsError(f"The lesson's value must be one of {', '.join(by_text)}.")
    st.session_state["lesson.seed"] = links.linked_number(values, "seed", 0, links.MOST_SEED, 1)
    st.session_state.update({"lesson": lesson.name, f"lesson.{lesson.name}": by_text[wanted]})


def lesson_view() -> None:
    numbers = {name: number for number, name in enumerate(LESSONS, start=1)}
    name = st.selectbox(
        "Lesson",
        list(LESSONS),
        format_func=lambda each: f"{numbers[each]}. {LESSONS[each].title}",
        key="lesson",
        persist_state="session",
        width=460,
    )
    lesson = LESSONS[name]
    st.markdown(f"{lesson.text} :gray[After {lesson.source}.]")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="large"):
        st.session_state.setdefault(key := f"lesson.{name}", lesson.start)
        value = st.select_slider(
            lesson.control,
            lesson.values,
            format_func="{:g}".format,
            key=key,
            persist_state="session",
        )
        seed = links.seed_control("lesson.seed")
        links.share_link({"lesson": name, "value": f"{value:g}", "seed": seed})
    figure, sentence = _run(name, value, seed)
    text.lead(sentence)
    display.figure(figure, f"lesson-{name}", lesson.title)
    with st.container(border=True):
        st.markdown(f"**Question.** {lesson.question}")
        st.expander("Answer", key=f"answer.{name}").write(lesson.answer)


# Shared by all users, so that a class computes each result once. It holds simulated data only.
@st.cache_data(max_entries=200, show_spinner="Simulating")
def _run(name: str, value: float, seed: int) -> Shown:
    with ERRANDS.turn(Event()):
        return LESSONS[name].run(value, seed)
