"""What kind of outcome a column holds, judged by its values."""

import re
from collections.abc import Sequence

import pandas as pd

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import listing
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import question
from mivs_core.data.scales import has_own_order, scale_order
from mivs_core.families.registry import FAMILIES

_COUNTED = re.compile(r"n|num|number|counts?|\w*visits?|admissions|episodes|cases|falls|events")
_EXPOSURE = re.compile(
    r"exposure|(person|patient) ?(years?|time|days|months)|py(ea)?rs?|pt|population|pop|"
    r"(follow ?up|fu)( \w+)?|(years?|time|days|months)( at risk| observed)?"
)
_DEGREE = re.compile(
    r"\b(very|strongly|somewhat|slightly|fairly|pretty|more|less|not at all)\b|\d", re.I
)
_SKEWED = 0.3
_ANSWERS = {
    "poisson": "It is a count",
    "ordinal": "They are ordered categories",
    "multinomial": "They have no order",
}


def fitting_families(column: Column) -> list[str]:
    """Those that could model it, short of a time to an event."""
    variable, values = column.variable, column.tally[0]
    if variable.kind != "numeric" and not variable.levels:
        return ["gaussian"]
    whole = not variable.levels and column.whole and not variable.logged
    return [
        name
        for name, family in FAMILIES.items()
        if family.suits(variable, values if whole else None)
    ]


def proposal(column: Column, others: Sequence[Column] = ()) -> Notice | None:
    """The question of its kind, the likeliest answer first; None for an amount or two values."""
    name, variable, fitting = column.name, column.variable, fitting_families(column)
    if len(variable.levels) > 2 and fitting:
        ordered = _looks_ordered(column)
        text = (
            f"'{name}' has {len(variable.levels)} categories, which seem to "
            f"{'run from low to high' if ordered else 'have no order'}. Is that right?"
        )
        return question(
            "outcome-kind", text, [name], _answers(column, fitting if ordered else fitting[::-1])
        )
    is_count = "poisson" in fitting and not variable.levels and _looks_counted(column)
    if is_count:
        text = (
            f"'{name}' looks like a count: its values are whole numbers, none below 0. Is it? "
            "Then a Poisson model (the family 'poisson') gives rate ratios. As an amount, it is "
            "fitted by least squares."
        )
        mends = _answers(column, ["poisson", *(["ordinal"] if variable.codes else [])])
        mends[1:1] = [
            Mend(
                f"A count for each unit of {other.name}",
                {"family": "poisson", "exposure": other.name},
            )
            for other in others
            if other is not column and _is_exposure(other)
        ][:2]
        return question("outcome-kind", text, [name], mends)
    if variable.codes:
        text = (
            f"The outcome '{name}' has only the values {listing(variable.codes)}. Are they "
            "categories, such as a rating? Then use the family 'ordinal', or 'multinomial' if "
            "they have no order. As an amount, its steps count as equal."
        )
        return question(
            "outcome-kind",
            text,
            [name],
            _answers(
                column, ["ordinal", "multinomial", *(["poisson"] if "poisson" in fitting else [])]
            ),
        )
    return None


def _answers(column: Column, families: list[str]) -> list[Mend]:
    """Ordered words that the file leaves in the alphabet's order get that of their scale."""
    levels = column.variable.levels
    order = () if has_own_order(column.series) else scale_order(levels)
    ordering = {"level_order": {column.name: list(order)}} if order else {}
    return [
        Mend(_ANSWERS[name], {"family": name} | (ordering if name == "ordinal" else {}))
        for name in families
    ]


def _looks_ordered(column: Column) -> bool:
    levels, dtype = column.variable.levels, column.series.dtype
    graded = sum(bool(_DEGREE.search(level)) for level in levels) >= 2
    return (
        graded
        or bool(scale_order(levels))
        or (isinstance(dtype, pd.CategoricalDtype) and bool(dtype.ordered))
    )


def _looks_counted(column: Column) -> bool:
    values, counts = column.tally
    about = values - values @ counts / counts.sum()
    skew = (about**3 @ counts / counts.sum()) / (about**2 @ counts / counts.sum()) ** 1.5
    is_named = any(map(_COUNTED.fullmatch, column.name_words))
    return bool(
        is_named or (values[0] == 0 and skew > _SKEWED and not column.variable.value_labels)
    )


def _is_exposure(column: Column) -> bool:
    values = column.tally[0]
    return bool(
        _EXPOSURE.fullmatch(" ".join(column.name_words)) and len(values) > 2 and values[0] > 0
    )
