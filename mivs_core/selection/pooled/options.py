"""The pooled lasso's one option."""

from typing import ClassVar

from pydantic import Field

from mivs_core.selection.method import MethodOptions
from mivs_core.selection.pooled.criterion import LENIENT, STRICT, USUAL, Steps

# The slider's stops.
STRICTNESS_WORDS = {
    LENIENT: "Most lenient",
    -0.75: "Very lenient",
    -0.5: "Lenient",
    -0.25: "Fairly lenient",
    0.0: "A little lenient",
    0.25: "Nearly standard",
    USUAL: "Standard",
    1.0: "Strict",
    1.5: "Very strict",
    STRICT: "Strictest",
}


class PooledOptions(MethodOptions):
    sliders: ClassVar[tuple[str, ...]] = ("strictness",)

    strictness: float = Field(
        USUAL,
        ge=LENIENT,
        le=STRICT,
        title="Strictness",
        description="How much evidence a variable needs, from -1 (lenient, as AIC) through 0 (BIC) "
        "to 2 (strict). From 0 up it is the γ of the extended BIC.",
    )


def criterion_name(strictness: float, steps: Steps) -> str:
    if (half := steps.relaxed(strictness)) != strictness:
        return (
            f"the extended BIC (γ = {strictness:g} for whether any variable enters, and {half:g} "
            "for how many)"
        )
    if strictness > 0:
        return f"the extended BIC (γ = {strictness:g})"
    return {0.0: "BIC", LENIENT: "AIC"}.get(strictness, "a criterion between AIC and BIC")


def strictness_of(options: MethodOptions) -> float:
    assert isinstance(options, PooledOptions)
    return options.strictness


def strictness_words(strictness: float) -> str:
    return STRICTNESS_WORDS.get(strictness, f"Your own, {strictness:g}")
