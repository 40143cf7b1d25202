"""The methods paragraph, written from what was run."""

from mivs_core._utils.wording import count, distinct_numbers, listing, quoted
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData
from mivs_core.data.missingness import missingness
from mivs_core.data.skip_rules import rule_text
from mivs_core.data.survey_rows import with_survey_rows
from mivs_core.documents.description_methods import description_sentence
from mivs_core.documents.imputation_methods import imputation_sentences
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.form_checks import curvature, odds_check
from mivs_core.project.contents import Project
from mivs_core.project.versions import library_versions
from mivs_core.regression.curvature import rows_checked
from mivs_core.regression.refit import correction_of
from mivs_core.reporting.numbers import percent
from mivs_core.reporting.sentences import centring_sentence
from mivs_core.reporting.survey import design_phrase
from mivs_core.selection.registry import find_method
from mivs_core.validation.bootstrap import Bootstrap

_ALL = 10_000  # a manuscript's lists are not cut short
_BREAK = "\n\n"


def methods_paragraph(project: Project) -> str:
    """A blank line parts the data, the imputation, the selection and the final model."""
    analysis = project.analysis
    assert analysis is not None
    version = (project.versions or library_versions()).get("mivs", "unknown")
    software = "MIVS" if version == "unknown" else f"MIVS {version}"
    naive = analysis.selection.data_driven and not project.study(Bootstrap)
    parts = [
        *_data(analysis),
        _BREAK,
        description_sentence(analysis),
        *imputation_sentences(analysis),
        _BREAK,
        *_selection(analysis),
        _BREAK,
        *_refit(analysis),
        _hazards(analysis),
        *_checks(analysis),
        "The confidence intervals do not allow for the selection." if naive else "",
        *(study.methods_text(result, analysis) for study, result in project.studies_in_order),
        f"The analysis was done in {software}, with seed {analysis.plan.recipe.seed}.",
    ]
    paragraphs = (each.strip() for each in " ".join(filter(None, parts)).split(_BREAK))
    return _BREAK.join(filter(None, paragraphs))


def _data(analysis: Analysis) -> list[str]:
    plan, recipe = analysis.plan, analysis.plan.recipe
    summary, clusters = missingness(plan.data, plan.roles.modelled), plan.roles.clusters
    rows = count(summary.rows, "observation")
    rows += f" in {clusters.count:,} clusters ({clusters.name})" if clusters else ""
    rows += f" where {listing(recipe.filters, _ALL)}" if recipe.filters else ""
    lost = summary.rows - summary.complete_rows
    missing = (
        f"{lost:,} ({percent(lost / summary.rows)}) had at least one missing value"
        if lost
        else "none had a missing value"
    )
    if lost and isinstance(plan.data, ImputedData) and plan.data.original is None:
        missing = f"at least {lost:,} ({percent(lost / summary.rows)}) had a missing value"
    elif isinstance(plan.data, ImputedData) and plan.data.original is None:
        missing = "an unknown number had missing values"
    modelled = [plan.data.codebook[name] for name in plan.imputed_columns]
    merges = [
        f"'{old}' with '{new}' in {name}"
        for name, own in recipe.merge_levels.items()
        for old, new in own.items()
    ]
    return [
        f"The data had {rows}, of which {missing}.",
        *_survey(analysis),
        *_follow_up(analysis),
        f"We merged the levels {listing(merges, _ALL)}." if merges else "",
        *(_skip(variable) for variable in modelled if variable.skips),
        f"Natural logarithms were taken of {listing(recipe.log, _ALL)}." if recipe.log else "",
        *(_spline(variable) for variable in analysis.design.predictors if variable.knots),
        _interactions(analysis),
    ]


def _survey(analysis: Analysis) -> list[str]:
    if (survey := analysis.design.survey) is None:
        return []
    plan = analysis.plan
    is_domain = survey.sizes.sum() > survey.count or plan.recipe.filters
    typed = plan.recipe.typed(plan.source)
    lost = typed.rows - with_survey_rows(typed, survey.columns).rows
    return [
        f"Another {count(lost, 'observation')} with a weight of 0 or an incomplete survey design "
        "had been left out."
        if lost
        else "",
        f"The analysis allowed for the sampling design, with {design_phrase(survey)}.",
        "The observations analysed were treated as a domain of the whole sample."
        if is_domain
        else "",
        "A stratum with one PSU was centred on the grand mean." if survey.lonely else "",
    ]


def _spline(variable: Variable) -> str:
    knots = listing(distinct_numbers(list(map(variable.in_own_units, variable.knots))))
    return (
        f"{variable.term} entered as a restricted cubic spline (Harrell, 2015), with knots where "
        f"{variable.name} was {knots}."
    )


def _checks(analysis: Analysis) -> list[str]:
    checked, _ = curvature(analysis.design, analysis.pooled)
    odds = odds_check(analysis.design, analysis.pooled)
    return [
        f"The linearity of {count(checked, 'numeric candidate')} was checked"
        f"{rows_checked(analysis.design)} by giving each a spline in turn, at Bonferroni's level."
        if checked
        else "",
        "Proportional odds were checked by comparing logistic models at each cut (Brant, 1990)."
        if odds and len(odds.tests)
        else "",
    ]


def _follow_up(analysis: Analysis) -> list[str]:
    plan, status = analysis.plan, analysis.design.outcome
    if "time" not in (columns := plan.recipe.response_columns):
        return []
    time = columns["time"]
    time = f"days from {columns['time_from']} to {time}" if "time_from" in columns else time
    typed, survey = plan.recipe.typed(plan.source), plan.recipe.survey
    lost = (with_survey_rows(typed, survey) if survey else typed).rows - plan.data.rows
    lacking = "a time, status or stratum" if "strata" in columns else "a time or status"
    return [
        f"Another {count(lost, 'observation')} without {lacking} had been left out."
        if lost
        else "",
        f"The outcome was the time ({time}) until {status.name} was {status.levels[1]}, with "
        f"{count(round(analysis.design.family.sample_size), 'event')}.",
        f"Observations with {status.levels[0]} were censored, so hazard ratios are cause-specific."
        if status.censored
        else "",
    ]


def _skip(variable: Variable) -> str:
    if variable.with_gates[1:] == [gate := f"{variable.name} is 0"]:
        return f"Every model with {variable.term} also held an indicator that {gate}."
    value = f"its reference level ({variable.skips[0].fill})" if variable.levels else "0"
    return (
        f"Where {rule_text(variable.skips)}, {variable.term} did not apply: it was set to {value} "
        f"and not counted as missing, and every model with it also held "
        f"{quoted(variable.with_gates[1:], _ALL)}."
    )


def _interactions(analysis: Analysis) -> str:
    pairs = [f"{one} and {other}" for one, other in analysis.plan.recipe.interactions]
    if not pairs:
        return ""
    centring = centring_sentence(analysis.plan.data.codebook, analysis.design.names)
    return f"Interactions were formed between {'; '.join(pairs)}. {centring}".strip()


def _selection(analysis: Analysis) -> list[str]:
    design, recipe = analysis.design, analysis.plan.recipe
    if not analysis.selection.data_driven:
        return [f"All {count(len(design.names), 'predictor')} were included, without selection."]
    candidates, kept = count(int((~design.kept).sum()), "candidate"), design.names_of(design.kept)
    how = find_method(recipe.method).describe(
        recipe.method_options, analysis.evidence, analysis.selection
    )
    return [
        f"Predictors of {design.outcome.term} were selected from {candidates} by {how}.",
        f"{listing(kept, _ALL)} {'was' if len(kept) == 1 else 'were'} always in the model."
        if kept
        else "",
        (
            "Categorical variables were selected as a whole."
            if design.terms.categorical[~design.kept].any()
            else ""
        ),
        "A spline was selected as a whole." if any(v.knots for v in design.predictors) else "",
        "A variable entered for all levels of the outcome or for none."
        if len(design.family.equations) > 1
        else "",
    ]


def _hazards(analysis: Analysis) -> str:
    if "time" not in analysis.plan.recipe.response_columns or not analysis.selection.selected:
        return ""
    pooled = ", pooled by D2 (Li et al., 1991)" if analysis.design.imputations > 1 else ""
    return (
        f"Proportional hazards were checked by score tests (Grambsch and Therneau, 1994){pooled}."
    )


def _refit(analysis: Analysis) -> list[str]:
    design, mixed = analysis.design, analysis.pooled.variation
    model, columns = design.family.label, analysis.plan.recipe.response_columns
    if "time" in columns:
        model += " (Cox, 1972; Efron's method for ties)"
        model += f" stratified by {columns['strata']}" if "strata" in columns else ""
    family = design.family
    if family.intercept_sign < 0:
        model += f" with proportional odds (McCullagh, 1980; {family.outcome_remark})"
    elif family.predicts_levels:
        model += f" ({family.outcome_remark})"
    elif family.always_robust and family.has_events:
        model = "modified Poisson regression, which gives risk ratios (Zou, 2004),"
    model += f", offset by the logarithm of {columns['exposure']}," if "exposure" in columns else ""
    if mixed and not family.least_squares:
        model = "a logistic mixed model with random intercepts (Laplace's approximation)"
    elif mixed:
        slopes = f" and random slopes for {listing(mixed.slopes)}" if mixed.slopes else ""
        model = (
            f"a linear mixed model with random intercepts{slopes} (REML; Satterthwaite degrees of "
            "freedom)"
        )
    elif design.clusters:
        model += " with cluster-robust standard errors"
    elif design.survey:
        model += (
            " with design-based standard errors by Taylor linearisation (Binder, 1983), on "
            f"{count(design.survey.df, 'degree')} of freedom"
        )
    elif family.always_robust:
        model += " with robust (HC1) standard errors"
    if analysis.pooled.separated:
        cause = "a monotone likelihood" if "time" in columns else "separation"
        correction = correction_of(design)
        model += f", with {correction.for_manuscript} because of {cause} ({correction.source})"
    if design.imputations == 1:
        return [f"The final model was fitted by {model}."]
    return [
        f"The final model was fitted to each imputed data set by {model}, and the estimates were "
        "pooled by Rubin's rules (Rubin, 1987) with small-sample degrees of freedom (Barnard and "
        "Rubin, 1999)."
    ]
