import streamlit as st

from mivs_core.reporting.comparison import agreement_sentence
from pages.shared import navigation, text
from pages.shared.comparison_views import comparison_form, comparison_view
from pages.shared.gates import require_imputations, stale_notice

space = navigation.begin("compare")
st.title("Compare")
require_imputations(space)
comparison = space.comparison
text.lead(
    agreement_sentence(comparison)
    if comparison
    else "A variable that every method selects is a firmer finding than one that depends on the "
    "method. Tick the methods to run on your imputations."
)

with st.container(border=True):
    comparison_form(space)
    if space.comparison_is_stale and not space.job:
        stale_notice("The comparison is out of date")
if comparison:
    comparison_view(space, comparison)
