"""The methods paragraph and its references, written from what was run."""

from mivs_core._utils.wording import count, listing
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData, unimputed_frames
from mivs_core.data.missingness import missingness
from mivs_core.data.skip_rules import rule_text
from mivs_core.imputation.draws import MOST_PREDICTORS, encode_incomplete
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis
from mivs_core.project.contents import Project
from mivs_core.project.versions import library_versions
from mivs_core.reporting.numbers import percent
from mivs_core.reporting.sentences import centring_sentence
from mivs_core.selection.registry import find_method
from mivs_core.validation.bootstrap import Bootstrap

_ALL = 10_000  # a manuscript's lists are not cut short
_REFERENCES = {
    "Barnard and Rubin, 1999": (
        "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple imputation. "
        "Biometrika 86(4), 948–955."
    ),
    "Chen and Chen, 2008": (
        "Chen J, Chen Z (2008). Extended Bayesian information criteria for model selection with "
        "large model spaces. Biometrika 95(3), 759–771."
    ),
    "Wang and Leng, 2007": (
        "Wang H, Leng C (2007). Unified LASSO estimation by least squares approximation. Journal "
        "of the American Statistical Association 102(479), 1039–1048."
    ),
    "Chen and Wang, 2013": (
        "Chen Q, Wang S (2013). Variable selection for multiply-imputed data with application to "
        "dioxin exposure study. Statistics in Medicine 32(21), 3646–3659."
    ),
    "Cox, 1972": (
        "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical "
        "Society, Series B 34(2), 187–220."
    ),
    "Grambsch and Therneau, 1994": (
        "Grambsch PM, Therneau TM (1994). Proportional hazards tests and diagnostics based on "
        "weighted residuals. Biometrika 81(3), 515–526."
    ),
    "Li et al., 1991": (
        "Li KH, Meng XL, Raghunathan TE, Rubin DB (1991). Significance levels from repeated "
        "p-values with multiply-imputed data. Statistica Sinica 1(1), 65–92."
    ),
    "White and Royston, 2009": (
        "White IR, Royston P (2009). Imputing missing covariate values for the Cox model. "
        "Statistics in Medicine 28(15), 1982–1998."
    ),
    "Du et al., 2022": (
        "Du J, Boss J, Han P, et al. (2022). Variable selection with multiply-imputed datasets: "
        "choosing between stacked and grouped methods. Journal of Computational and Graphical "
        "Statistics 31(4), 1063–1075."
    ),
    "Efron, 2014": (
        "Efron B (2014). Estimation and accuracy after model selection. Journal of the American "
        "Statistical Association 109(507), 991–1007."
    ),
    "Firth, 1993": (
        "Firth D (1993). Bias reduction of maximum likelihood estimates. Biometrika 80(1), 27–38."
    ),
    "Liu et al., 2019": (
        "Liu L, Qiu Y, Natarajan L, Messer K (2019). Imputation and post-selection inference in "
        "models with missing data: an application to colorectal cancer surveillance guidelines. "
        "The Annals of Applied Statistics 13(3), 1370–1396."
    ),
    "Liu et al., 2016": (
        "Liu Y, Wang Y, Feng Y, Wall MM (2016). Variable selection and prediction with "
        "incomplete high-dimensional data. The Annals of Applied Statistics 10(1), 418–450."
    ),
    "Marino et al., 2017": (
        "Marino M, Buxton OM, Li Y (2017). Covariate selection for multilevel models with "
        "missing data. Stat 6(1), 31–46."
    ),
    "Rubin, 1987": (
        "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. New York: Wiley."
    ),
    "Tibshirani, 1996": (
        "Tibshirani R (1996). Regression shrinkage and selection via the lasso. Journal of the "
        "Royal Statistical Society, Series B 58(1), 267–288."
    ),
    "Zou, 2006": (
        "Zou H (2006). The adaptive lasso and its oracle properties. Journal of the American "
        "Statistical Association 101(476), 1418–1429."
    ),
    "Zou and Hastie, 2005": (
        "Zou H, Hastie T (2005). Regularization and variable selection via the elastic net. "
        "Journal of the Royal Statistical Society, Series B 67(2), 301–320."
    ),
    "Zou and Zhang, 2009": (
        "Zou H, Zhang HH (2009). On the adaptive elastic-net with a diverging number of "
        "parameters. The Annals of Statistics 37(4), 1733–1751."
    ),
    "van Buuren and Groothuis-Oudshoorn, 2011": (
        "van Buuren S, Groothuis-Oudshoorn K (2011). mice: multivariate imputation by chained "
        "equations in R. Journal of Statistical Software 45(3), 1–67."
    ),
    "Wood et al., 2008": (
        "Wood AM, White IR, Royston P (2008). How should variable selection be performed with "
        "multiply imputed data? Statistics in Medicine 27(17), 3227–3246."
    ),
}


def methods_paragraph(project: Project) -> str:
    analysis = project.analysis
    assert analysis is not None
    version = (project.versions or library_versions()).get("mivs", "unknown")
    software = "MIVS" if version == "unknown" else f"MIVS {version}"
    naive = analysis.selection.data_driven and not project.study(Bootstrap)
    parts = [
        *_data(analysis),
        *_imputation(analysis),
        *_selection(analysis),
        *_refit(analysis),
        _hazards(analysis),
        "The confidence intervals do not allow for the selection." if naive else "",
        *(study.methods_text(result, analysis) for study, result in project.studies_in_order),
        f"The analysis was done in {software}, with seed {analysis.plan.recipe.seed}.",
    ]
    return " ".join(filter(None, parts))


def references(paragraph: str) -> tuple[str, ...]:
    return tuple(
        sorted((entry for key, entry in _REFERENCES.items() if key in paragraph), key=str.casefold)
    )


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
        *_follow_up(analysis),
        f"We merged the levels {listing(merges, _ALL)}." if merges else "",
        *(_skip(variable) for variable in modelled if variable.skips),
        f"Natural logarithms were taken of {listing(recipe.log, _ALL)}." if recipe.log else "",
        _interactions(analysis),
    ]


def _follow_up(analysis: Analysis) -> list[str]:
    plan, status = analysis.plan, analysis.design.outcome
    if "time" not in (columns := plan.recipe.response_columns):
        return []
    time = columns["time"]
    time = f"days from {columns['time_from']} to {time}" if "time_from" in columns else time
    lost = plan.recipe.typed(plan.source).rows - plan.data.rows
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
    value = f"its reference level ({variable.skips[0].fill})" if variable.levels else "0"
    return (
        f"Where {rule_text(variable.skips)}, {variable.term} did not apply: it was set to {value} "
        f"and not counted as missing, and every model with it also held "
        f"{listing(variable.with_gates[1:], _ALL)}."
    )


def _interactions(analysis: Analysis) -> str:
    pairs = [f"{one} and {other}" for one, other in analysis.plan.recipe.interactions]
    if not pairs:
        return ""
    centring = centring_sentence(analysis.plan.data.codebook, analysis.design.names)
    return f"Interactions were formed between {'; '.join(pairs)}. {centring}".strip()


def _imputation(analysis: Analysis) -> list[str]:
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
    if mixed:
        slopes = f" and random slopes for {listing(mixed.slopes)}" if mixed.slopes else ""
        model = (
            f"a linear mixed model with random intercepts{slopes} (REML; Satterthwaite degrees of "
            "freedom)"
        )
    elif design.clusters:
        model += " with cluster-robust standard errors"
    if analysis.pooled.separated:
        cause = "a monotone likelihood" if "time" in columns else "separation"
        model += f", with bias reduction because of {cause} (Firth, 1993)"
    if design.imputations == 1:
        return [f"The final model was fitted by {model}."]
    return [
        f"The final model was fitted to each imputed data set by {model}, and the estimates were "
        "pooled by Rubin's rules (Rubin, 1987) with small-sample degrees of freedom (Barnard and "
        "Rubin, 1999)."
    ]
