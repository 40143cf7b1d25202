"""A tipping-point analysis in words and tables."""

import pandas as pd

from mivs_core._utils.wording import listing
from mivs_core.data.imputed import ImputedData
from mivs_core.design.design import without_intercepts
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.reporting import numbers
from mivs_core.studies.tipping.running import Change, Tipping

TIPPING = (
    "The final model, refitted at each δ, with its 95% interval, which ignores the selection. "
    "A dotted line marks where a conclusion about this variable changes."
)

_CHANGES = {
    "dropped": "{} is no longer selected",
    "entered": "{} is selected too",
    "lost": "the effect of {} is no longer significant",
    "reversed": "the effect of {} is clearly reversed",
    "gained": "the effect of {} becomes significant",
}


def shift_sentence(result: Tipping) -> str:
    variable = result.plan.data.codebook[result.variable]
    if variable.levels:
        return f"δ is added to the log odds that a missing {variable.name} is {variable.levels[1]}."
    scale = f"which multiplies {variable.name} by exp(δ)" if variable.logged else "in its own units"
    when = "after the last step" if IMPUTERS[result.imputer].follows_model else "at every step"
    return (
        f"δ is added to each imputed value of {variable.term}, {scale}, {when} of the "
        "chained equations."
    )


def tipping_sentence(result: Tipping) -> str:
    low, high = (numbers.short(result.points[end].delta) for end in (0, -1))
    if not result.changes:
        firm = "firm " if result.borderline else ""
        return f"No {firm}conclusion changes for δ from {low} to {high} in {result.variable}."
    parts = []
    for word, sign in (("Lowering", -1), ("Raising", 1)):
        side = [change for change in result.changes if change.fails * sign > 0]
        if not side:
            parts.append(
                f"{word} {result.variable} changes nothing up to δ = {low if sign < 0 else high}."
            )
            continue
        first = [_change(result, c) for c in side if c.fails == side[0].fails]
        parts.append(
            f"{word} {result.variable} tips a conclusion at δ {_between(side[0])}: "
            f"{listing(first, 3)}."
        )
    return " ".join(parts)


def tipping_notes(result: Tipping) -> list[str]:
    notes = []
    plan = result.plan
    if isinstance(plan.data, ImputedData) or result.imputer != plan.recipe.imputation.imputer:
        notes.append(
            f"The table was imputed afresh by MIVS's {result.imputer} imputer, so δ = 0 is near "
            "your analysis but not the same."
        )

    if names := list(dict.fromkeys(result.design.spoken(name) for name, _ in result.borderline)):
        notes.append(
            "Imputing again, with no shift at all, already changes a conclusion about "
            f"{listing(names)}, so those are not counted. More imputations would steady them."
        )
    if any(change.holds == 0 for change in result.changes):
        notes.append(
            "A change at the very first step may only mean that the variable is borderline: other "
            "imputations could change it too."
        )
    return notes


def tipping_display(result: Tipping) -> pd.DataFrame:
    return pd.DataFrame(
        {"Change": _change(result, change), "At δ": _between(change)} for change in result.changes
    )


def tipping_table(result: Tipping) -> pd.DataFrame:
    tables = {
        point.delta: point.pooled.assign(selected=point.pooled["variable"].isin(point.selected))
        for point in result.points
    }
    table = pd.concat(tables, names=["delta"]).reset_index("delta")
    return without_intercepts(table)


def _change(result: Tipping, change: Change) -> str:
    return _CHANGES[change.kind].format(result.design.spoken(change.name))


def _between(change: Change) -> str:
    return f"between {numbers.short(change.holds)} and {numbers.short(change.fails)}"
