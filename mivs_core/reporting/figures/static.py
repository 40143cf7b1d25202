"""Draw MIVS's Plotly figures as SVG or PNG. Plotly's own export would need a browser.

It draws lines, markers, bands, bars and heat maps, and refuses what `plotly_features` lacks.
"""

import html
import io
import re
import warnings
from functools import cache
from threading import Lock
from typing import Any, Literal

import matplotlib
import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mivs_core._utils.wording import printable
from mivs_core.reporting.figures.plotly_features import check_features

DPI = 200
_POINTS = 0.75  # in a pixel
_INK, _RULE = "#1C2B33", "#E3E8EB"
_DASHES = {"dash": (0, (5, 3)), "dot": (0, (1.2, 1.8))}
_SYMBOLS = {"diamond": "D", "x": "X"}
# For scripts that matplotlib's own font lacks.
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "PingFang SC",
    "Arial Unicode MS",
)
# matplotlib's settings are global.
_LOCK = Lock()
Colour = tuple[float, float, float, float]


def image_bytes(chart: go.Figure, kind: Literal["svg", "png"]) -> bytes:
    check_features(chart)
    buffer = io.BytesIO()
    with _LOCK, matplotlib.rc_context(_settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        dated = {"Date": None} if kind == "svg" else {}
        _drawn(chart).savefig(
            buffer, format=kind, dpi=DPI, bbox_inches="tight", facecolor="white", metadata=dated
        )
    return buffer.getvalue()


@cache
def _settings() -> Any:
    installed = {font.name for font in fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *(n for n in _FALLBACKS if n in installed), "sans-serif"],
        "font.size": 9,
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "mivs",
        "axes.axisbelow": True,
    } | dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK)


def _drawn(chart: go.Figure) -> Figure:
    """The plotting area has a fixed size, and the labels are added around it."""
    layout = chart.layout
    has_names = layout.yaxis.ticktext is not None and layout.yaxis.title.text is None
    panels = len({trace.xaxis for trace in chart.data})
    width = 400 if has_names and panels == 1 else 560
    rows = max(len(layout.yaxis.tickvals or ()), 2) if has_names else 0
    height = (
        min(layout.height - 80, rows * (32 if rows <= 30 else 16)) if rows else layout.height - 80
    )
    figure = Figure(figsize=(width / 96, height / 96))
    axes: dict[tuple[str, str], Axes] = {}

    def axes_for(x: str | None, y: str | None) -> Axes:
        x, y = x or "x", y or "y"
        y = layout[f"yaxis{y[1:]}"].overlaying or y
        if (x, y) not in axes:
            across, up = (layout[f"{a[0]}axis{a[1:]}"].domain or (0, 1) for a in (x, y))
            place = across[0], up[0], across[1] - across[0], up[1] - up[0]
            axes[x, y] = figure.add_axes(place, sharey=axes.get(("x", y)))
        return axes[x, y]

    main = axes_for("x", "y")
    for trace in chart.data:
        {"scatter": _scatter, "bar": _bars, "heatmap": _cells}[trace.type](
            axes_for(trace.xaxis, trace.yaxis), trace
        )
    for shape in layout.shapes:
        for each in axes.values() if "paper" in (shape.xref, shape.yref) else [main]:
            level = (shape.xref or "").endswith(("paper", "domain"))
            (each.axhline if level else each.axvline)(
                shape.y0 if level else shape.x0, **_line(shape.line)
            )
    for (x, y), each in axes.items():
        _axis(
            each, "x", layout[f"xaxis{x[1:]}"], labelled=(layout[f"xaxis{x[1:]}"].anchor or y) == y
        )
        _axis(each, "y", layout[f"yaxis{y[1:]}"], labelled=x == "x" or y != "y")
    if "yaxis2" in layout and layout.yaxis2.overlaying:
        _axis(main.twinx(), "y", layout.yaxis2, labelled=True)
    for note in layout.annotations:
        _annotate(main, note)
    if layout.showlegend:
        figure.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    return figure


def _scatter(axes: Axes, trace: Any) -> None:
    x, y = (np.array(values, dtype=float) for values in (trace.x, trace.y))
    mode, label = trace.mode or "lines", _label(trace)
    if trace.fill:
        axes.fill(x, y, color=_colour(trace.fillcolor), linewidth=0)
    if "lines" in mode:
        axes.plot(x, y, label=label, **_line(trace.line))
    if "markers" in mode:
        marker, symbol = trace.marker, trace.marker.symbol or "circle"
        colour = _colour(marker.color or trace.line.color)
        axes.scatter(
            x,
            y,
            np.square(np.array(marker.size or 6) * _POINTS * (0.8 if "diamond" in symbol else 1)),
            marker=_SYMBOLS.get(symbol.removesuffix("-open"), "o"),
            facecolors="none" if symbol.endswith("open") else [colour],
            edgecolors=[_colour(marker.line.color) if marker.line.color else colour],
            linewidths=0.9 if marker.line.width != 0 else 0,
            label=None if "lines" in mode else label,
            zorder=3,
        )
    _whiskers(axes, x, y, trace.error_x)


def _bars(axes: Axes, trace: Any) -> None:
    x, y, given = np.array(trace.x, dtype=float), np.array(trace.y, dtype=float), trace.marker.color
    colours = [_colour(each) for each in ([given] if isinstance(given, str) else given)]
    if trace.orientation == "h":
        bars = axes.barh(y, x, 0.7, color=colours)
    else:
        width = (
            trace.width if trace.width is not None else 0.9 * np.diff(x).min(initial=np.ptp(x) or 1)
        )
        bars = axes.bar(x, y, width, color=colours, label=_label(trace))
    if trace.text is not None:
        axes.bar_label(bars, [_text(each) for each in trace.text], padding=3)
    _whiskers(axes, x, y, trace.error_x)


def _cells(axes: Axes, trace: Any) -> None:
    values = np.array(trace.z, dtype=float)
    scale = LinearSegmentedColormap.from_list("", [(at, _colour(c)) for at, c in trace.colorscale])
    edges = [np.arange(size + 1) - 0.5 for size in values.shape[::-1]]
    gap = min(2, 100 / values.shape[1])
    axes.pcolormesh(
        *edges,
        values,
        cmap=scale,
        vmin=trace.zmin,
        vmax=trace.zmax,
        edgecolors="white",
        linewidth=gap,
    )
    for (row, column), text in np.ndenumerate(np.array(trace.text if trace.texttemplate else [[]])):
        if text:
            ink = "white" if len(text) == 1 else _INK
            axes.text(
                column,
                row,
                _text(text),
                ha="center",
                va="center",
                color=ink,
                size=8 if len(text) == 1 else 6,
            )


def _whiskers(axes: Axes, x: np.ndarray, y: np.ndarray, errors: Any) -> None:
    if errors.array is not None:
        axes.errorbar(
            x, y, xerr=errors.array, fmt="none", ecolor=_colour(errors.color), elinewidth=1
        )


def _axis(axes: Axes, name: Literal["x", "y"], given: Any, labelled: bool) -> None:
    axis = axes.xaxis if name == "x" else axes.yaxis
    limits = given.range or getattr(axes, f"get_{name}lim")()
    if given.autorange == "reversed":
        limits = limits[::-1]
    crowded = given.side == "top" and sum(map(len, given.ticktext or ())) > 70
    slanted = given.tickangle or crowded
    if given.tickvals is not None:
        names = [each.replace("<br>", " ") if slanted else each for each in given.ticktext or ()]
        axis.set_ticks(given.tickvals, [_text(each) for each in names] or None)
    else:
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=bool(given.dtick)))
    if given.tickformat == ".0%":
        axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:zg}%"))
    getattr(axes, f"set_{name}lim")(0 if given.rangemode == "tozero" else limits[0], limits[1])
    if given.side == "top":
        axes.xaxis.tick_top()
        axes.xaxis.set_label_position("top")
    if given.showgrid is not False:
        axis.grid(True, color=_RULE, linewidth=0.6)
    axis.set_tick_params(length=0)
    axes.spines[:].set_visible(False)
    if given.zeroline is not False and given.tickvals is None:
        (axes.axvline if name == "x" else axes.axhline)(0, color="#8B949E", linewidth=0.6, zorder=1)
    if labelled:
        axis.set_label_text(_text(given.title.text or ""))
    if not labelled or given.showticklabels is False:
        axis.set_tick_params(label1On=False, label2On=False)
    if slanted:
        for label in axis.get_ticklabels():
            label.set(
                rotation=55,
                ha="left" if given.side == "top" else "right",
                rotation_mode="anchor",
                size=8,
            )


def _annotate(axes: Axes, note: Any) -> None:
    place: dict[str, Any]
    look: dict[str, Any] = {"color": _colour(note.font.color), "annotation_clip": False}
    if note.yref == "paper":
        place = {"xycoords": ("data", "axes fraction"), "xytext": (0, 3), "ha": "center"}
    else:
        arrow = {
            "arrowstyle": "-",
            "color": _colour(note.arrowcolor),
            "linewidth": 0.7,
            "relpos": (0, 0.5),
        }
        place = {
            "xytext": (note.ax * _POINTS, -note.ay * _POINTS),
            "va": "center",
            "arrowprops": arrow,
        }
        place["weight"] = "bold" if (note.font.weight or 400) > 500 else "normal"
    axes.annotate(
        _text(note.text), (note.x, note.y), textcoords="offset points", size=8.5, **look, **place
    )


def _line(line: Any) -> dict[str, Any]:
    style = _DASHES.get(line.dash, "-")
    return {
        "color": _colour(line.color),
        "linewidth": (line.width or 2) * _POINTS,
        "linestyle": style,
    }


def _label(trace: Any) -> str | None:
    return _text(trace.name) if trace.name and trace.showlegend is not False else None


def _text(marked_up: str) -> str:
    return printable(html.unescape(str(marked_up).replace("<br>", "\n")))


def _colour(given: str | None) -> Colour:
    if given and given.startswith("rgba"):
        red, green, blue, opacity = map(float, re.findall(r"[\d.]+", given))
        return red / 255, green / 255, blue / 255, opacity
    return to_rgba(given or _INK)
