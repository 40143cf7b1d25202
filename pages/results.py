import streamlit as st

from mivs_core.design.design import without_intercepts
from mivs_core.reporting import sentences
from mivs_core.reporting.figures.forest import forest_figure
from mivs_core.studies.bootstrap.figures import bootstrap_forest_figure
from mivs_core.studies.bootstrap.verdicts import conclusions_sentence, reason_sentence
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import bootstrap_warnings
from pages.views import result_views
from pages.views.bootstrap_views import bootstrap_view
from pages.views.data_views import example_view
from pages.views.sharing_views import report_view
from pages.views.survival_views import survival_view
from pages.widgets import display, navigation, text
from pages.widgets.bootstrap_form import bootstrap_form
from pages.widgets.gates import require_analysis

space = navigation.begin("results")
st.title("Results")
analysis, bootstrap = require_analysis(space), space.study(Bootstrap)
text.lead(sentences.selection_sentence(analysis))
if bootstrap:
    text.lead(conclusions_sentence(bootstrap))
if remark := reason_sentence(bootstrap) if bootstrap else sentences.strongest_sentence(analysis):
    st.markdown(text.literal(remark))
st.caption(
    text.literal(analysis.selection.account),
    help=sentences.PENALTY_HELP if analysis.selection.lambda_ else None,
)
result_views.truth_view(space, analysis)
example_view(space)
text.warnings([*analysis.model_warnings, *(bootstrap_warnings(bootstrap) if bootstrap else ())])

if len(without_intercepts(analysis.pooled.table)):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.header("Effects")
        per = result_views.per_control("Plot effects per", "plot_per", "sd")
    chart = bootstrap_forest_figure(bootstrap, per) if bootstrap else forest_figure(analysis, per)
    display.figure(chart, "forest", "The pooled effects and their intervals")
    selected = analysis.selection.selected
    if per != "unit" and any(
        not v.levels for v in analysis.design.predictors if v.name in selected
    ):
        st.caption(
            "Scaled so that numeric variables can be compared. Per unit, as in the tables below "
            "unless you switch them, the same effects have other sizes."
        )
bootstrap_form(space, analysis)
with st.container(horizontal=True, vertical_alignment="bottom"):
    st.header("Allowing for the selection" if bootstrap else "Pooled table")
    per = result_views.per_control("List effects per", "table_per", "unit")
with st.container():
    if bootstrap:
        bootstrap_view(space, bootstrap, per)
        st.header("Pooled table")
result_views.pooled_view(analysis, per)
if shortfall := sentences.shortfall_sentence(analysis):
    st.caption(text.literal(shortfall))
result_views.downloads(analysis, per)
result_views.joint_view(analysis)
survival_view(analysis)
result_views.variation_view(analysis)
result_views.penalized_view(analysis)
text.notes(analysis.data_notes, "the data and its imputation")
report_view(space.project)
navigation.button_to("compare", "Do other methods agree?", primary=bootstrap is not None)
