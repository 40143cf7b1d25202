"""The workspace of this browser tab, and the way that widgets act on it."""

from collections.abc import Callable

import streamlit as st

from pages.shared.jobs import explain
from pages.shared.workspace import Workspace


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    space: Workspace = st.session_state["workspace"]
    return space


def action(act: Callable[[], object]) -> Callable[[], None]:
    """A widget callback. Its failure becomes the message that stays until the next action."""

    def attempt() -> None:
        space = workspace()
        space.error = space.notice = ""
        try:
            act()
        except Exception as error:
            space.error = explain(error)
            space.epoch += 1

    return attempt
