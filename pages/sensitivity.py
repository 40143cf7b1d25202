import streamlit as st

from pages.shared import display, navigation
from pages.shared.gates import require_plan
from pages.shared.study_tabs import study_tabs

space = navigation.begin("sensitivity")
st.title("Sensitivity")
require_plan(space)


display.tabs("sensitivity_tab", study_tabs(space, "sensitivity"))
