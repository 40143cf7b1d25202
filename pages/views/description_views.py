"""The study's rows, their missing values, and the unadjusted estimates, on Results."""

from functools import partial

import streamlit as st

from mivs_core.description.characteristics import possible_groups
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.reporting.blocks import Grid, Section, Text
from mivs_core.reporting.missing_data import missing_data_section
from mivs_core.reporting.participants import CHARACTERISTICS, participants_section
from mivs_core.reporting.side_by_side import side_by_side_section
from mivs_core.validation.bootstrap import Bootstrap
from pages.state.workspace import Workspace
from pages.widgets import display, text
from pages.widgets.controls import bound
from pages.widgets.session import once


def participants_view(space: Workspace, analysis: Analysis) -> None:
    with st.spinner("Describing the rows"):
        found = once("participants", analysis, partial(participants_section, analysis))
    for block in found.blocks:
        if isinstance(block, Grid) and block.sheet == CHARACTERISTICS:
            _group_control(space, analysis)
        _show(block)


def missing_data_view(analysis: Analysis) -> None:
    with st.spinner("Comparing complete and incomplete rows"):
        found = once("missing data", analysis, partial(missing_data_section, analysis))
    _show_all(found)


def side_by_side_view(analysis: Analysis, bootstrap: Bootstrap | None) -> None:
    with st.spinner("Fitting each candidate alone"):
        work_out = partial(side_by_side_section, analysis, bootstrap)
        found = once("side by side", bootstrap or analysis, work_out)
    _show_all(found)


def _group_control(space: Workspace, analysis: Analysis) -> None:
    plan, field = analysis.plan, Recipe.model_fields["describe_by"]
    names, chosen = possible_groups(plan), space.recipe.describe_by
    if not names:
        return
    by_outcome = plan.roles.outcome in names and analysis.design.outcome.levels
    bound(
        st.selectbox,
        str(field.title),
        "describe_by",
        chosen if chosen in names else None,
        lambda name: space.change(describe_by=name),
        options=names,
        index=None,
        format_func=plan.data.codebook.titles.__getitem__,
        placeholder="The outcome" if by_outcome else "No groups",
        help=field.description,
        width=420,
    )


def _show_all(section: Section) -> None:
    for block in section.blocks:
        _show(block)


def _show(block: object) -> None:
    if isinstance(block, Text):
        st.markdown(text.literal(block.text))
    elif isinstance(block, Grid):
        st.subheader(text.literal(block.title))
        display.table(block.shown)
        st.caption(text.literal(block.note))
        if (exact := block.exact) is not None:
            name = f"{block.sheet.lower().replace(' ', '_')}.csv"
            display.download(block.sheet, name, lambda: exact, "As CSV, with every digit.")
