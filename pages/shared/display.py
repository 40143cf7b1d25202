"""Figures, tables and downloads, shown the same way on every page."""

from collections.abc import Callable
from html import escape

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from mivs_core.data.export import csv_bytes

_COLUMN_HELP = {
    "SE": "The standard error, including the uncertainty about the missing values.",
    "p": "The p-value for the hypothesis of no effect.",
    "Log odds": "The logistic regression coefficient: the logarithm of the odds ratio.",
    "Missing information": "The share of what is known about this estimate that was lost to "
    "missing values (the fraction of missing information).",
}


def text_colour() -> str:
    """For the few places where Plotly would pick a colour of its own."""
    return "#E4EBEE" if st.context.theme.type == "dark" else "#1C2B33"


def figure(chart: go.Figure, key: str, description: str) -> None:
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": {"filename": key, "scale": 3},
    }
    st.plotly_chart(chart, key=key, config=config, alt=description)


def table(rows: pd.DataFrame) -> None:
    """A table of formatted numbers, whose first column names the rows."""
    head = "".join(
        f'<th scope="col" title="{escape(_COLUMN_HELP.get(name, ""))}">{escape(name)}</th>'
        for name in rows.columns
    )
    body = "".join(
        f'<tr><th scope="row">{escape(name)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        + "</tr>"
        for name, *cells in rows.itertuples(index=False)
    )
    st.html(
        f'<div class="mivs-table"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def download(label: str, file_name: str, make: Callable[[], pd.DataFrame], tip: str) -> None:
    download_file(label, file_name, lambda: csv_bytes(make()), tip)


def download_file(label: str, file_name: str, make: Callable[[], bytes], tip: str) -> None:
    """`make` runs on the click, away from the page, so it must not use the session."""
    kind = "text/csv" if file_name.endswith(".csv") else "application/octet-stream"
    icon = ":material/download:"
    st.download_button(label, make, file_name, kind, help=tip, icon=icon, on_click="ignore")
