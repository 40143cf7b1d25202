"""Captions that take a moment to work out, and so are filled in after the rest of the page."""

from collections.abc import Callable

import streamlit as st

from mivs_core.errors import MivsError
from pages.shared.text import literal


def defer_caption(make: Callable[[], str]) -> None:
    st.session_state.setdefault("deferred", []).append((st.empty(), make))


def clear_captions() -> None:
    st.session_state["deferred"] = []


def fill_captions() -> None:
    for place, make in st.session_state.get("deferred", []):
        try:
            place.caption(literal(make()))
        except MivsError as error:
            place.caption(literal(str(error)))
    clear_captions()
