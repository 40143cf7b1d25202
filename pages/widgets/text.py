"""Show text that may hold users' names and values, exactly as it is."""

import html
import re
from collections.abc import Sequence

import streamlit as st

from mivs_core._utils.wording import count

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit turns emoji codes, addresses and arrows into something else even when they are escaped.
_STILL_CONVERTED = re.compile(r":(?=[\w/+-])|(?<=www)\.|@|[<>~-](?=[-=>])")
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """For the many places where Streamlit reads Markdown."""
    joined = _STILL_CONVERTED.sub(lambda match: match[0] + _WORD_JOINER, " ".join(text.split()))
    return _PUNCTUATION.sub(lambda match: "\\" + match[0], joined)


def lead(sentence: str) -> None:
    st.html(f'<p class="mivs-lead">{html.escape(sentence)}</p>')


def warnings(notes: Sequence[str]) -> None:
    if notes:
        st.warning(_bullets(notes), icon=":material/warning:")


def notes(lines: Sequence[str], subject: str, expanded: bool = False) -> None:
    if lines:
        label = f"{count(len(lines), 'note')} on {subject}"
        with st.expander(label, expanded=expanded, icon=":material/info:"):
            st.markdown(_bullets(lines))


def _bullets(lines: Sequence[str]) -> str:
    return literal(lines[0]) if len(lines) == 1 else "\n".join(f"- {literal(x)}" for x in lines)
