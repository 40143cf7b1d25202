import streamlit as st

from pages.views.study_tabs import study_tabs
from pages.widgets import display, navigation
from pages.widgets.gates import require_plan

space = navigation.begin("sensitivity")
st.title("Sensitivity")
require_plan(space)


display.tabs("sensitivity_tab", study_tabs(space, "sensitivity"))
