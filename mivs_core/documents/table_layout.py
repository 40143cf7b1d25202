"""Fit a table to the width of a page, so that no number is broken over two lines."""

import re
from dataclasses import dataclass
from functools import partial

import pandas as pd

# Every system has it, or a font of the same widths.
FONT = "Arial"
POINTS = (9, 8)
_CENTIMETRES_PER_POINT, _PADDING = 2.54 / 72, 0.45
_LONGEST_WORD = 4.0  # centimetres; a longer one is a name, which may break
_NO_BREAK = "\u00a0"
_TO = re.compile(r"(?<=\d) to (?=[−\d])")


@dataclass(frozen=True, eq=False)
class Layout:
    cells: pd.DataFrame
    widths: list[float]  # centimetres
    points: int


def layouts(shown: pd.DataFrame, room: float) -> list[Layout]:
    """Smaller type comes first, then intervals on two lines, then several tables."""
    for points, two_lines in ((POINTS[0], False), (POINTS[1], False), (POINTS[1], True)):
        cells = shown.map(partial(_glued, points=points, two_lines=two_lines))
        least, most = zip(*(_bounds(column, points) for _, column in cells.items()), strict=True)
        if sum(least) <= room:
            share = min((room - sum(least)) / (sum(most) - sum(least) or 1), 1)
            widths = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
            stretch = min(room / sum(widths), 1.4)
            return [Layout(cells, [width * stretch for width in widths], points)]
    half = 1 + shown.shape[1] // 2
    parts = range(1, half), range(half, shown.shape[1])
    return [layout for part in parts for layout in layouts(shown.iloc[:, [0, *part]], room)]


def _glued(text: str, points: int, two_lines: bool) -> str:
    """An interval breaks only after its "to", and one in brackets only if it is too long."""
    whole = _TO.sub(f"{_NO_BREAK}to{_NO_BREAK}", text)
    too_long = max(_width(word, points) for word in whole.split(" ")) > _LONGEST_WORD
    if too_long or (two_lines and "(" not in text):
        return _TO.sub(f"{_NO_BREAK}to ", text)
    return whole


def _bounds(column: pd.Series, points: int) -> tuple[float, float]:
    """Room for the longest word, and for the longest cell."""
    heading = str(column.name)
    bold = 1.1 * max(_width(word, points) for word in heading.split(" "))
    words = (_width(word, points) for text in column for word in text.split(" "))
    least = min(max(bold, *words), _LONGEST_WORD)
    most = max(least, _width(heading, points) / 2, *(_width(text, points) for text in column))
    return _PADDING + least, _PADDING + most


def _width(text: str, points: int) -> float:
    """In centimetres, erring on the wide side."""
    return points * _CENTIMETRES_PER_POINT * sum(map(_ems, text))


def _ems(letter: str) -> float:
    if letter in f" {_NO_BREAK}.,:;'()-ijltfr":
        return 0.32
    return 0.95 if letter in "%mwMW" or ord(letter) > 0x2E80 else 0.75 if letter.isupper() else 0.58
