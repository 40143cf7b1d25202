from functools import partial

import streamlit as st

from mivs_core.reporting import sentences
from mivs_core.reporting.survival import is_time_to_event
from mivs_core.studies.bootstrap.verdicts import conclusions_sentence, reason_sentence
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import bootstrap_warnings
from pages.views import result_views
from pages.views.bootstrap_views import bootstrap_view
from pages.views.data_views import example_view
from pages.views.description_views import missing_data_view, participants_view, side_by_side_view
from pages.views.form_views import form_view, form_warnings_view
from pages.views.prediction_view import prediction_view
from pages.views.sharing_views import methods_view, report_buttons
from pages.views.survival_views import survival_view
from pages.widgets import display, navigation, text
from pages.widgets.bootstrap_form import bootstrap_form
from pages.widgets.gates import require_analysis
from pages.widgets.provisional import provisional_notice

space = navigation.begin("results")
top = st.container(horizontal=True, vertical_alignment="bottom")
top.title("Results")
analysis, bootstrap = require_analysis(space), space.study(Bootstrap)
with top:
    report_buttons(space.project)
text.lead(sentences.selection_sentence(analysis))
if bootstrap:
    text.lead(conclusions_sentence(bootstrap))
if remark := reason_sentence(bootstrap) if bootstrap else sentences.strongest_sentence(analysis):
    st.markdown(text.literal(remark))
st.caption(
    text.literal(analysis.selection.account),
    help=sentences.PENALTY_HELP if analysis.selection.lambda_ else None,
)
provisional_notice(space, analysis)
result_views.truth_view(space, analysis)
example_view(space)
text.warnings([*analysis.model_warnings, *(bootstrap_warnings(bootstrap) if bootstrap else ())])
form_warnings_view(space, analysis)
result_views.forest_view(analysis, bootstrap)
per = result_views.main_table_view(analysis, bootstrap)
bootstrap_form(space, analysis)
form_view(analysis, bootstrap)

st.header("In detail")
views = {"The model": partial(result_views.model_view, analysis, bootstrap, per)}
if is_time_to_event(analysis.plan) and analysis.selection.selected:
    views["Survival"] = partial(survival_view, analysis)
views["Participants"] = partial(participants_view, space, analysis)
views["Missing data"] = partial(missing_data_view, analysis)
views["Unadjusted"] = partial(side_by_side_view, analysis, bootstrap)
# Even without one, since a new tab would close the open one when the bootstrap ends.
views["Bootstrap"] = partial(bootstrap_view, bootstrap)
views["Prediction"] = partial(prediction_view, space, analysis, bootstrap)
views["Methods and code"] = partial(methods_view, space.project)
display.tabs("results_tab", views)
navigation.button_to("compare", "Do other methods agree?", primary=bootstrap is not None)
