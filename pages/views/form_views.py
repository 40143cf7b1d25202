"""What a table of coefficients does not show: probabilities by level, curves and interactions."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import curves, levels
from mivs_core.reporting.blocks import Grid, Picture, Text
from mivs_core.reporting.form import straightness_sentence
from mivs_core.reporting.survival import curve_variables
from mivs_core.validation.bootstrap import Bootstrap
from pages.state.workspace import Workspace
from pages.widgets import display, questions, text
from pages.widgets.session import once


def form_warnings_view(space: Workspace, analysis: Analysis) -> None:
    text.warnings(analysis.form_warnings)
    if mended := [
        each
        for each in (*analysis.model_warnings, *analysis.form_warnings)
        if each.mends and each.severity != "question"
    ]:
        with st.container(horizontal=True):
            for notice in mended:
                questions.mend_buttons(space, notice)


def form_view(analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    if sentence := straightness_sentence(analysis):
        st.caption(sentence)
    _probabilities(analysis)
    if splines := curves.splines_of(analysis):
        st.header("Curved effects")
        for variable in splines:
            _show(
                [curves.curve_picture(analysis, variable, bootstrap)],
                f"curve-{splines.index(variable) + 1}",
            )
        _show([curves.curve_tests(analysis)], "curve-tests")
    for number, pair in enumerate(curves.interactions_of(analysis), 1):
        if number == 1:
            st.header("Interactions")
        _show(curves.interaction_blocks(analysis, *pair), f"interaction-{number}")
    if blocks := levels.odds_blocks(analysis):
        st.header("Are the odds proportional?")
        _show(blocks, "odds")


def _probabilities(analysis: Analysis) -> None:
    if not (analysis.design.family.predicts_levels and (names := curve_variables(analysis))):
        return
    st.header("Predicted probabilities")
    name = st.selectbox(
        "Probabilities by", names, format_func=analysis.design.titles.__getitem__, width=420
    )
    blocks = once(
        "levels", analysis.pooled, partial(levels.probability_blocks, analysis, name), name
    )
    _show(blocks, "probabilities")


def _show(blocks: Iterable[Picture | Grid | Text], key: str) -> None:
    for block in blocks:
        if isinstance(block, Text):
            st.markdown(text.literal(block.text))
            continue
        if isinstance(block, Picture):
            display.figure(block.figure, key, block.title)
        else:
            display.table(block.shown)
        if block.note:
            st.caption(text.literal(block.note))
