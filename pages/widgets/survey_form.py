"""Name a survey's weights, strata and PSUs, and see what they imply."""

from functools import partial

import streamlit as st

from mivs_core.data.imputed import Source
from mivs_core.data.survey import SurveyColumns
from mivs_core.pipeline.questions import survey_offers
from mivs_core.reporting.survey import strata_display, survey_sentences
from pages.state.workspace import Workspace
from pages.widgets import display
from pages.widgets.controls import bound
from pages.widgets.session import action, once
from pages.widgets.text import literal

_MOST_OFFERS = 3


def survey_form(space: Workspace) -> None:
    source, columns = space.required_source, space.recipe.survey or SurveyColumns()
    st.write(
        "Is this a survey with sampling weights? Name them here; weights alone are enough. "
        "Imputation, selection and intervals then allow for the design, and a filter makes a "
        "domain."
    )
    offers = [] if columns.named else once("survey offers", source, partial(survey_offers, source))
    with st.container(horizontal=True):
        for position, mend in enumerate(offers[:_MOST_OFFERS]):
            st.button(
                literal(mend.label),
                key=f"survey.offer.{position}",
                wrap=True,
                on_click=action(partial(space.mend, mend)),
            )
    for place, role in zip(st.columns(3), SurveyColumns.names(), strict=True):
        with place:
            _column_control(space, source, columns, role)
    if space.plan and (survey := space.plan.roles.survey):
        display.table(strata_display(survey))


def survey_summary(space: Workspace) -> None:
    if space.plan and (survey := space.plan.roles.survey):
        st.markdown(literal(" ".join(survey_sentences(survey))))


def _column_control(space: Workspace, source: Source, columns: SurveyColumns, role: str) -> None:
    field, chosen = SurveyColumns.model_fields[role], getattr(columns, role)
    taken = {space.recipe.outcome, *columns.named.values()} - {chosen}
    bound(
        st.selectbox,
        str(field.title),
        f"survey.{role}",
        chosen,
        lambda name: space.use(space.recipe.with_survey(**{role: name})),
        options=[name for name in source.codebook.names if name not in taken],
        format_func=source.codebook.titles.get,
        index=None,
        placeholder="None",
        help=field.description,
    )
