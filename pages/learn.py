import streamlit as st

from mivs_core.errors import MivsError
from pages.shared import display, navigation, text
from pages.shared.lesson_view import follow_lesson_link, lesson_view
from pages.shared.simulator_view import follow_simulator_link, simulator_view
from pages.shared.study_tabs import study_tabs

space = navigation.begin("learn")
st.title("Learn")

link = st.query_params.to_dict()
if link and st.session_state.get("followed") != link:
    st.session_state["followed"] = link
    try:
        if "lesson" in link:
            follow_lesson_link(link)
        elif "design" in link:
            follow_simulator_link(link)
    except MivsError as error:
        text.warnings([f"The link's settings were not used. {error}"])

display.tabs(
    "learn_tab",
    {
        "Lessons": lesson_view,
        "Simulator": lambda: simulator_view(space),
        **study_tabs(space, "learn"),
    },
)
