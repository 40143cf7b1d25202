import streamlit as st

from mivs_core.reporting.sensitivity import stability_sentence
from mivs_core.studies.sensitivity.findings import Sensitivity
from pages.shared import display, navigation, text
from pages.shared.gates import require_analysis, require_plan
from pages.shared.sensitivity_form import sensitivity_form
from pages.shared.sensitivity_views import growing_view, sensitivity_view
from pages.shared.tipping_views import tipping_view

space = navigation.begin("sensitivity")
st.title("Sensitivity")
require_plan(space)


def tuning_choices() -> None:
    result = space.study(Sensitivity)
    analysis = space.analysis if result else require_analysis(space)
    text.lead(
        stability_sentence(result)
        if result and not space.job
        else "Would other reasonable choices have selected other variables? Repeat your analysis "
        "under each, and see which findings hold."
    )
    if analysis:
        with st.container(border=True):
            sensitivity_form(space, analysis)
    if space.job:
        growing_view()
    elif result:
        sensitivity_view(space, result)


display.tabs(
    "sensitivity_tab",
    {"Tuning choices": tuning_choices, "Missing not at random": lambda: tipping_view(space)},
)
