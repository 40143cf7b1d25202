from functools import partial

import streamlit as st

from mivs_core.data.imputed import ImputedData
from mivs_core.pipeline.analysis import Imputations
from mivs_core.reporting import sentences
from pages.views.imputation_views import count_advice, imputation_checks, imputation_settings
from pages.widgets import navigation, text
from pages.widgets.controls import field_control
from pages.widgets.deferred import defer
from pages.widgets.gates import require_plan, start_button
from pages.widgets.opening import uploader
from pages.widgets.questions import reminder
from pages.widgets.session import action

space = navigation.begin("impute")
st.title("Impute")
plan, imputations = require_plan(space), space.imputations
text.lead(sentences.imputation_sentence(plan, imputations))

if not imputations:
    reminder(space)
with st.container(border=True):
    here = (
        plan.needs_imputing
        and st.segmented_control(
            "Where the imputations come from",
            ["Impute here", "Upload imputations"],
            default="Impute here",
            required=True,
            label_visibility="collapsed",
        )
        == "Impute here"
    )
    if here:
        imputation_settings(space)
    else:
        uploader(
            space,
            "As R, SPSS, Stata or SAS wrote them: in one file, or in a file each",
            imputed=True,
        )
    if isinstance(space.source, ImputedData) and space.source.imputations > 1:
        with st.container(width=280):
            field_control(
                space.recipe, "first_imputations", lambda n: space.change(first_imputations=n)
            )
    if space.opened and space.opened.table:
        st.button("Impute here instead", on_click=action(space.close_imputations))
    if imputations:
        navigation.button_to("select", "Next: select")
    elif here and not plan.imputer_refusal(space.recipe.imputation.imputer):
        stale = "The imputations are out of date" if space.is_stale(Imputations) else ""
        start_button(space, "Start imputing", space.impute, stale)

if imputations:
    read = () if imputations.data is plan.data else plan.data.warnings
    notes = [note for note in imputations.data.warnings if note not in read]
    text.notes(notes, "the imputations", expanded=len(notes) <= 3)
    defer(partial(count_advice, plan, imputations, space.analysis))
    imputation_checks(imputations.data)
