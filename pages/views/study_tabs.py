"""A page's tab for each of its studies. One without a view of its own shows its report sections."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from mivs_core.reporting.blocks import Block, Bullets, Grid, Picture, Text
from mivs_core.studies.registry import STUDIES
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.study import Study
from mivs_core.studies.suitability.running import Suitability
from mivs_core.studies.tipping.running import Tipping
from pages.state.workspace import Workspace
from pages.views.sensitivity_views import grid_tab
from pages.views.suitability_view import suitability_view
from pages.views.tipping_views import tipping_view
from pages.widgets import display, text
from pages.widgets.gates import require_analysis, start_button

_VIEWS = {Sensitivity: grid_tab, Tipping: tipping_view, Suitability: suitability_view}


def study_tabs(space: Workspace, page: str) -> dict[str, Callable[[], None]]:
    return {
        study.title: partial(_VIEWS.get(kind, partial(_plain_view, study)), space)
        for kind, study in STUDIES.items()
        if study.page == page
    }


def _plain_view(study: Study, space: Workspace) -> None:
    analysis = require_analysis(space)
    result: object = space.study(study.result)
    if result:
        for section in study.sections(result, analysis):
            for block in section.blocks:
                show_block(block)
        return
    start = partial(space.start_study, study.result, partial(study.run, None, analysis))
    stale = f"The {study.noun} is out of date" if space.is_stale(study.result) else ""
    start_button(space, f"Run the {study.noun}", start, stale)


def show_block(block: Block) -> None:
    if isinstance(block, Grid | Picture):
        st.subheader(text.literal(block.title))
        if isinstance(block, Grid):
            display.table(block.shown)
        else:
            display.figure(block.figure, block.title, block.title)
        st.caption(text.literal(block.note))
    elif isinstance(block, Bullets):
        text.warnings(block.items)
    elif isinstance(block, Text) and block.lead:
        text.lead(block.text)
    else:
        st.markdown(text.literal(block.text))
