"""The stacked methods of Du et al. (2022): one coefficient vector for all the imputations.

(1/n) Σ_d Σ_i o_i ℓ(y_di, μ + x_di'β) + λ Σ_j [α a_j |β_j| + (1 - α) β_j²]
"""

from typing import Literal

from pydantic import Field

from mivs_core._utils.errors import MivsError
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Method
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.options import Alpha, Gamma, PathOptions
from mivs_core.selection.path import PenaltyPath, path_prose
from mivs_core.selection.penalized import fit_path

ALPHAS = (0.2, 0.4, 0.6, 0.8, 1.0)


class StackedOptions(PathOptions):
    weights: Literal["equal", "observed"] = Field(
        "equal",
        title="Stacking weights",
        description="Observed weights count a subject by the share of its predictors that were "
        "observed. That leans toward complete cases, which can bias the result. A survey's "
        "weights are another thing, named on the Data page.",
        json_schema_extra={"labels": {"equal": "Equal", "observed": "By share observed"}},
    )


class _ElasticOptions(StackedOptions):
    alpha: Alpha = None


class _AdaptiveOptions(StackedOptions):
    gamma: Gamma = None


class _AdaptiveElasticOptions(_ElasticOptions, _AdaptiveOptions):
    pass


def _fit(design: Design, options: StackedOptions, seed: int, work: Work) -> PenaltyPath:
    completeness = None
    if options.weights == "observed" and design.predictors:
        completeness = design.observed.mean(axis=1)
        if (completeness > 0).sum() < 2 * options.folds:
            raise MivsError(
                "Observed weights leave too few rows: nearly every predictor cell counts as "
                "imputed. Use equal weights."
            )
    model = PenalizedModel(design, grouped=False, completeness=completeness)
    alphas = None
    if isinstance(options, _ElasticOptions):
        alphas = (options.alpha,) if options.alpha else ALPHAS
    if isinstance(options, _AdaptiveOptions):
        return fit_path(model, options, seed, work, alphas, alphas or ALPHAS, options.gamma)
    return fit_path(model, options, seed, work, alphas)


SLASSO = Method(
    "slasso",
    "Stacked lasso",
    "Stacks the imputations and fits one lasso. Fast, and rarely misses a real predictor, but "
    "lets some irrelevant ones in.",
    StackedOptions,
    _fit,
    path_prose(
        "the lasso on the stacked imputations (Du et al., 2022)", "the lasso (Tibshirani, 1996)"
    ),
    compared=True,
    varied=True,
    group="Stacked",
    trusts_imputed_values=True,
)
SALASSO = Method(
    "salasso",
    "Stacked adaptive lasso",
    "Penalises weak variables more than strong ones, which gives a shorter list with fewer false "
    "finds. A good choice when you want to name the predictors that matter.",
    _AdaptiveOptions,
    _fit,
    path_prose(
        "the adaptive lasso on the stacked imputations (Du et al., 2022)",
        "the adaptive lasso (Zou, 2006)",
    ),
    compared=True,
    varied=True,
    group="Stacked",
    trusts_imputed_values=True,
)
SENET = Method(
    "senet",
    "Stacked elastic net",
    "Tends to keep correlated predictors together, where a lasso picks one of them. Use it when "
    "your predictors come in related sets.",
    _ElasticOptions,
    _fit,
    path_prose(
        "the elastic net on the stacked imputations (Du et al., 2022)",
        "the elastic net (Zou and Hastie, 2005)",
    ),
    group="Stacked",
    trusts_imputed_values=True,
)
SAENET = Method(
    "saenet",
    "Stacked adaptive elastic net",
    "The adaptive lasso's short list, with the elastic net's tolerance of correlated predictors.",
    _AdaptiveElasticOptions,
    _fit,
    path_prose(
        "the adaptive elastic net on the stacked imputations (Du et al., 2022)",
        "the adaptive elastic net (Zou and Zhang, 2009)",
    ),
    group="Stacked",
    trusts_imputed_values=True,
)
