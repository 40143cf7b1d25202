"""The baseline that selects in each imputation separately, and then counts the votes."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.notices import Notices
from mivs_core.design.design import Design
from mivs_core.regression.pooling import variable_test
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Method, Selection
from mivs_core.selection.model import PenalizedModel
from mivs_core.selection.options import RULE_PHRASES, Alpha, PathOptions
from mivs_core.selection.penalized import fit_path
from mivs_core.selection.stacked import ALPHAS

_SHARES = {"any": 1e-9, "half": 0.5, "60%": 0.6, "all": 1.0}
_SELECTORS = {
    "lasso": "Lasso",
    "adaptive-lasso": "Adaptive lasso",
    "elastic-net": "Elastic net",
    "adaptive-elastic-net": "Adaptive elastic net",
    "significance": "p below 0.05 (Brand's rule)",
}
_SOURCES = {
    "lasso": "Tibshirani, 1996",
    "adaptive-lasso": "Zou, 2006",
    "elastic-net": "Zou and Hastie, 2005",
    "adaptive-elastic-net": "Zou and Zhang, 2009",
}
_Ballot = tuple[Bools, float, Floats, Notices]  # votes, intercept, slopes, warnings


class _Options(PathOptions):
    sliders: ClassVar[tuple[str, ...]] = ("share",)

    selector: Literal[
        "lasso", "adaptive-lasso", "elastic-net", "adaptive-elastic-net", "significance"
    ] = Field(
        "lasso",
        title="In each imputation",
        description="How one imputation picks its variables.",
        json_schema_extra={"labels": {**_SELECTORS}},
    )
    share: Literal["any", "half", "60%", "all"] | None = Field(
        None,
        title="Votes needed",
        description="The share of the imputations that must pick a variable. Left empty it is "
        "half, or 60% for Brand's rule.",
    )
    alpha: Alpha = None

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if self.alpha and "elastic" not in self.selector:
            raise ValueError("α only applies to an elastic net. Clear it, or choose that selector")
        if self.lambda_ is not None and self.selector == "significance":
            raise ValueError("Brand's rule has no λ. Clear it, or choose another selector")
        return self


@dataclass(frozen=True, eq=False)
class Votes:
    design: Design
    ballots: Bools  # (imputations, variables)
    intercept: float  # the means over the imputations
    slopes: Floats
    warnings: Notices

    def needed(self, options: _Options) -> int:
        share = options.share or ("60%" if options.selector == "significance" else "half")
        return max(int(np.ceil(round(_SHARES[share] * len(self.ballots), 9))), 1)

    def choose(self, options: _Options) -> Selection:
        design, count, needed = self.design, len(self.ballots), self.needed(options)
        votes = self.ballots.sum(axis=0)
        selected = design.names_of(votes >= needed)
        disputed = int(((votes > 0) & (votes < count)).sum())
        return Selection(
            selected,
            design.named(*design.zeroed(self.intercept, self.slopes, selected)),
            lambda_=options.lambda_,
            alpha=options.alpha,
            account=f"A variable needs the votes of {needed} of the {count} imputations. They "
            f"disagree on {disputed or 'none'} of the variables.",
            warnings=self.warnings,
        )


def _fit(design: Design, options: _Options, seed: int, work: Work) -> Votes:
    tasks = [
        partial(_ballot, design, index, options, seed, work.inner())
        for index in range(design.imputations)
    ]
    ballots, intercepts, slopes, notes = zip(*work.fan_out(tasks, "Selecting"), strict=True)
    warnings = tuple(dict.fromkeys(note for each in notes for note in each))
    return Votes(design, np.array(ballots), np.mean(intercepts), np.mean(slopes, axis=0), warnings)


def _ballot(design: Design, index: int, options: _Options, seed: int, work: Work) -> _Ballot:
    single = design.imputation(index)
    if options.selector == "significance":
        refits = refit(single, design.names)
        tests = [variable_test(refits, name) for name in design.names]
        votes = design.kept | np.array([bool(test and test[0] < 0.05) for test in tests])
        intercepts, slopes = refits.mean_model(single)
        return votes, float(np.mean(intercepts)), slopes, ()

    alphas = (
        ((options.alpha,) if options.alpha else ALPHAS) if "elastic" in options.selector else None
    )
    initial = (alphas or ALPHAS) if "adaptive" in options.selector else None
    model = PenalizedModel(single, grouped=False)
    # The same folds for all, so that they disagree only because their imputed values do.
    path = fit_path(model, options, seed, work, alphas, initial, split=design)
    located, chosen = path.locate(options.lambda_), path.choose(options)
    assert located is not None and chosen is not None
    points, at = located
    return points.active[at], points.intercepts[at], points.slopes[at], chosen.warnings


def _describe(options: _Options, votes: Votes, selection: Selection) -> str:
    penalty = (
        f"with λ = {options.lambda_:g}"
        if options.lambda_ is not None
        else f"tuned by {RULE_PHRASES[options.tuning]}"
    )
    if options.lambda_ is None and any(each.code == "tuning-fallback" for each in votes.warnings):
        penalty = (
            f"tuned by {RULE_PHRASES['cv-1se']}, as {options.tuning.upper()} could not be used"
        )
    picker = "p < 0.05 in the full model"
    if source := _SOURCES.get(options.selector):
        picker = f"the {_SELECTORS[options.selector].lower()} ({source}), {penalty},"
    if len(votes.ballots) == 1:
        return f"applying {picker.rstrip(',')}"
    needed = f"{votes.needed(options)} of the {len(votes.ballots)}"
    return f"applying {picker} in each imputation, and keeping those picked in at least {needed}"


VOTE = Method(
    "vote",
    "Voting",
    "For comparison: runs a lasso in each imputation and keeps what enough of them pick. It shows "
    "how the imputations disagree, which is the problem that the other methods solve.",
    _Options,
    _fit,
    _describe,
    "Averaged coefficients",
    "They are means over the imputations, counting 0 where a variable was not picked.",
    growth=1,
    trusts_imputed_values=True,
)
