"""Tell levels that form a scale, and put them in its order."""

import re
from collections.abc import Sequence

import pandas as pd

# Each scale from low to high. Alternatives of one step are separated by "/".
_SCALES = (
    "strongly disagree/disagree strongly, disagree, somewhat disagree/slightly disagree, "
    "neutral/neither/neither agree nor disagree/undecided, somewhat agree/slightly agree, agree, "
    "strongly agree/agree strongly",
    "never, very rarely, rarely/seldom/hardly ever, occasionally, sometimes, often/frequently, "
    "very often/usually, almost always, always",
    "very poor/very bad, poor/bad, fair/average, good, very good, excellent",
    "none/no/absent/normal, minimal/very low, mild/low/slight/small/some, "
    "moderate/medium/middle/mid/intermediate, severe/high/marked/large, very severe/very "
    "high/critical/extreme",
    "very dissatisfied/very unsatisfied, dissatisfied/unsatisfied, somewhat dissatisfied, neutral, "
    "somewhat satisfied, satisfied, very satisfied",
    "very unlikely, unlikely, somewhat likely, likely, very likely",
    "not at all, a little/slightly, somewhat, moderately, quite a bit, very/a lot/very much, "
    "extremely",
    "much worse, worse, same/the same/unchanged, better/improved, much better",
    "not too happy, pretty happy, very happy",
    "never, yearly, monthly, weekly, daily",
    "not at all satisfied/not satisfied, more or less, satisfied",
    "0, i, ii, iii, iv, v, vi",
)
_STEPS = [
    {word: step for step, words in enumerate(scale.split(", ")) for word in words.split("/")}
    for scale in _SCALES
]


def scale_order(levels: Sequence[str]) -> tuple[str, ...]:
    """The levels from low to high, if they are the words of a common scale; or else nothing."""
    words = [
        re.sub(r"^(stage|grade|class) ", "", re.sub(r"[\W_]+", " ", each).strip().casefold())
        for each in levels
    ]
    for steps in _STEPS:
        if all(word in steps for word in words) and len({steps[w] for w in words}) == len(words):
            return tuple(
                level
                for _, level in sorted(zip(map(steps.__getitem__, words), levels, strict=True))
            )
    return ()


def has_own_order(column: pd.Series) -> bool:
    """Whether the file orders its values: by numbers, or as an ordered factor."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return bool(column.cat.ordered) or column.cat.categories.dtype.kind in "iuf"
    return column.dtype.kind in "iuf" or all(
        re.match(r"\D{0,8}\d", str(v)) for v in column.dropna().unique()
    )
