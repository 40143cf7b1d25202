import streamlit as st

from mivs_core.studies.comparison.running import Comparison
from mivs_core.studies.comparison.tables import agreement_sentence
from pages.views.comparison_views import comparison_form, comparison_view
from pages.widgets import navigation, text
from pages.widgets.gates import require_imputations, require_plan, stale_notice

space = navigation.begin("compare")
st.title("Compare")
require_imputations(space)
comparison = space.study(Comparison)
text.lead(
    agreement_sentence(comparison)
    if comparison
    else "A variable that every method selects is a firmer finding than one that depends on the "
    "method. Tick the methods to run on your imputations."
)

with st.container(border=True):
    comparison_form(space, require_plan(space))
    if space.is_stale(Comparison) and not space.job:
        stale_notice("The comparison is out of date")
if comparison:
    comparison_view(space, comparison)
    navigation.button_to("sensitivity", "Does it survive other tuning choices?")
