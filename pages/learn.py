import streamlit as st

from mivs_core._utils.errors import MivsError
from pages.views.lesson_view import follow_lesson_link, lesson_view
from pages.views.simulator_view import follow_simulator_link, simulator_view
from pages.views.study_tabs import study_tabs
from pages.widgets import display, navigation, text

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
