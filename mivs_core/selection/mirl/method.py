"""MIRL's options, and the step from its ranking to a selection."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.grid import lasso_grid
from mivs_core.selection.method import Method, MethodOptions, Selection
from mivs_core.selection.mirl.stability import Stability, stability
from mivs_core.selection.mirl.threshold import (
    EMPTY,
    THRESHOLDS,
    ThresholdCurve,
    passing,
    threshold_curve,
)
from mivs_core.selection.model import PenalizedModel

# Every third point of the usual grid: the probabilities are too noisy to gain from more.
_GRID_STEP = 3


class _Options(MethodOptions):
    sliders: ClassVar[tuple[str, ...]] = ("threshold", "top_k", "one_over_n")

    resamples: int = Field(
        200,
        ge=10,
        le=20_000,
        title="Resamples",
        description="Bootstrap samples for each stage, spread over the imputations. Four times as "
        "many halve the probabilities' Monte Carlo error.",
    )
    threshold: float | None = Field(
        None,
        gt=0,
        le=EMPTY,
        title="Threshold",
        description="Select the variables with at least this probability. Left empty, it is "
        "chosen by cross-validation.",
    )
    top_k: int | None = Field(
        None,
        ge=0,
        title="Top k",
        description="Select this many variables from the top of the ranking instead.",
        json_schema_extra={"placeholder": "Not used"},
    )
    one_over_n: bool = Field(
        False,
        title="Use the 1/n rule",
        description="The original random lasso's rule: select every variable whose averaged "
        "standardised coefficient exceeds 1/n. It keeps many.",
    )

    @property
    def rules_given(self) -> int:
        return (self.threshold is not None) + (self.top_k is not None) + self.one_over_n

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if self.rules_given > 1:
            raise ValueError("Give only one of a threshold, a top k and the 1/n rule")
        return self


@dataclass(frozen=True, eq=False)
class Ranking:
    design: Design
    lambdas: Floats
    stability: Stability
    curve: ThresholdCurve | None  # None if a rule was given, which saves most of the work

    @property
    def candidates(self) -> list[str]:
        return self.design.names_of(~self.design.kept)

    @property
    def order(self) -> np.ndarray:
        """Best first. Equal probabilities go by the tuned frequency, then the coefficient."""
        ranked = self.stability
        sizes = ranked.resampler.norms(ranked.coefs)
        return np.lexsort([-sizes, -ranked.tuned_frequencies, -ranked.probabilities])

    @property
    def mc_errors(self) -> Floats:
        chances = self.stability.probabilities
        return np.sqrt(chances * (1 - chances) / self.stability.resamples)

    @property
    def thresholds(self) -> list[float]:
        """Those whose model is small enough to be refitted."""
        design, chances = self.design, self.stability.probabilities
        room = max(design.rows - 2 - design.terms.counts[design.kept].sum(), 0)
        terms = design.terms.counts[~design.kept]
        return [float(t) for t in THRESHOLDS if passing(chances, t) @ terms <= room]

    @property
    def tuned_threshold(self) -> float | None:
        return self.curve.best(self.thresholds[0]) if self.curve else None

    def size_at(self, threshold: float) -> int:
        return int(passing(self.stability.probabilities, threshold).sum() + self.design.kept.sum())

    def choose(self, options: _Options) -> Selection | None:
        ranked, design = self.stability, self.design
        threshold = options.threshold if options.rules_given else self.tuned_threshold
        if threshold is not None:
            chosen, account = passing(ranked.probabilities, threshold), self._account(threshold)
        elif options.top_k is not None:
            chosen = np.argsort(self.order) < options.top_k
            account = f"You asked for the top {options.top_k} of the ranking."
        elif options.one_over_n:
            chosen = ranked.resampler.norms(ranked.coefs) > 1 / design.rows
            account = "Their averaged standardised coefficients exceed 1/n."
        else:
            return None
        in_model = design.kept.copy()
        in_model[~design.kept] = chosen
        return Selection(
            design.names_of(in_model),
            design.named(*ranked.model(chosen)),
            selection_probability=dict(
                zip(self.candidates, ranked.probabilities.tolist(), strict=True)
            ),
            threshold=threshold,
            account=account,
            warnings=tuple(self._warnings(chosen)),
        )

    def _account(self, threshold: float) -> str:
        def phrase(value: float) -> str:
            return "the empty model" if value > 1 else f"a threshold of {value:.2f}"

        tuned = self.tuned_threshold
        if threshold == tuned:
            return f"Cross-validation (one-standard-error rule) chose {phrase(threshold)}."
        alternative = "" if tuned is None else f"; cross-validation would choose {phrase(tuned)}"
        return f"You chose {phrase(threshold)}{alternative}."

    def _warnings(self, chosen: Bools) -> list[Notice]:
        half, notes = math.ceil(len(chosen) / 2), []
        if chosen.any() and chosen.sum() >= 0.8 * half:
            notes.append(
                warning(
                    "crowded-ranking",
                    f"MIRL looks at {half} of the {count(len(chosen), 'candidate')} at a time, and "
                    f"{chosen.sum()} are selected. So many compete for places that real "
                    "predictors' probabilities and averaged estimates may be too low. Compare "
                    "another method.",
                )
            )
        if separated := self.stability.separated:
            notes.append(
                warning(
                    "resamples-separated",
                    f"In {separated} of {2 * self.stability.resamples} resamples the chosen "
                    "variables separated the outcome, and a little shrinkage kept the refit "
                    "finite.",
                )
            )
        return notes


def _fit(design: Design, options: _Options, seed: int, work: Work) -> Ranking:
    model = PenalizedModel(design, grouped=False)
    lambdas = lasso_grid(model, np.ones(len(model.term_counts)), None)[::_GRID_STEP]
    share = 1.0 if options.rules_given else 0.35
    ranked = stability(design, lambdas, options.resamples, [seed, 2, 0], work.part(0, share))
    curve = None
    if not options.rules_given:
        curve = threshold_curve(design, lambdas, options.resamples // 2, seed, work.part(share, 1))
    return Ranking(design, lambdas, ranked, curve)


def _describe(options: _Options, ranking: Ranking, selection: Selection) -> str:
    rule = "those whose averaged standardised coefficient exceeded 1/n"
    if options.top_k is not None:
        rule = f"the {options.top_k} with the highest selection probability"
    elif selection.threshold is not None:
        how = "set by hand" if options.rules_given else "chosen by 4-fold cross-validation"
        rule = f"those with a selection probability of at least {selection.threshold:.2f} ({how})"
        if selection.threshold > 1:
            rule = f"none of them (the empty model, {how})"
    return (
        f"the multiple imputation random lasso (Liu et al., 2016) with {options.resamples:,} "
        f"resamples in each stage, keeping {rule}"
    )


MIRL = Method(
    "mirl",
    "MIRL",
    "Multiple imputation random lasso. Ranks the predictors by how often a lasso picks them, "
    "over hundreds of resamples and random subsets of variables. Use it when you want a ranking, "
    "or have many correlated predictors.",
    _Options,
    _fit,
    _describe,
    "MIRL's averaged estimates",
    "They are means over the resamples, counting 0 where a variable was not sampled or not picked, "
    "so they tend to be smaller than the refitted ones.",
    shown_with_refit=True,
    growth=0,
    group="MIRL",
    takes_survey=False,
    trusts_imputed_values=True,
)
