from functools import partial

import streamlit as st

from mivs_core.data.missingness import missingness
from mivs_core.design.column_notes import left_out_notes, unusable_reason
from mivs_core.pipeline.questions import without_questions
from mivs_core.reporting import sentences
from mivs_core.reporting.survival import is_time_to_event
from pages.views import data_views
from pages.views.survival_views import follow_up_view
from pages.widgets import display, navigation, preparation_form, questions, text
from pages.widgets.codebook_editor import codebook_editor, predictors_control, reference_control
from pages.widgets.gates import require_data
from pages.widgets.opening import reading_controls, uploader
from pages.widgets.outcome_form import next_button, outcome_form
from pages.widgets.session import once
from pages.widgets.survey_form import survey_form

space = navigation.begin("data")
st.title("Data")
data, recipe = require_data(space), space.recipe

unused = {*recipe.exclude, *recipe.never_candidates} - {recipe.outcome}
used = [v.name for v in data.codebook if not unusable_reason(data, v) and v.name not in unused]
predictors = [name for name in used if name != recipe.outcome and name not in recipe.auxiliary]
counted = [name for name in used if name not in recipe.auxiliary]
summary = once("missingness", data, lambda: missingness(data, counted), counted)
text.lead(f"{sentences.source_sentence(data)} {sentences.missingness_sentence(summary)}")

with st.container(border=True):
    outcome_form(space, data, next_here=not questions.questions_of(space))
questions.check_step(space)
cautions = without_questions(space.plan.cautions if space.plan else ())
text.warnings(cautions)
with st.container(horizontal=True):
    for caution in cautions:
        questions.mend_buttons(space, caution)
questions.categories_control(space, data)
if questions.questions_of(space):
    next_button(space)
notes = [
    *(each for each in data.warnings if each.severity == "note"),
    *left_out_notes(
        data, [v for v in data.codebook if v.name not in (recipe.cluster, *recipe.survey_columns)]
    ),
]
text.notes(notes, "how the data was read", expanded=len(notes) <= 4)
data_views.example_view(space)


def variables() -> None:
    predictors_control(space, data, predictors)
    st.caption("To change a type or a role, double-click it or press Enter on it.")
    codebook_editor(space, data)
    reference_control(space, data)


def rows_and_terms() -> None:
    preparation_form.filter_form(space, space.required_source)
    preparation_form.skip_form(space, data)
    preparation_form.merge_form(space, data)
    preparation_form.log_form(space, data)
    preparation_form.spline_form(space, data)
    preparation_form.interaction_form(space, data)


def file() -> None:
    st.subheader("Read this file another way")
    reading_controls(space)
    st.subheader("Open another file")
    uploader(space, "It takes the place of the open data")


plan = space.plan
display.tabs(
    "data_tab",
    {
        **({"Follow-up": partial(follow_up_view, plan)} if plan and is_time_to_event(plan) else {}),
        "Missing values": lambda: data_views.missing_view(summary),
        "Variables": variables,
        "Rows and terms": rows_and_terms,
        "Survey": partial(survey_form, space),
        "Preview": lambda: data_views.preview(data),
        "Correlations": lambda: data_views.correlation_view(data, predictors),
        "File and missing codes": file,
    },
)
