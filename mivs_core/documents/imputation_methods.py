"""How the missing values were imputed, for a manuscript."""

from mivs_core._utils.wording import count, listing
from mivs_core.data.imputed import ImputedData, unimputed_frames
from mivs_core.imputation.draws import MOST_PREDICTORS, encode_incomplete
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis

_ALL = 10_000  # a manuscript's lists are not cut short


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
    plan, codebook = analysis.plan, analysis.plan.data.codebook
    data = encode_incomplete(unimputed_frames(plan.data)[0], codebook, plan.imputation_model)
    auxiliary = f", and {listing(plan.roles.auxiliary, _ALL)}" if plan.roles.auxiliary else ""
    clusters = ", with cluster means and random intercepts" if plan.roles.clusters else ""
    parts = [f"The imputation model held the outcome and all predictors{auxiliary}{clusters}."]
    if any(each.code == "imputer-screened" for each in analysis.imputations.data.warnings):
        parts = [
            f"Each variable was imputed from at most {MOST_PREDICTORS} columns: the outcome, and "
            f"those most correlated with it among the predictors{auxiliary}{clusters}."
        ]
    if "time" in plan.recipe.response_columns:
        within = " within strata" if "strata" in plan.recipe.response_columns else ""
        parts.append(
            "The outcome entered it as the event indicator and the Nelson-Aalen cumulative "
            f"hazard{within} (White and Royston, 2009)."
        )
    if skipped := [name for name in data.names if codebook[name].skips]:
        parts.append(
            f"Where it applied, {listing(skipped, _ALL)} "
            f"{'was' if len(skipped) == 1 else 'were each'} imputed from those rows alone, and not "
            "used to impute whether it applied."
        )
    if drawn := [n for n in data.names if codebook[n].parents and plan.data.missing[n].any()]:
        parts.append(f"The products {listing(drawn, _ALL)} were imputed as variables of their own.")
    if data.passive:
        parts.append(
            f"The products {listing((v.name for v in data.passive), _ALL)} were computed from the "
            "imputed values, whose models allowed for the interaction."
        )
    return parts
