"""The pooled lasso as a method, and its account for a manuscript."""

import math
from functools import partial

from mivs_core._utils.wording import count
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Method, Selection
from mivs_core.selection.pooled.evidence import PooledLasso
from mivs_core.selection.pooled.fitting import CLEAR_GAIN, REDUNDANT, fit_pooled_lasso, tester_for
from mivs_core.selection.pooled.options import PooledOptions, criterion_name
from mivs_core.selection.pooled.probabilities import SWEEPS
from mivs_core.selection.pooled.tester import PRIOR_SD
from mivs_core.selection.pooled.wald import GUESS_DF, guessed_ratios


def _fit(
    design: Design, options: PooledOptions, seed: int, work: Work, weighed: bool = True
) -> PooledLasso:
    return fit_pooled_lasso(tester_for(design, work), seed, work, weighed)


def _describe(options: PooledOptions, fitted: PooledLasso, selection: Selection) -> str:
    pooling = ", Rubin's rules (Rubin, 1987)" if fitted.design.imputations > 1 else ""
    sentences = [
        "the pooled lasso, MIVS's own combination of the least-squares approximation (Wang and "
        f"Leng, 2007){pooling} and the extended BIC (Chen and Chen, 2008)",
        _screening(fitted),
        *_selection(fitted, options.strictness),
        _sandwich(fitted.design),
        _near_separation(fitted),
        _probabilities(fitted),
    ]
    return ". ".join(filter(None, sentences))


def _screening(fitted: PooledLasso) -> str:
    if fitted.screened:
        return (
            "The data could not support a model with all candidates, so they were ranked by a "
            f"short stochastic search over models, and the best {len(fitted.path.order):,} formed "
            "the full model; for that, the criterion charged each variable the log of the ratio of "
            f"all candidates to those ({fitted.steps.screening_charge:.2f})"
        )
    if fitted.left_out:
        left_out = count(len(fitted.left_out), "candidate")
        return f"The full model left out {left_out} aliased with others"
    return ""


def _selection(fitted: PooledLasso, strictness: float) -> list[str]:
    design, criterion = fitted.design, criterion_name(strictness, fitted.steps)
    if -1 < strictness < 0:
        bic = max(math.log(fitted.steps.sample_size), 2.0)
        criterion += f" (a charge of {bic + strictness * (bic - 2):.2f} a term)"
    basis, where, statistics, variance = "estimates and covariance", "", "Wald statistic", ""
    shrunk = ""
    if design.imputations > 1:
        basis = "pooled estimates and total covariance"
        shrunk = (
            "For that, the between-imputation part was shrunk toward the within-imputation "
            "correlations"
        )
        where, statistics = " in every imputation", "pooled Wald statistic"
        known = design.outcome_observed.any() and design.observed.any(axis=0).all()
        variance = (
            "Throughout, each variable's between-imputation variance was shrunk, with a weight of "
            f"{GUESS_DF} degrees of freedom, toward that implied by its share of missing values"
        ) + ("" if known else " (for plausible values, by their reliability)")
    elif guessed_ratios(design).any():
        variance = (
            "With one imputation the between-imputation variance could not be estimated, so each "
            "variable's variance was inflated by that implied by its share of missing values"
        )
    return [
        f"First, an adaptive lasso on the full model's {basis} ordered the variables",
        shrunk,
        f"A variable made redundant by a later one (χ² under {REDUNDANT:g} a term) was moved last, "
        f"and one that would lower the best model's extended BIC by over {CLEAR_GAIN:g} was "
        "moved up",
        f"Second, the nested models were refitted{where}, and each entering variable's "
        f"{statistics} was converted to the χ² of about the same p-value",
        f"From these, the model's size was chosen by {criterion}",
        variance,
    ]


def _sandwich(design: Design) -> str:
    if design.survey:
        return (
            "Design-based covariances were shrunk toward the scaled model-based ones, and no "
            "variable's design effect was let fall below 1"
        )
    if design.family.always_robust:
        return "No robust variance was let fall below the model-based one times the dispersion"
    return ""


def _near_separation(fitted: PooledLasso) -> str:
    family = fitted.design.family
    if family.least_squares or fitted.design.is_mixed:
        return ""
    scaled = ", divided by the design effect," if fitted.design.is_robust else ""
    guard = (
        f"a likelihood ratio{scaled} replaced any Wald statistic that had collapsed near separation"
        " or for a skewed predictor"
    )
    if not fitted.has_prior:
        return f"During selection, {guard}"
    return (
        f"During selection, slopes had a weak normal prior (SD {PRIOR_SD:g} for one standard "
        f"deviation of the predictor), and {guard}"
    )


def _probabilities(fitted: PooledLasso) -> str:
    if fitted.weighed is None:
        return ""
    shortcut = ""
    if fitted.approximated:
        shortcut = (
            ", with small changes from the model chosen at the standard strictness read off a "
            "quadratic approximation"
        )
    elif fitted.has_prior:
        shortcut = ", or score statistics for weak variables outside a model"
    return (
        f"Selection probabilities came from {SWEEPS} Gibbs-like sweeps over models, using the same "
        f"statistics{shortcut}. Effects had an even mixture of g-priors (g = √n and n), and the "
        "share of real predictors a Beta(1, p/4) prior, capped at even odds"
    )


POOLED_LASSO = Method(
    "pooled-lasso",
    "Pooled lasso",
    "Knows which values were imputed, and does not count them as evidence. It gives a short list "
    "with little noise, and each variable's probability. For prediction, or if you expect many "
    "weak effects, make it more lenient.",
    PooledOptions,
    _fit,
    _describe,
    "Refitted coefficients",
    "The lasso only orders the variables, so these are not shrunk: they are the means of the "
    "selected model's estimates over the imputations.",
    compared=True,
    varied=True,
    growth=0.8,
    group="Recommended",
    fit_selection=partial(_fit, weighed=False),
    resample_imputations=5,
    needs_path=False,
)
