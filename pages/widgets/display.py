"""Figures, tables and downloads, shown the same way on every page."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from threading import Event
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from mivs_core.io.export import csv_bytes
from mivs_core.reporting.blocks import is_wordy
from pages.state.jobs import ERRANDS, explain
from pages.widgets.session import workspace

_LONG_NAME = 30  # characters
# The most characters that a phone has room for: beside rows, beside lines, and above all columns.
_ROW_ROOM, _LINE_ROOM, _COLUMNS_ROOM = 40, 24, 100
_COLUMN_HELP = {
    "SE": "The standard error, including the uncertainty about the missing values.",
    "df": "Degrees of freedom. With clusters, they reflect how many clusters inform the term.",
    "Design effect": "How many times larger this estimate's variance is than it would be in a "
    "simple random sample of the same size.",
    "p": "The p-value for the hypothesis of no effect.",
    "Log odds": "The logistic regression coefficient: the logarithm of the odds ratio.",
    "Naive 95% interval": "The pooled table's interval, which ignores the selection.",
    "Selected in": "How often the variable was selected when the analysis was repeated.",
    "Missing information": "The share of what is known about this estimate that was lost to "
    "missing values (the fraction of missing information).",
}


def text_colour() -> str:
    """For the few places where Plotly would pick a colour of its own."""
    return "#E4EBEE" if st.context.theme.type == "dark" else "#1C2B33"


def figure(chart: go.Figure, key: str, description: str, saved: bool = True) -> None:
    """With `saved`, it can be downloaded."""
    config = {"displaylogo": False, "modeBarButtons": [["resetScale2d"]]}
    with st.container(gap=None, key=f"wide-{key}" if _needs_room(chart) else None):
        st.plotly_chart(chart, key=key, config=config, alt=description)
        with st.container(horizontal=True, horizontal_alignment="right", key=f"save-{key}"):
            for kind in ("svg", "png") if saved else ():
                st.download_button(
                    kind.upper(),
                    _errand(partial(_image, chart, kind)),
                    f"{key}.{kind}",
                    "image/png" if kind == "png" else "application/octet-stream",
                    f"{key}.{kind}",
                    icon=":material/download:",
                    type="tertiary",
                    on_click="ignore",
                )


def _needs_room(chart: go.Figure) -> bool:
    layout = chart.layout
    columns = layout.xaxis.ticktext if layout.xaxis.side == "top" else None
    return (
        any(len(name) > _ROW_ROOM for name in layout.yaxis.ticktext or ())
        or any(len(label.text or "") > _LINE_ROOM for label in layout.annotations)
        or sum(map(len, columns or ())) > _COLUMNS_ROOM
        or "xaxis3" in layout
    )


def tabs(key: str, views: Mapping[str, Callable[[], None]]) -> None:
    """Only the open tab is worked out."""
    for tab, view in zip(
        st.tabs(list(views), key=key, on_change="rerun"), views.values(), strict=True
    ):
        if tab.open:
            with tab:
                view()


def table(rows: pd.DataFrame) -> None:
    """A table of formatted numbers, whose first column names the rows."""
    if rows.empty:
        return
    looks = [(' class="words"' if is_wordy(rows.iloc[:, i]) else "") for i in range(rows.shape[1])]
    head = "".join(map(_heading, rows.columns, looks))
    body = "".join(
        f'<tr><th scope="row">{escape(name)}</th>'
        + "".join(f"<td{look}>{escape(c)}</td>" for c, look in zip(cells, looks[1:], strict=True))
        + "</tr>"
        for name, *cells in rows.itertuples(index=False)
    )
    long = " long" if rows.iloc[:, 0].str.len().max() > _LONG_NAME else ""
    st.html(
        f'<div class="mivs-table{long}"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _heading(name: str, look: str) -> str:
    tip = f' tabindex="0" title="{escape(_COLUMN_HELP[name])}"' if name in _COLUMN_HELP else ""
    return f'<th scope="col"{tip}{look}>{escape(name)}</th>'


def download(label: str, file_name: str, make: Callable[[], pd.DataFrame], tip: str) -> None:
    download_file(label, file_name, lambda: csv_bytes(make()), tip)


def download_file(label: str, file_name: str, make: Callable[[], bytes], tip: str) -> None:
    """`make` runs on the click, away from the page, so it must not use the session."""
    kind = "text/csv" if file_name.endswith(".csv") else "application/octet-stream"
    icon = ":material/download:"
    st.download_button(
        label, _errand(make), file_name, kind, help=tip, icon=icon, on_click="ignore"
    )


def _errand(make: Callable[[], bytes]) -> Callable[[], bytes]:
    space = workspace()

    def in_turn() -> bytes:
        try:
            with ERRANDS.turn(Event()):
                return make()
        except Exception as error:
            # Streamlit only says that it failed. The reason appears with the next rerun.
            space.error = f"The download failed. {explain(error)}"
            raise

    return in_turn


def _image(chart: go.Figure, kind: Any) -> bytes:
    # matplotlib takes a second to load, which no page should wait for.
    from mivs_core.reporting.figures.static import image_bytes

    return image_bytes(chart, kind)
