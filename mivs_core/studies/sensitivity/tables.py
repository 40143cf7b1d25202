"""A sensitivity grid in words and tables."""

import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.pipeline.analysis import Plan
from mivs_core.selection.registry import find_method
from mivs_core.studies.sensitivity.factors import FACTORS
from mivs_core.studies.sensitivity.findings import Sensitivity

SETTINGS = (
    "BIC and AIC choose λ by weighing fit against size. 'CV lowest' takes the λ that predicts "
    "held-out rows best, and 'CV one SE' the simplest model within a standard error of that. A "
    "fold seed splits the rows differently for this cross-validation."
)

_MOST_OTHERS = 6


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
        f"In {count(len(labels), 'setting')} ({listing(labels, 3)}) "
        f"{result.design.family.separation_clause}, so read their estimates with caution."
    )


def grid_notes(result: Sensitivity) -> list[str]:
    """Each warning once, with the settings that gave it."""
    settings: dict[str, list[str]] = {}
    for cell in result.ran:
        for note in cell.warnings:
            settings.setdefault(note, []).append(cell.setting.label)
    others = {
        note: (f" and {count(len(each) - 1, 'other')}" if len(each) > 1 else "")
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


def _causes(result: Sensitivity, names: list[str]) -> str:
    if not any(name in result.depends for name in names):
        return "Nothing"
    causes = {factor for name in names for factor in result.depends.get(name, [])}
    return ", ".join(f.label for f in FACTORS.values() if f.name in causes) or "Several together"
