"""The look that every figure shares."""

import html
import re
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

ACCENT = "#23859A"
IMPUTED = "#E07B39"
GREY = "#8B949E"
FAINT = "rgba(139, 148, 158, 0.22)"
# The first ten are Okabe and Ito's colour-blind-safe set, with some of Paul Tol's. Each later one
# is the furthest from those before it that shows on both themes. Lines are named as well.
_PALETTE = (
    *("#1B7FC0", "#D55E00", "#009E73", "#CC79A7", "#D99400"),
    *("#3FA9E0", "#8A6FD1", "#999933", "#CC6677", "#44AA99"),
    *("#606000", "#A81890", "#B81030", "#785070", "#5048D0"),
    *("#006870", "#D070F8", "#38B828", "#008000", "#985830"),
)
_AFTER_LABEL = re.compile(r" \((?:[^()]|\([^()]*\))*\)(?: \(per [^()]*\))?$")
_AXIS = re.compile(r"[xy]axis\d*")
_LEVEL = re.compile(r"^.+? \((\S+)\)(: .+ vs .+)$")


def variable_colours(names: Sequence[str], selected: Sequence[str] = ()) -> dict[str, str]:
    """By position among the predictors, so that a variable keeps its colour in every figure.

    A selected variable whose colour an earlier one has takes a free one instead, while any is left.
    """
    colours = {name: _PALETTE[index % len(_PALETTE)] for index, name in enumerate(names)}
    taken = {colours[name] for name in selected}
    free, seen = (colour for colour in _PALETTE if colour not in taken), set()
    for name in selected:
        if colours[name] in seen:
            colours[name] = next(free, colours[name])
        seen.add(colours[name])
    return colours


def selected_colours(titles: Mapping[str, str], selected: Sequence[str]) -> dict[str, str]:
    """By title, from every predictor's name and title."""
    colours = variable_colours(list(titles), selected)
    return {titles[name]: colours[name] for name in selected}


def chosen_line(figure: go.Figure, x: float, label: str) -> None:
    line = {"color": ACCENT, "dash": "dash"}
    figure.add_shape(type="line", x0=x, x1=x, y0=0, y1=1, yref="paper", line=line)
    figure.add_annotation(
        x=x, y=1, yref="paper", yanchor="bottom", text=label, showarrow=False, font_color=ACCENT
    )


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red}, {green}, {blue}, {opacity})"


def plain(text: str, width: int | None = None) -> str:
    """Users' text for Plotly, which reads HTML. The middle goes, since names differ at the ends."""
    if width and len(text) > width:
        name = len(found[0]) if (found := _AFTER_LABEL.search(text)) else width
        tail = name if name < 0.7 * width else width // 3
        text = f"{text[: width - tail - 1]}…{text[-tail:]}"
    return html.escape(text, quote=False)


def named_ticks(names: Sequence[str], width: int = 28) -> dict[str, Any]:
    """Axis settings for names at 0, 1, 2, ... A category axis would read '2020' as a number."""
    if any(len(name) > width and _LEVEL.fullmatch(name) for name in names):
        # The level tells such rows apart, so the variable's label gives way to its name.
        names = [_LEVEL.sub(r"\1\2", name) for name in names]
    ticks = [plain(name, width) for name in names]
    return {
        "tickvals": list(range(len(names))),
        "ticktext": ticks,
        "showgrid": False,
        "zeroline": False,
    }


def labelled_rows(
    figure: go.Figure, left: Sequence[str], right: Sequence[str], width: int = 48
) -> dict[str, Any]:
    """Layout for rows at 0, 1, 2, ... from the top, with a text on either side of each."""
    # An axis is only drawn if some trace uses it.
    figure.add_scatter(x=[None], y=[0], yaxis="y2", mode="none", hoverinfo="skip", showlegend=False)
    span = [len(left) - 0.45, -0.55]
    beside = {"overlaying": "y", "side": "right", "tickmode": "array"}
    return {
        "yaxis": {**named_ticks(left, width), "range": span},
        "yaxis2": {**named_ticks(right, 48), "range": span, **beside},
    }


def styled(figure: go.Figure, height: int, **layout: Any) -> go.Figure:
    """The layout is set once, since each `update_layout` takes longer than the whole figure."""
    own = figure.layout.to_plotly_json()
    axes = {"xaxis", "yaxis", *filter(_AXIS.fullmatch, own)}
    shared = {
        "height": height,
        "showlegend": False,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"size": 13},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
        "hovermode": "closest",
        **{axis: {"automargin": True} for axis in sorted(axes)},
    }
    figure.layout = go.Layout(**_merged(_merged(own, shared), layout) | {"template": "none"})
    return figure


def _merged(first: Any, second: Any) -> Any:
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return second
    return first | {key: _merged(first.get(key), value) for key, value in second.items()}
