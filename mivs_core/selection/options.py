"""The options that the penalised methods share."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from mivs_core.selection.method import MethodOptions

Rule = Literal["bic", "aic", "cv-min", "cv-1se"]
RULE_LABELS: dict[str, str] = {
    "bic": "BIC",
    "aic": "AIC",
    "cv-min": "Cross-validation: lowest error",
    "cv-1se": "Cross-validation: one standard error",
}
RULE_PHRASES = {
    "bic": "BIC",
    "aic": "AIC",
    "cv-min": "cross-validation (lowest error)",
    "cv-1se": "cross-validation (one-standard-error rule)",
}

Tuning = Annotated[
    Rule,
    Field(
        title="How the penalty λ is chosen",
        description="BIC and the one-standard-error rule favour small models. AIC and the lowest "
        "cross-validated error keep more variables, which can predict a little better.",
        json_schema_extra={"labels": {**RULE_LABELS}},
    ),
]
Alpha = Annotated[
    float | None,
    Field(
        gt=0,
        le=1,
        title="Mixing α",
        description="1 is the lasso; less keeps correlated variables together. Left empty, it is "
        "tuned over 0.2, 0.4, 0.6, 0.8 and 1.",
    ),
]
Gamma = Annotated[
    float | None,
    Field(
        gt=0,
        le=10,
        title="Adaptive power γ",
        description="How much harder weak variables are penalised than strong ones. Left empty, "
        "it follows from the numbers of rows and variables.",
    ),
]


class PathOptions(MethodOptions):
    sliders: ClassVar[tuple[str, ...]] = ("lambda",)

    tuning: Tuning = "cv-1se"
    folds: int = Field(
        5,
        ge=2,
        le=100,
        title="Cross-validation folds",
        description="All the imputations of a subject stay in one fold.",
    )
    lambda_: float | None = Field(
        None,
        alias="lambda",
        ge=0,
        title="Exact λ",
        description="Use this penalty instead of the tuned one.",
    )


class BicOptions(PathOptions):
    tuning: Tuning = "bic"
