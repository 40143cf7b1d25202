"""A sensitivity grid and a tipping-point analysis, in words and tables."""

import pandas as pd

from mivs_core.analysis import Plan
from mivs_core.data.imputed import ImputedData
from mivs_core.design.design import without_intercepts
from mivs_core.reporting import numbers
from mivs_core.selection.registry import find_method
from mivs_core.studies.sensitivity.factors import FACTORS
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.tipping import Change, Tipping
from mivs_core.wording import count, listing

_MOST_OTHERS = 6
_CHANGES = {
    "dropped": "{} is no longer selected",
    "entered": "{} is selected too",
    "lost": "the effect of {} is no longer significant",
    "reversed": "the effect of {} is clearly reversed",
    "gained": "the effect of {} becomes significant",
}


def stability_sentence(result: Sensitivity) -> str:
    settings = count(len(result.ran), "setting")
    if not result.ran:
        return "No setting could be run."
    if not result.votes:
        return "Every predictor is kept, so no setting can change the selection."
    parts = [f"No variable is selected in all {settings}."]
    if result.always:
        few = {1: "The one setting selects", 2: "Both settings select"}
        every = few.get(len(result.ran), f"All {settings} select")
        parts = [f"{every} {listing(result.always, 10)}."]
    if names := list(result.depends):
        parts.append(f"The selection of {listing(names, 8)} depends on a choice.")
    if never := result.never:
        parts.append(
            f"None selects {listing(never) if len(never) <= 4 else f'the other {len(never):,}'}."
        )
    if len(result.cells) < result.planned:
        parts.append(f"That is after {len(result.cells)} of the {result.planned} settings.")
    return " ".join(parts)


def base_sentence(result: Sensitivity) -> str:
    method = find_method(result.plan.recipe.method).label
    return (
        f"'Your analysis' is {method} with {count(result.plan.imputations, 'imputation')}, as it "
        "was when the grid ran."
    )


def verdicts_table(result: Sensitivity) -> pd.DataFrame:
    def verdict(name: str) -> str:
        return "depends" if name in result.depends else "always" if result.votes[name] else "never"

    return pd.DataFrame(
        [
            (name, verdict(name), votes, len(result.ran), ", ".join(result.depends.get(name, [])))
            for name, votes in result.votes.items()
        ],
        columns=["variable", "selected", "times", "settings", "depends_on"],
    )


def verdicts_display(result: Sensitivity) -> pd.DataFrame:
    """Without the variables that are never selected. A long tail of others is summed up."""
    own = next((cell.selected for cell in result.ran if not cell.setting.changes), [])
    names, total = [name for name, votes in result.votes.items() if votes], len(result.ran)
    tail = [name for name in names if name not in own][_MOST_OTHERS:]
    rows = [
        (
            result.design.titles[n],
            "yes" if n in own else "no",
            f"{result.votes[n]} of {total}",
            _causes(result, [n]),
        )
        for n in names
        if n not in tail
    ]
    if tail:
        times = f"up to {result.votes[tail[0]]} of {total}"
        rows.append((count(len(tail), "other"), "no", times, _causes(result, tail)))
    return pd.DataFrame(rows, columns=["Variable", "In your analysis", "Selected in", "Depends on"])


def estimates_table(result: Sensitivity) -> pd.DataFrame:
    """Every setting's pooled table, below one another."""
    tables = {cell.setting.label: cell.pooled for cell in result.ran}
    return pd.concat(tables, names=["setting"]).reset_index("setting") if tables else pd.DataFrame()


def settings_display(result: Sensitivity) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Setting": cell.setting.label,
            "Selected": "could not be run" if cell.problem else ", ".join(cell.selected) or "none",
        }
        for cell in result.cells
    )


def grid_problems(result: Sensitivity, plan: Plan | None) -> list[str]:
    found = [
        f"The setting '{c.setting.label}' gave no result. {c.problem}"
        for c in result.cells
        if c.problem
    ]
    if plan and not result.includes(plan):
        found.insert(
            0,
            "This grid was run around an earlier analysis. The present one has other options, and "
            "is not among its settings.",
        )
    return found


def separation_sentence(result: Sensitivity) -> str:
    labels = [
        c.setting.label for c in result.ran if any(n.code == "separation" for n in c.warnings)
    ]
    if not labels:
        return ""
    return (
        f"The predictors separate the outcome perfectly in {count(len(labels), 'setting')} "
        f"({listing(labels, 3)}), so read their estimates with caution."
    )


def grid_notes(result: Sensitivity) -> list[str]:
    """Each warning once, with the settings that gave it."""
    settings: dict[str, list[str]] = {}
    for cell in result.ran:
        for note in cell.warnings:
            settings.setdefault(note, []).append(cell.setting.label)
    others = {
        note: f" and {count(len(each) - 1, 'other')}" * (len(each) > 1)
        for note, each in settings.items()
    }
    return [f"{labels[0]}{others[note]}: {note}" for note, labels in settings.items()]


def enough_sentence(result: Sensitivity) -> str:
    chosen = {number: cell.selected for number, cell in result.by_imputations.items()}
    tried = list(chosen)
    if len(tried) < 2:
        return ""
    steady = next(n for i, n in enumerate(tried) if all(chosen[m] == chosen[n] for m in tried[i:]))
    if steady == tried[-1]:
        return (
            f"The selection still changes between {tried[-2]} and {tried[-1]} imputations. Try "
            "more; a variable that keeps coming and going is a borderline one."
        )
    return f"The selection is the same from {steady} imputations up to the {tried[-1]} tried."


def shift_sentence(result: Tipping) -> str:
    variable = result.plan.data.codebook[result.variable]
    if variable.levels:
        return f"δ is added to the log odds that a missing {variable.name} is {variable.levels[1]}."
    return (
        f"δ is added to each imputed value of {variable.term}, in its own units, at every step of "
        "the chained equations."
    )


def tipping_sentence(result: Tipping) -> str:
    low, high = (numbers.short(result.points[end].delta) for end in (0, -1))
    if not result.changes:
        firm = "firm " * bool(result.borderline)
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
    if any(result.variable in variable.parents for variable in result.design.predictors):
        notes.append(
            f"An interaction of {result.variable} may be imputed as a variable of its own, which δ "
            "does not shift. Do not rely on its estimate here."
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


def _causes(result: Sensitivity, names: list[str]) -> str:
    if not any(name in result.depends for name in names):
        return "Nothing"
    causes = {factor for name in names for factor in result.depends.get(name, [])}
    return ", ".join(f.label for f in FACTORS.values() if f.name in causes) or "Several together"
