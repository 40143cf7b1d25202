"""The imputers, and the user's choices about imputing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from mivs_core._utils.choices import Choices
from mivs_core._utils.wording import suggestion
from mivs_core.imputation.compatible.imputer import compatible_draws, refusal
from mivs_core.imputation.counts import on_log_scale
from mivs_core.imputation.draws import Draws, Incomplete
from mivs_core.imputation.forest import forest_draws
from mivs_core.imputation.linear.imputer import linear_draws
from mivs_core.runtime.work import Work


@dataclass(frozen=True)
class Imputer:
    label: str
    advice: str
    models: str  # to follow 'using' in a manuscript
    # From the data, imputations, iterations and seed.
    draw: Callable[[Incomplete, int, int, int, Work], Draws]
    iterations: int = 5
    # Whether it draws from the outcome's own model, and computes that model's products itself.
    follows_model: bool = False
    # Why it cannot impute some data, or '' if it can.
    refusal: Callable[[Incomplete], str] = lambda _: ""


IMPUTERS = {
    "miceforest": Imputer(
        "Random forests (miceforest)",
        "Predicts each incomplete variable from the others with a random forest, and fills each "
        "missing value with the value of a similar row. Prefer it when the predictors may be "
        "related in ways that your model does not name.",
        "random forests (miceforest, with a linear score among the predictors) and predictive "
        "mean matching",
        partial(on_log_scale, forest_draws),
    ),
    "linear": Imputer(
        "Linear and logistic models",
        "Predicts each incomplete variable by regression, as R's mice and the methods' papers do. "
        "Prefer it for few rows, many predictors or roughly linear relations; it is far faster.",
        "predictive mean matching for numbers and logistic or multinomial regression for "
        "categories",
        partial(on_log_scale, linear_draws),
    ),
    "compatible": Imputer(
        "In agreement with the model (compatible)",
        "Draws each missing value so that it agrees with your outcome's model (SMC-FCS). Prefer "
        "it when that model has a curve or an interaction, or is a Cox model.",
        "the substantive-model-compatible method (SMC-FCS; Bartlett et al., 2015)",
        compatible_draws,
        iterations=10,
        follows_model=True,
        refusal=refusal,
    ),
}


def _known(name: str) -> str:
    if name not in IMPUTERS:
        raise ValueError(suggestion(name, IMPUTERS).rstrip("."))
    return name


ImputerName = Annotated[str, AfterValidator(_known)]


class ImputeOptions(Choices):
    imputer: ImputerName = "miceforest"
    imputations: int = Field(
        10,
        ge=1,
        le=200,
        title="Imputations",
        description="How many completed tables to make. More give steadier results.",
    )
    iterations: int = Field(
        5,
        ge=1,
        le=100,
        title="Iterations",
        description="Passes over the variables in each imputation. Raise it if the traces drift.",
    )

    @model_validator(mode="before")
    @classmethod
    def _with_usual_iterations(cls, values: Any) -> Any:
        if not isinstance(values, Mapping) or values.get("iterations") is not None:
            return values
        imputer = IMPUTERS.get(str(values.get("imputer")), IMPUTERS["miceforest"])
        return {**values, "iterations": imputer.iterations}

    def changed(self, **changes: Any) -> Self:
        """Iterations that are one imputer's usual number become the next one's."""
        if "imputer" in changes and self.iterations == IMPUTERS[self.imputer].iterations:
            changes = {"iterations": None} | changes
        return super().changed(**changes)
