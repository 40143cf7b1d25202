"""Bring a file's variable labels and value labels into the codebook."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import listing
from mivs_core.data.codebook import Variable, level_label
from mivs_core.data.kinds import MOST_INFERRED_LEVELS, levels_of, many_levels

# A label that is a number, perhaps with a unit. 'Region 3' is not one.
_AMOUNT = re.compile(r"(?:aged?:? |[$€£])?(-?\d+(?:[.,]\d+)?) ?(\D*)", re.IGNORECASE)
_OPEN_ENDED = re.compile(
    r"\d.*\b(or|and|&) (more|over|above|older|higher|up|less|fewer|under|below|younger|lower)\b|"
    r"\d ?\+|(\b(over|above|under|below|than|at least|up to)|[<>≤≥]=?) ?[$€£]?\d|top.?cod",
    re.IGNORECASE,
)
# Up to this many labelled values stay categories, which assumes less.
_MOST_CATEGORIES = 7


@dataclass(frozen=True)
class Labels:
    variables: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[object, str]] = field(default_factory=dict)


def labelled(
    variable: Variable, column: pd.Series, observed: pd.Series, labels: Labels
) -> Variable:
    """A column is categorical if all its values have labels that say more than the numbers.

    `column` has the imputed values too, and `observed` only the others.
    """
    label = " ".join(labels.variables.get(variable.name, "").split())
    variable = replace(variable, label="" if label == variable.name else label)
    names = {
        level_label(k): " ".join(v.split()) for k, v in labels.values.get(variable.name, {}).items()
    }
    names = {code: name for code, name in names.items() if name}
    repeated = Counter(names.values())
    names = {
        code: f"{name} ({code})" if repeated[name] > 1 else name for code, name in names.items()
    }
    variable = replace(variable, value_labels=names)

    if variable.kind in ("constant", "date"):
        return variable
    if variable.kind in ("numeric", "identifier") and repeat_their_numbers(names, observed):
        return variable
    if names and set(levels_of(column)) <= set(names):
        levels = levels_of(column, names)
        if len(levels) > MOST_INFERRED_LEVELS:
            return (
                variable
                if variable.kind == "identifier"
                else replace(variable, kind="text", levels=(), reason=many_levels(len(levels)))
            )
        kind = "binary" if len(levels) == 2 else "categorical"
        return replace(variable, kind=kind, levels=levels, codes=(), reason="")  # type: ignore[arg-type]
    if variable.levels:
        return replace(variable, levels=levels_of(column, names))
    seen = set(levels_of(observed)) if observed.nunique() <= MOST_INFERRED_LEVELS else set()
    was_coded = len(seen) > 1 and (seen <= set(names) or seen in ({"0", "1"}, {"1", "2"}))
    return replace(variable, blurred=True) if variable.kind == "numeric" and was_coded else variable


def repeat_their_numbers(names: Mapping[str, str], column: pd.Series) -> bool:
    """Whether most of the many labels in use are like '18' or '18 years' for the value 18."""
    used = _in_use(names, column)
    units = Counter(
        match[2].casefold().removesuffix("s")
        for code, name in used.items()
        if (match := _AMOUNT.fullmatch(name))
        and level_label(float(match[1].replace(",", "."))) == code
    )
    return len(used) > _MOST_CATEGORIES and max(units.values(), default=0) >= 0.6 * len(used)


def label_notes(variable: Variable, observed: pd.Series) -> list[Notice]:
    """What the labels of a numeric variable say about its numbers."""
    if variable.kind != "numeric":
        return []
    name, notes = variable.name, []
    if repeat_their_numbers(variable.value_labels, observed):
        text = (
            f"The value labels of '{name}' mostly repeat its numbers, so it is used as an amount. "
            "If the numbers are codes, make it categorical."
        )
        notes.append(Notice("labelled-amount", text, variables=[name]))
    used = _in_use(variable.value_labels, observed)
    if ends := [
        f"{code} stands for '{each}'" for code, each in used.items() if _OPEN_ENDED.search(each)
    ]:
        text = (
            f"In '{name}', {listing(ends, 3)}. Such a top or bottom code is used as the number "
            "that it is, which can distort the variable's effect if many rows have it."
        )
        notes.append(Notice("top-code", text, variables=[name]))
    return notes


def _in_use(names: Mapping[str, str], column: pd.Series) -> dict[str, str]:
    values = set(map(level_label, column.dropna().unique())) if names else set()
    return {code: name for code, name in names.items() if code in values}
