"""A comparison of methods in words and tables."""

import pandas as pd

from mivs_core._utils.wording import count, listing
from mivs_core.design.design import Design
from mivs_core.reporting import numbers
from mivs_core.reporting.tables import effect_table, interval_texts, term_labels
from mivs_core.studies.comparison.performance import FOLDS
from mivs_core.studies.comparison.running import Comparison


def agreement_sentence(comparison: Comparison) -> str:
    methods, votes = len(comparison.analyses), comparison.votes
    if not methods:
        return "None of the ticked methods can run on this data."
    always = [name for name, n in votes.items() if n == methods]
    disputed = [name for name, n in votes.items() if 0 < n < methods]
    if methods == 1:
        return f"The one method that ran selects {listing(always, 10) or 'nothing'}."
    sentence = f"No variable is selected by all {methods} methods."
    if always:
        sentence = f"All {methods} methods select {listing(always, 10)}."
    if disputed:
        sentence += f" They disagree on {listing(disputed, 10)}."
    if never := len(votes) - len(always) - len(disputed):
        sentence += f" No method selects the other {count(never, 'variable')}."
    return sentence


def estimates_display(comparison: Comparison) -> pd.DataFrame:
    """A row for each term that some method has, the most agreed on first."""
    columns = {
        label: {
            row.term: "{} ({})".format(*interval_texts(row, a.design.family))
            for row in effect_table(a).itertuples()
        }
        for label, a in comparison.analyses.items()
    }
    votes, labels = comparison.votes, term_labels(comparison.design)
    terms = sorted(
        comparison.design.coefficients.values(),
        key=lambda term: -votes.get(term.variable, len(columns)),
    )
    rows = [
        {"Term": labels[term.name]}
        | {label: cells.get(term.name, "–") for label, cells in columns.items()}
        for term in terms
        if any(term.name in cells for cells in columns.values())
    ]
    return pd.DataFrame(rows)


def estimates_download(comparison: Comparison) -> pd.DataFrame:
    tables = {a.plan.recipe.method: a.pooled.table for a in comparison.analyses.values()}
    return pd.concat(tables, names=["method"]).reset_index("method")


def scores_display(comparison: Comparison) -> pd.DataFrame:
    kept = len(comparison.plan.roles.keep)
    scored = [
        (entry.label, len(entry.analysis.selection.selected), entry.scores)
        for entry in comparison.entries
        if entry.analysis and entry.scores
    ]
    if scored and comparison.baseline:
        scored.append(
            ("Kept variables only" if kept else "No predictors", kept, comparison.baseline)
        )
    # One precision a column: a model with no predictors has next to no standard error.
    errors = pd.DataFrame({name: s.std_error for name, s in found.items()} for *_, found in scored)
    precision = errors.median().replace(0, 0.01)
    return pd.DataFrame(
        {"Method": label, "Variables": str(size)}
        | {
            f"{name} (SE)": "{} ({})".format(
                *(numbers.to_precision(v, precision[name]) for v in (s.value, s.std_error))
            )
            for name, s in found.items()
        }
        for label, size, found in scored
    )


def problems(comparison: Comparison) -> list[str]:
    return [
        f"{entry.label} {'cannot be scored' if entry.analysis else 'cannot run'}. {entry.problem}"
        for entry in comparison.entries
        if entry.problem
    ]


def fit_notes(comparison: Comparison) -> list[str]:
    """Each warning once, with the methods that gave it."""
    labels: dict[str, list[str]] = {}
    for label, analysis in comparison.analyses.items():
        for note in (*analysis.selection.warnings, *analysis.pooled.warnings):
            labels.setdefault(note, []).append(label)
    return [f"{listing(names, 3)}: {note}" for note, names in labels.items()]


def prediction_error(design: Design) -> str:
    reading = design.family.metrics_note
    folds = f"{FOLDS} folds" + (
        "" if design.unit_name == "row" else f" of whole {design.unit_name}s"
    )
    return (
        f"{reading} Differences below a standard error mean little. In each of {folds}, the other "
        "rows were imputed afresh by MIVS's linear imputer, and the method and its refit were run "
        "again. The held-out rows were imputed without their outcome, and only observed outcomes "
        "are scored."
    )
