import streamlit as st

from mivs_core.analysis import Analysis
from mivs_core.reporting import sentences
from mivs_core.selection.registry import find_method
from pages.shared import navigation, text
from pages.shared.evidence_views import evidence_view
from pages.shared.gates import require_imputations, require_plan, start_button
from pages.shared.method_form import method_form
from pages.shared.result_views import pooled_view, truth_view

space = navigation.begin("select")
st.title("Select")
require_imputations(space)
plan, analysis = require_plan(space), space.analysis
text.lead(
    sentences.selection_sentence(analysis)
    if analysis
    else "A lasso shrinks the weakest effects to exactly zero. These methods do so across all the "
    "imputations at once, so that you get one set of variables."
)

with st.container(border=True):
    method_form(space, plan)
    if obstacle := plan.obstacle_to(find_method(plan.recipe.method)):
        st.error(text.literal(obstacle), icon=":material/error:")
    elif not analysis:
        stale = "The results are out of date" if space.is_stale(Analysis) else ""
        start_button(space, "Select variables", space.analyse, stale)

if analysis:
    truth_view(space, analysis)
    evidence_view(space, analysis)
    text.warnings(analysis.model_warnings)
    st.header("The pooled model")
    pooled_view(analysis)
    navigation.button_to("results", "Next: results")
