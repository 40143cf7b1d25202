"""Each step's answer in plain words. These are text, never markup."""

from collections.abc import Iterable, Mapping

from mivs_core._utils.wording import capitalised, count, listing
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import ImputedData, Source
from mivs_core.data.missingness import Missingness
from mivs_core.imputation.diagnostics import SE_NOISE, CountAdvice, advise_for_model
from mivs_core.io.layouts.arrangement import LAYOUT_LABELS
from mivs_core.pipeline.analysis import Analysis, Imputations, Plan
from mivs_core.reporting import numbers
from mivs_core.reporting.survey import design_phrase, is_weighted
from mivs_core.reporting.tables import effect_table, interval_texts
from mivs_core.selection.registry import find_method

_NOTICEABLE_LOSS = 0.05
PENALTY_HELP = (
    "The penalty λ is the price of each effect: the higher it is, the fewer variables stay. BIC "
    "and AIC choose it by weighing fit against the model's size, and cross-validation by how well "
    "rows that were held out are predicted."
)
SELECTION_CAVEAT = (
    "These intervals and p-values ignore that the variables were chosen from the same data, so "
    "they look more certain than they are."
)


def source_sentence(source: Source) -> str:
    size = f"{count(source.rows, 'row')} and {count(len(source.codebook.names), 'column')}"
    if not isinstance(source, ImputedData):
        return f"A table of {size}."
    original = "without" if source.original is None else "with"
    program = f"{LAYOUT_LABELS[source.layout]}: " if source.layout in LAYOUT_LABELS else ""
    imputations = count(source.imputations, "imputation")
    return f"{program}{imputations} of {size}, {original} the original data."


def missingness_sentence(summary: Missingness) -> str:
    lost = summary.rows - summary.complete_rows
    if not lost:
        return f"All {summary.rows:,} rows are complete in the variables that you use."
    if not summary.complete_rows:
        return "No row is complete, so a complete-case analysis would lose them all."
    return (
        f"Of the values that the analysis uses, {numbers.percent(summary.share_of_cells)} are "
        f"missing. A complete-case analysis would lose {count(lost, 'row')} "
        f"({numbers.percent(lost / summary.rows)}) and keep {summary.complete_rows:,}."
    )


def advice_sentence(advice: CountAdvice, imputations: int) -> str:
    basis = "effect" if advice.from_model else "mean"
    finding = (
        f"The largest fraction of missing information is about {numbers.percent(advice.fmi)}, "
        f"for the {basis} of {advice.variable}."
    )
    noise = numbers.percent(SE_NOISE)
    if advice.recommended <= imputations:
        if not advice.from_model:
            return (
                f"{finding} Effects can need more imputations than means: look again after "
                "selecting."
            )
        return (
            f"{finding} Your {imputations} imputations are enough: imputing again would move the "
            f"standard errors by about {noise} or less."
        )
    return (
        f"{finding} Your {imputations} imputations will do for exploring. Before you publish, use "
        f"about {advice.recommended}, so that imputing again would move the standard errors by "
        f"only about {noise}."
    )


def shortfall_sentence(analysis: Analysis) -> str:
    """If the reported model needs more imputations than it has."""
    imputations = analysis.design.imputations
    advice = advise_for_model(analysis.pooled, imputations)
    if imputations < 2 or not advice or advice.recommended <= imputations:
        return ""
    return advice_sentence(advice, imputations)


def selection_sentence(analysis: Analysis) -> str:
    design, kept = analysis.design, analysis.plan.roles.keep
    method = find_method(analysis.plan.recipe.method).label
    weighted = ", with the survey's weights" if is_weighted(design.survey) else ""
    if not analysis.selection.data_driven:
        return (
            f"The model of {design.outcome.term} has all "
            f"{count(len(design.names), 'predictor')}{weighted}."
        )
    chosen = [name for name in analysis.selection.selected if name not in kept]
    candidates = count(int((~design.kept).sum()), "candidate predictor")
    sentence = f"{method} selects {len(chosen) or 'none'} of {candidates} of {design.outcome.term}"
    sentence += f"{weighted}: {listing(chosen, 10)}." if chosen else f"{weighted}."
    if own := [name for name in kept if name in analysis.plan.recipe.keep]:
        sentence += f" You keep {listing(own)} in the model."
    if needed := [name for name in kept if name not in own]:
        sentence += f" Every model holds {listing(needed)}, which other terms need."
    return sentence


def strongest_sentence(analysis: Analysis, bootstrapped: Mapping[str, str] | None = None) -> str:
    """The term whose estimate is the most standard errors from zero, in the data's own units.

    `bootstrapped` has intervals by term, to state in place of the pooled ones.
    """
    table = effect_table(analysis)
    codebook, selected = analysis.plan.data.codebook, analysis.selection.selected
    # A product has no effect of its own to state.
    stated = [name for name in selected if not codebook[name].parents]
    table = table[table["variable"].isin(stated) & (table["std_error"] > 0)]
    if table.empty:
        return ""
    row = max(table.itertuples(), key=lambda row: abs(row.estimate) / row.std_error)
    term = analysis.design.coefficients[row.term]
    title = analysis.design.titles[term.variable]
    change = f"one unit more of {title}"
    if term.between:
        change = "{} being {} rather than {}".format(term.variable, *term.between)
    elif term.level is not None:
        change = f"{title} being {term.level} rather than {term.reference}"

    size, interval = interval_texts(row, analysis.design.family)
    effect = analysis.design.family.effect_phrase(size, term.equation)
    conditions = _conditions(codebook, term.variable, (codebook[name] for name in selected))
    conditions += ["it applies"] if codebook[term.variable].skips else []
    where = f" where {listing(conditions)}" if conditions else ""
    others = ", with the other variables held equal" if len(selected) > 1 else ""
    interval = (
        f"bootstrap interval {bootstrapped[row.term]}" if bootstrapped else f"interval {interval}"
    )
    finding = f"{change} goes with {effect} (95% {interval})"
    return f"The clearest association: {finding}{where}{others}."


def _conditions(codebook: Codebook, name: str, others: Iterable[Variable]) -> list[str]:
    """Where a variable's coefficient holds in a model with the others, if not everywhere."""
    found = []
    for other in others:
        if name in other.with_gates[1:]:
            found.append(f"{other.term} is {other.skips[0].fill}")
        for parent, factor in zip(other.parents, other.factors, strict=True):
            if name in other.parents and (partner := codebook[parent]).name != name:
                value = (
                    partner.levels[0]
                    if isinstance(factor, str)
                    else f"at its mean of {numbers.significant(factor)}"
                    + (" (counting 0 where it does not apply)" if partner.skips else "")
                )
                found.append(f"{partner.term} is {value}")
    return list(dict.fromkeys(found))


def questions_after(analysis: Analysis, gate: str) -> list[str]:
    """The model's variables that apply at only some levels of this one."""
    model = (v for v in analysis.design.predictors if v.name in analysis.pooled.variables)
    return [each.name for each in model if gate in each.with_gates[1:]]


def standardising_phrase(analysis: Analysis, variable: Variable) -> str:
    """What adjusted results by this variable suppose. It ends a sentence."""
    name, kind = variable.name, "level" if variable.levels else "quartile"
    phrase = f"if every row had that {kind} of {name}, and its own other values."
    if questions := questions_after(analysis, name):
        phrase += (
            f" But {listing(questions)} {'follows' if len(questions) == 1 else 'follow'} {name}, "
            "with the median or commonest answer in rows that had skipped it and now do not."
        )
    return phrase


def centring_sentence(codebook: Codebook, names: Iterable[str]) -> str:
    """For the interactions among these variables."""
    products = [codebook[name] for name in names if codebook[name].parents]
    held = (
        f"that of {name} where {listing(_conditions(codebook, name, products))}"
        for name in dict.fromkeys(n for v in products for n in v.parents)
    )
    centred = any(not isinstance(factor, str) for v in products for factor in v.factors)
    start = "Numbers are centred in products. " if centred else ""
    return (
        f"{start}Beside an interaction a main effect holds at one point: {'; '.join(held)}."
        if products
        else ""
    )


def model_sentence(analysis: Analysis) -> str:
    design = analysis.design
    outcome = design.outcome
    clusters, mixed = design.clusters, analysis.pooled.variation
    family, columns = design.family, analysis.plan.recipe.response_columns
    name = capitalised(family.label)
    if mixed:
        name = "Linear mixed model (REML)" if family.least_squares else "Logistic mixed model"
    model = f"{'Cause-specific ' if outcome.censored else ''}{name} of {outcome.term}"
    model += f" ({family.outcome_remark})" if family.outcome_remark else ""
    model += f", stratified by {columns['strata']}," if "strata" in columns else ""
    model += f" for each unit of {columns['exposure']}," if "exposure" in columns else ""
    model += f" on {count(design.rows, 'row')}"
    if design.survey:
        model += (
            f" of a survey with {design_phrase(design.survey)}; errors are design-based, on "
            f"{design.survey.df:,} df"
        )
    elif family.always_robust and not clusters:
        model += ", with robust standard errors"
    if clusters:
        slopes = (
            f", and random slopes for {listing(mixed.slopes)}" if mixed and mixed.slopes else ""
        )
        treatment = f"random intercepts{slopes}" if mixed else "cluster-robust standard errors"
        model += f" in {clusters.count:,} clusters of {clusters.name}, with {treatment}"
    model += (
        ". It is refitted without a penalty" if design.survey else ", refitted without a penalty"
    )
    if design.imputations > 1:
        model += f" in each of {design.imputations} imputations and pooled by Rubin's rules"
    centring = centring_sentence(analysis.plan.data.codebook, analysis.selection.selected)
    parts = (f"{model}.", _reading_sentence(analysis), centring, _small_sample_sentence(analysis))
    return " ".join(filter(None, parts))


def _small_sample_sentence(analysis: Analysis) -> str:
    """Rubin's fraction adds 2 / (df + 3), which few clusters or PSUs make look like a loss."""
    table = analysis.pooled.table
    least = 2 / (table["df"].max() + 3)
    if analysis.design.imputations < 2 or not least >= _NOTICEABLE_LOSS:
        return ""
    return (
        "The missing information includes an allowance for few degrees of freedom, so it is "
        f"{numbers.percent(least)} or more even for a term that lost nothing."
    )


def _reading_sentence(analysis: Analysis) -> str:
    """How to read this kind of model's effects, where that is not the usual way."""
    design, parts = analysis.design, []
    if design.family.intercept_sign < 0:
        parts.append(
            f"An odds ratio above 1 favours the later levels, toward {design.outcome.levels[-1]}."
        )
    if design.clusters and design.family.has_mixed_model and not design.family.least_squares:
        parts.append(
            "Its odds ratios compare rows within one cluster; a cluster-robust model's compare "
            "them across clusters, and lie nearer to 1."
            if design.is_mixed
            else "Its odds ratios compare rows across clusters, and not within one."
        )
    if curved := [
        v.name for v in design.predictors if v.knots and v.name in analysis.selection.selected
    ]:
        parts.append(
            f"For {listing(curved)}, the rows are points of a curve, each against the median."
        )
    codebook = analysis.plan.data.codebook
    for gate in analysis.pooled.variables:
        if questions := questions_after(analysis, gate):
            fills = [
                f"{codebook[name].term} is {codebook[name].skips[0].fill}" for name in questions
            ]
            parts.append(
                f"The effect of '{gate}' is that where {listing(fills)}, not its overall effect."
            )
    return " ".join(parts)


def imputation_sentence(plan: Plan, imputations: Imputations | None) -> str:
    if isinstance(plan.data, ImputedData) and not plan.needs_imputing:
        return f"Your data is imputed already. {source_sentence(plan.data)}"
    missing = plan.data.missing[
        [n for n in plan.imputed_columns if n not in plan.data.plausible_values]
    ].sum()
    if not missing.any():
        return "Nothing is missing in the variables that you use, so there is nothing to impute."
    values = f"{count(missing.sum(), 'missing value')} in {count((missing > 0).sum(), 'variable')}"
    if imputations:
        tables = count(imputations.data.imputations, "completed table")
        return f"The {values} are filled in, giving {tables}."
    return (
        f"Your table has {values}. Imputing fills each with a plausible value several times over, "
        "so that the results carry the uncertainty about them."
    )


def truth_sentence(analysis: Analysis, truth: Mapping[str, float] | None) -> str:
    """For simulated data: the selection against what is really so."""
    if truth is None or analysis.design.outcome.name in truth:
        return ""
    selected = analysis.selection.selected
    real = [name for name in analysis.design.names if truth.get(name)]
    missed, false = [n for n in real if n not in selected], [n for n in selected if n not in real]
    return (
        f"This data is simulated. The real predictors are {listing(real, 10) or 'none'}. The "
        f"selection misses {listing(missed) or 'none'}, and wrongly includes "
        f"{listing(false) or 'none'}."
    )
