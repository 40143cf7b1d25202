import streamlit as st

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import sentences
from mivs_core.selection.registry import find_method
from pages.views.evidence_views import evidence_view
from pages.views.result_views import pooled_view, truth_view
from pages.widgets import navigation, text
from pages.widgets.gates import require_imputations, require_plan, start_button
from pages.widgets.method_form import method_form

space = navigation.begin("select")
st.title("Select")
require_imputations(space)
plan, analysis = require_plan(space), space.analysis
text.lead(
    sentences.selection_sentence(analysis)
    if analysis
    else "Which predictors matter? These methods weigh all the imputations at once, so that you "
    "get one set of variables. If in doubt, take the recommended one."
)

with st.container(border=True):
    method_form(space, plan)
    if refusal := plan.refusal_of(find_method(plan.recipe.method)):
        st.error(text.literal(refusal), icon=":material/error:")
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
