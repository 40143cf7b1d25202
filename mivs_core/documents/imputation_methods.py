"""How the missing values were imputed, for a manuscript."""

import numpy as np

from mivs_core._utils.wording import count, listing
from mivs_core.data.imputed import ImputedData
from mivs_core.imputation.compatible.outcomes import model_of
from mivs_core.imputation.counts import SHIFT
from mivs_core.imputation.draws import MOST_PREDICTORS, survey_groups
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis, Plan

_ALL = 10_000  # a manuscript's lists are not cut short
# By the code of the compatible imputer's note.
_DEPARTURES = {
    "imputer-shrunk": "The model for {} had a ridge prior.",
    "imputer-discriminant": "For {}, linear discriminant analysis replaced that regression.",
    "imputer-matched": "Missing values of {} were drawn by predictive mean matching.",
}


def imputation_sentences(analysis: Analysis) -> list[str]:
    plan, options = analysis.plan, analysis.plan.recipe.imputation
    parts = []
    if scores := plan.data.plausible_values:
        parts.append(f"The plausible values of {listing(scores, _ALL)} were taken as imputations.")
    if isinstance(plan.data, ImputedData) and not plan.data.can_be_imputed:
        made = count(plan.data.imputations, "imputed data set")
        parts.append(f"We used {made} made beforehand [describe the imputation model here].")
    elif plan.needs_imputing:
        parts += [
            "Assuming values to be missing at random, we made "
            f"{count(plan.imputations, 'imputed data set')} by chained equations (van Buuren "
            f"and Groothuis-Oudshoorn, 2011) with {count(options.iterations, 'iteration')}, using "
            f"{IMPUTERS[options.imputer].models}.",
            *_imputation_model(analysis),
        ]
    imputed = int(plan.data.missing[plan.roles.outcome].sum())
    if imputed and plan.roles.outcome not in scores:
        fate = "left out of" if plan.recipe.drop_imputed_outcomes else "kept in"
        parts.append(
            f"Observations with an imputed outcome ({imputed:,}) were {fate} the analysis."
        )
    return parts


def _imputation_model(analysis: Analysis) -> list[str]:
    plan = analysis.plan
    if IMPUTERS[plan.recipe.imputation.imputer].follows_model:
        return _compatible_model(analysis)
    data, codebook = plan.incomplete, plan.data.codebook
    auxiliary = f", and {listing(plan.roles.auxiliary, _ALL)}" if plan.roles.auxiliary else ""
    clusters = ", with cluster means and random intercepts" if plan.roles.clusters else ""
    parts = [f"The imputation model held the outcome and all predictors{auxiliary}{clusters}."]
    if any(each.code == "imputer-screened" for each in analysis.imputations.data.warnings):
        parts = [
            f"Each variable was imputed from at most {MOST_PREDICTORS} columns: the outcome, and "
            f"those most correlated with it among the predictors{auxiliary}{clusters}."
        ]
    if data.slopes:
        parts.append(
            f"It let the slope of {listing((data.names[j] for j in data.slopes), _ALL)} differ "
            "between clusters, by draws from a linear mixed model of the outcome."
        )
    parts += [*_outcome_as_seen(plan), *_survey_design(plan)]
    if skipped := _skipped(plan):
        parts.append(f"{skipped}, and not used to impute whether it applied.")
    if curves := [name for name in data.names if codebook[name].knots]:
        parts.append(f"Its terms did not include the spline of {listing(curves, _ALL)}.")
    if drawn := [n for n in data.names if codebook[n].parents and plan.data.missing[n].any()]:
        parts.append(f"The products {listing(drawn, _ALL)} were imputed as variables of their own.")
    if data.passive:
        parts.append(
            f"The products {listing((v.name for v in data.passive), _ALL)} were computed from the "
            "imputed values, whose models allowed for the interaction."
        )
    return parts


def _outcome_as_seen(plan: Plan) -> list[str]:
    columns, parts = plan.recipe.response_columns, []
    if "time" in columns:
        within = " within strata" if "strata" in columns else ""
        parts.append(
            "The outcome entered it as the event indicator and the Nelson-Aalen cumulative "
            f"hazard{within} (White and Royston, 2009)"
            + (", and so did each other way for follow-up to end." if _has_endings(plan) else ".")
        )
    if plan.incomplete.count_outcome is not None:
        parts.append(f"The count entered it as log(count + {SHIFT:g}).")
    if plan.roles.family.response.offset.any():
        parts.append("It also held the logarithm of the exposure.")
    return parts


def _has_endings(plan: Plan) -> bool:
    return bool(plan.roles.family.response.outcome.censored)


def _survey_design(plan: Plan) -> list[str]:
    if (survey := plan.weighted_survey) is None:
        return []
    held = ["the survey weight"] if np.ptp(survey.weights.astype(np.float32)) else []
    groups, are_psus = survey_groups(survey)
    units = "primary sampling units" if are_psus else "strata"
    if plan.imputation_model.clusters:
        held.append(f"means and random intercepts of the {units}")
    elif groups.any():
        held.append(f"indicators of the {units}")
    fitted = "The imputation models were fitted without weights"
    return [
        f"{fitted}, and their predictors included {', and '.join(held)}." if held else f"{fitted}."
    ]


def _compatible_model(analysis: Analysis) -> list[str]:
    plan = analysis.plan
    variables = [plan.data.codebook[name] for name in plan.imputed_columns]
    model = model_of(plan.roles.family)
    assert model is not None
    terms = ["all candidate predictors"]
    if plan.roles.auxiliary:
        terms.append(f"the auxiliary {listing(plan.roles.auxiliary, _ALL)}")
    if curves := [v.name for v in variables if v.knots]:
        terms.append(f"the spline and the square of {listing(curves, _ALL)}")
    if products := [v.name for v in variables if v.parents]:
        terms.append(f"the products {listing(products, _ALL)}")
    columns = plan.recipe.response_columns
    form = ", stratified as the analysis was," if "strata" in columns else ""
    form = ", with the exposure as an offset," if "exposure" in columns else form
    each = " of each way for follow-up to end" if _has_endings(plan) else ""
    prior = "" if plan.roles.family.least_squares else ", under weak normal priors"
    parts = [
        f"Values were drawn in agreement with {model.description}{each}{form} that held "
        f"{listing(terms, _ALL)}{prior}.",
        "Given the other predictors, numbers were modelled as normal (on the scale of their root "
        "or logarithm where that fitted clearly better), and categories by logistic or "
        "multinomial regression.",
    ]
    for note in analysis.imputations.data.warnings:
        if note.code in _DEPARTURES:
            parts.append(_DEPARTURES[note.code].format(listing(note.variables, _ALL)))
    if made := [kind for kind, own in (("spline terms", curves), ("products", products)) if own]:
        parts.append(f"The {listing(made)} were computed from each value drawn.")
    if skipped := _skipped(plan):
        parts.append(f"{skipped}.")
    return parts


def _skipped(plan: Plan) -> str:
    codebook, missing = plan.data.codebook, plan.data.missing
    names = [n for n in plan.incomplete.names if codebook[n].skips and missing[n].any()]
    if not names:
        return ""
    verb = "was" if len(names) == 1 else "were each"
    return f"Where it applied, {listing(names, _ALL)} {verb} imputed from those rows alone"
