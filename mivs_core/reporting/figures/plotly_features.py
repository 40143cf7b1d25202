"""The parts of Plotly that `static` knows, so that no other is left out of a picture unseen."""

import re
from collections.abc import Iterator
from typing import Any

import plotly.graph_objects as go

# By property, the values that can be drawn, where not all can.
_VALUES = {
    "trace.type": {"scatter", "bar", "heatmap"},
    "trace.mode": {"lines", "markers", "lines+markers", "none"},
    "trace.fill": {"toself"},
    "trace.line.dash": {"solid", "dash", "dot"},
    "trace.marker.symbol": {"circle", "circle-open", "diamond", "diamond-open", "x"},
    "trace.texttemplate": {"%{text}"},
    "axis.autorange": {"reversed"},
    "axis.rangemode": {"tozero"},
    "axis.tickformat": {"", ".0%"},
    "shapes.type": {"line"},
    "shapes.line.dash": {"solid", "dash", "dot"},
}
_DRAWN = re.compile(
    r"trace\.([xyz]|[xy]axis|name|showlegend|fillcolor|orientation|width|zmin|zmax|colorscale|"
    r"line\.(color|width)|marker\.(color|size|line\.(color|width))|error_x\.(array|color))|"
    r"axis\.(title\.text|range|domain|anchor|overlaying|side|tick(vals|text|angle)|dtick|"
    r"show(grid|ticklabels)|zeroline)|shapes\.([xy]([01]|ref)|line\.(color|width))|"
    r"annotations\.(a?[xy]|yref|text|arrowcolor|font\.(color|weight))|height|showlegend"
)
# What only matters on a screen, and details that the static picture sets its own way.
_IGNORED = re.compile(
    r"trace\.(hover\w+|meta|customdata|legendgroup|cliponaxis|[xy]gap|textposition|textfont\..+|"
    r"showscale|colorbar\..+|marker\.opacity|error_x\.(thickness|width))|"
    r"axis\.(automargin|matches|tickmode|zerolinecolor)|"
    r"annotations\.([xy]anchor|showarrow|arrowhead|arrowwidth|font\.size)|"
    r"(margin|legend|font)\..+|hovermode|bargap"
)


def check_features(chart: go.Figure) -> None:
    layout = chart.layout.to_plotly_json()
    layout.pop("template", None)
    found = [*_properties(layout, "")]
    for trace in chart.data:
        own = trace.to_plotly_json()
        if trace.type != "scatter":
            own.pop("text", None)
        found += _properties(own, "trace.")
    for name, value in found:
        if name in _VALUES and value not in _VALUES[name]:
            raise NotImplementedError(f"No static picture for {name} = {value!r}")
        if not (name in _VALUES or _DRAWN.fullmatch(name) or _IGNORED.fullmatch(name)):
            raise NotImplementedError(f"No static picture for {name}")


def _properties(node: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        name = prefix + key if prefix else re.sub(r"[xy]axis\d*", "axis", key)
        if name in ("shapes", "annotations") or isinstance(value, dict):
            for each in [value] if isinstance(value, dict) else value:
                yield from _properties(each, f"{name}.")
        else:
            yield name, value
