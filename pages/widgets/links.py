"""Links that carry a lesson's or a simulation's settings. They never carry anybody's work."""

from collections.abc import Mapping
from urllib.parse import urlencode

import streamlit as st

from mivs_core._utils.errors import MivsError

MOST_SEED = 999_999


def seed_control(key: str) -> int:
    st.session_state.setdefault(key, 1)
    tip = "The same seed and settings give everybody the same result."
    return st.number_input(
        "Seed", 0, MOST_SEED, key=key, help=tip, width=130, persist_state="session"
    )


def share_link(settings: Mapping[str, object]) -> None:
    with st.popover("Link for a class", icon=":material/link:"):
        st.write("This link opens these settings. It holds none of your data.")
        st.code(f"{st.context.url or '/learn'}?{urlencode(settings)}", None, wrap_lines=True)


def linked_number(values: Mapping[str, str], name: str, low: int, high: int, default: int) -> int:
    text = values.get(name, str(default))
    if not (text.isdecimal() and len(text) < 10 and low <= int(text) <= high):
        raise MivsError(f"'{name}' must be a whole number from {low:,} to {high:,}.")
    return int(text)
