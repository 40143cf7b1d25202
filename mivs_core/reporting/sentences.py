"""Each step's answer in plain words. These are text, never markup."""

from mivs_core.analysis import Analysis
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.missingness import Missingness
from mivs_core.imputation.diagnostics import SE_NOISE, CountAdvice
from mivs_core.regression.families import family_of
from mivs_core.reporting import numbers
from mivs_core.reporting.tables import effect_table
from mivs_core.selection.registry import find_method
from mivs_core.wording import count, listing

SELECTION_CAVEAT = (
    "These intervals and p-values ignore that the variables were chosen from the same data, so "
    "they look more certain than they are."
)


def source_sentence(source: Source) -> str:
    size = f"{count(source.rows, 'row')} and {count(len(source.codebook.names), 'column')}"
    if not isinstance(source, ImputedData):
        return f"A table of {size}."
    original = "without" if source.original is None else "with"
    return f"{count(source.imputations, 'imputation')} of {size}, {original} the original data."


def missingness_sentence(summary: Missingness) -> str:
    lost = summary.rows - summary.complete_rows
    if not lost:
        return f"All {summary.rows:,} rows are complete in the variables that you use."
    return (
        f"{summary.complete_rows:,} of {summary.rows:,} rows are complete. A complete-case "
        f"analysis would lose the other {lost:,} ({numbers.percent(lost / summary.rows)}), "
        f"with {numbers.percent(summary.share_of_cells)} of the values missing."
    )


def advice_sentence(advice: CountAdvice, imputations: int) -> str:
    basis = "coefficient in the model with every predictor" if advice.from_model else "mean"
    finding = (
        f"The largest fraction of missing information is about {numbers.percent(advice.fmi)}, "
        f"for {advice.variable}'s {basis}."
    )
    noise = numbers.percent(SE_NOISE)
    if advice.recommended <= imputations:
        return (
            f"{finding} {imputations} imputations are enough: imputing again would move the "
            f"standard errors by about {noise} or less."
        )
    return (
        f"{finding} {imputations} imputations will do for exploring. Before you publish, use "
        f"about {advice.recommended}, so that imputing again would move the standard errors by "
        f"only about {noise}."
    )


def selection_sentence(analysis: Analysis) -> str:
    design, kept = analysis.design, analysis.plan.roles.keep
    method = find_method(analysis.plan.recipe.method).label
    chosen = [name for name in analysis.selection.selected if name not in kept]
    candidates = count(int((~design.kept).sum()), "candidate predictor")
    sentence = f"{method} selects {len(chosen) or 'none'} of {candidates} of {design.outcome.name}"
    sentence += f": {listing(chosen, 10)}." if chosen else "."
    return f"{sentence} You keep {listing(kept)} in the model." if kept else sentence


def strongest_sentence(analysis: Analysis) -> str:
    """The term whose estimate is the most standard errors from zero, in the data's own units."""
    table = effect_table(analysis)
    table = table[table["variable"].isin(analysis.selection.selected) & (table["std_error"] > 0)]
    if table.empty:
        return ""
    row = table.loc[(table["estimate"] / table["std_error"]).abs().idxmax()]
    term = next(term for term in analysis.design.terms if term.name == row["term"])
    change = f"one unit more of {term.variable}"
    if term.level is not None:
        change = f"{term.variable} being {term.level} rather than {term.reference}"

    outcome, error = analysis.design.outcome, row["std_error"]
    if "odds_ratio" in row:
        size, low, high = (
            numbers.ratio(row[f"odds_ratio{end}"], error) for end in ("", "_low", "_high")
        )
        effect = f"{size} times the odds that {outcome.name} is {outcome.levels[1]}"
    else:
        size, low, high = (
            numbers.to_precision(row[key], error) for key in ("estimate", "conf_low", "conf_high")
        )
        effect = f"a difference of {size} in {outcome.name}"
    others = ", other selected variables being equal" if table["variable"].nunique() > 1 else ""
    return (
        f"The clearest association: {change} goes with {effect} (95% interval {low} to "
        f"{high}){others}."
    )


def model_sentence(analysis: Analysis) -> str:
    design = analysis.design
    outcome = design.outcome
    model = f"{family_of(outcome).label.capitalize()} of {outcome.name}"
    if outcome.levels:
        model += f" (event: {outcome.levels[1]}, against {outcome.levels[0]})"
    model += f" on {count(design.rows, 'row')}, refitted without a penalty"
    if design.imputations == 1:
        return f"{model}."
    return f"{model} in each of {design.imputations} imputations and pooled by Rubin's rules."
