import streamlit as st

from mivs_core.reporting import sentences
from mivs_core.reporting.figures.forest import forest_figure
from pages.shared import display, navigation, result_views, text
from pages.shared.gates import require_analysis

space = navigation.begin("results")
st.title("Results")
analysis = require_analysis(space)
text.lead(sentences.selection_sentence(analysis))
details = sentences.strongest_sentence(analysis), analysis.selection.account
st.markdown(text.literal(" ".join(details)))
text.warnings(analysis.model_warnings)

if len(analysis.pooled.table) > 1:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Effects")
        per = result_views.per_control("Plot effects per", "plot_per", "sd")
    display.figure(forest_figure(analysis, per), "forest", "The pooled effects and their intervals")

with st.container(horizontal=True, vertical_alignment="bottom"):
    st.header("Pooled table")
    per = result_views.per_control("List effects per", "table_per", "unit")
result_views.pooled_view(analysis, per)
result_views.downloads(analysis, per)
result_views.joint_view(analysis)
result_views.penalized_view(analysis)
text.notes(analysis.data_notes, "the data and its imputation")
navigation.button_to("compare", "Do other methods agree?")
