"""What voting, stepwise selection and the full model have to show."""

import streamlit as st

from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import captions
from mivs_core.reporting.figures.grids import vote_figure
from mivs_core.reporting.tables import decisions_display
from mivs_core.selection.significance import Decisions
from mivs_core.selection.vote import Votes
from pages.state.workspace import Workspace
from pages.widgets import display


def vote_view(space: Workspace, analysis: Analysis, votes: Votes) -> None:
    st.markdown(analysis.selection.account)
    chart = vote_figure(votes, analysis.selection)
    display.figure(chart, "votes", "Which variables each imputation picked")
    st.caption(captions.VOTES)


def decisions_view(space: Workspace, analysis: Analysis, decisions: Decisions) -> None:
    if decisions.steps:
        st.markdown(analysis.selection.account)
        display.table(decisions_display(decisions))
