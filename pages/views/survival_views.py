"""Follow-up on Data, and the Cox model's check and curves on Results."""

from functools import partial

import streamlit as st

from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.reporting import survival
from mivs_core.reporting.blocks import Grid, Picture
from pages.widgets import display, text
from pages.widgets.session import once


def follow_up_view(plan: Plan) -> None:
    picture = survival.follow_up_picture(plan)
    st.markdown(text.literal(survival.follow_up_sentence(plan)))
    st.subheader(picture.title)
    _picture(picture, "follow-up")


def survival_view(analysis: Analysis) -> None:
    if blocks := survival.hazards_blocks(analysis):
        st.subheader("Are the hazards proportional?")
    for block in blocks:
        if isinstance(block, Grid):
            display.table(block.shown)
            st.caption(text.literal(block.note))
        else:
            st.markdown(text.literal(block.text))
    if not blocks or not (names := survival.curve_variables(analysis)):
        return
    st.subheader("Adjusted survival")
    titles, name = analysis.design.titles, names[0]
    if not analysis.design.outcome.censored:
        name = st.selectbox("Curves by", names, format_func=titles.__getitem__, width=420)
    found = once("curves", analysis.pooled, partial(survival.adjusted_block, analysis, name), name)
    if isinstance(found, Picture):
        _picture(found, "adjusted-survival")
    else:
        st.info(text.literal(found.text), icon=":material/info:")


def _picture(picture: Picture, key: str) -> None:
    display.figure(picture.figure, key, picture.title)
    st.caption(text.literal(picture.note))
