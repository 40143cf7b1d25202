"""Results after a selection are provisional until the bootstrap is done. Run it if it is quick."""

from functools import partial

import streamlit as st

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import duration
from mivs_core.pipeline.analysis import Analysis
from mivs_core.server.hosting import hosting
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from pages.state.jobs import Job
from pages.state.unasked import quick_seconds
from pages.state.workspace import Workspace
from pages.widgets.bootstrap_form import bootstrap_seconds, suited_options
from pages.widgets.deferred import defer
from pages.widgets.examples import shared_bootstrap
from pages.widgets.session import workspace
from pages.widgets.text import literal

_PROVISIONAL = "**Provisional.** These intervals ignore the selection, so they are too narrow."


def provisional_notice(space: Workspace, analysis: Analysis) -> None:
    # Always one element, so that the page's widgets keep their place and their state.
    with st.container():
        if not analysis.selection.data_driven or space.study(Bootstrap):
            return
        if space.unasked.job:
            _progress()
        elif space.job or not space.unasked.may_start:
            failed = space.unasked.error
            _say(f"The bootstrap failed. {literal(failed)}" if failed else "")
        else:
            defer(partial(_start_if_quick, space, analysis))


def _say(remark: str) -> None:
    remark = remark or "The bootstrap, below, gives those to report."
    st.info(f"{_PROVISIONAL} {remark}", icon=":material/hourglass:")


def _start_if_quick(space: Workspace, analysis: Analysis) -> None:
    options = suited_options(space, analysis)
    shared, last = shared_bootstrap(space, options), space.last_study(Bootstrap)
    # In a workshop it would slow everybody's pages. Nor may it push out a longer bootstrap.
    if (hosting().workshop and not shared) or (last and last.resamples.tried > options.resamples):
        return _say("")
    if not (shared and shared.is_wanted):
        try:
            seconds = bootstrap_seconds(analysis, options, options.resamples)
        except MivsError:
            return _say("")
        if seconds > quick_seconds():
            return _say(f"The bootstrap, below, gives those to report in {duration(seconds)}.")
    start = shared.follow if shared else partial(Job, partial(run_bootstrap, analysis, options))
    space.unasked.start(analysis.plan, partial(start, space.keeper.refresh))
    with st.container():
        _progress()
    return None


@st.fragment(run_every=0.7)
def _progress() -> None:
    unasked = workspace().unasked
    if not (job := unasked.job) or job.wait():
        st.rerun()
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, f"{_PROVISIONAL} The bootstrap is working out those to report.")
        if st.button("Stop", icon=":material/close:", help="You can start it again below."):
            unasked.decline()
            st.rerun()
