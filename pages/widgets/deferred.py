"""What takes a moment to work out, and so is filled in after the rest of the page."""

from collections.abc import Callable

import streamlit as st

from mivs_core._utils.errors import MivsError
from pages.widgets.text import literal


def defer(show: Callable[[], object]) -> None:
    """`show` draws one element."""
    st.session_state.setdefault("deferred", []).append((st.empty(), show))


def defer_caption(make: Callable[[], str]) -> None:
    defer(lambda: st.caption(literal(make())))


def clear() -> None:
    st.session_state["deferred"] = []


def fill() -> None:
    for place, show in st.session_state.get("deferred", []):
        with place:
            try:
                show()
            except MivsError as error:
                st.caption(literal(str(error)))
    clear()
