"""The imputers, and the user's choices about imputing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from pydantic import AfterValidator, Field

from mivs_core._utils.choices import Choices
from mivs_core._utils.wording import suggestion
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


IMPUTERS = {
    "miceforest": Imputer(
        "Random forests (miceforest)",
        "Predicts each incomplete variable from the others with a random forest, and fills each "
        "missing value with the value of a similar row. Prefer it when you expect curves or "
        "interactions.",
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
