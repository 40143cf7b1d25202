"""The grouped methods of Chen and Wang (2013) and Du et al. (2022).

Each imputation has its own coefficients, and a variable enters all of them or none:

    (1/(nD)) Σ_d Σ_i ℓ(y_di, μ_d + x_di'β_d) + λ Σ_j a_j sqrt(Σ_d β_dj² / D)
"""

from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Method
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.options import BicOptions, Gamma, PathOptions
from mivs_core.selection.path import PenaltyPath, path_prose
from mivs_core.selection.penalized import fit_path


class _AdaptiveOptions(PathOptions):
    gamma: Gamma = None


def _fit(design: Design, options: PathOptions, seed: int, work: Work) -> PenaltyPath:
    model = PenalizedModel(design, grouped=True)
    if isinstance(options, _AdaptiveOptions):
        return fit_path(model, options, seed, work, initial_alphas=[1.0], gamma=options.gamma)
    return fit_path(model, options, seed, work)


MI_LASSO = Method(
    "mi-lasso",
    "MI-LASSO",
    "Fits every imputation separately, but makes them agree on the variables. By default BIC "
    "tunes it, with no random folds. It misses few real predictors, but lets in "
    "noise, above all where many values were imputed.",
    BicOptions,
    _fit,
    path_prose(
        "MI-LASSO, a group lasso across the imputations (Chen and Wang, 2013)",
        "the lasso (Tibshirani, 1996)",
    ),
    compared=True,
    varied=True,
    group="Grouped",
    trusts_imputed_values=True,
)
GLASSO = Method(
    "glasso",
    "Grouped lasso",
    "MI-LASSO's model, tuned by cross-validation. It shows how much each coefficient varies over "
    "the imputations, and works with more predictors than rows.",
    PathOptions,
    _fit,
    path_prose(
        "a group lasso across the imputations (Du et al., 2022)", "the lasso (Tibshirani, 1996)"
    ),
    varied=True,
    group="Grouped",
    trusts_imputed_values=True,
)
GALASSO = Method(
    "galasso",
    "Grouped adaptive lasso",
    "The strictest of these methods: very few false finds, at some risk of missing a weak "
    "predictor.",
    _AdaptiveOptions,
    _fit,
    path_prose(
        "an adaptive group lasso across the imputations (Du et al., 2022)",
        "the adaptive lasso (Zou, 2006)",
    ),
    varied=True,
    group="Grouped",
    trusts_imputed_values=True,
)
