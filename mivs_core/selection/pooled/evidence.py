"""What the pooled lasso fitted, and the step from that to a selection."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import quoted
from mivs_core.design.design import Design
from mivs_core.regression.refit import refit
from mivs_core.selection.method import Selection
from mivs_core.selection.pooled.criterion import USUAL, Steps
from mivs_core.selection.pooled.lasso import QuadraticPath
from mivs_core.selection.pooled.options import PooledOptions, criterion_name


@dataclass(frozen=True, eq=False)
class Weighed:
    """Every variable, beside the model of the usual strictness."""

    probabilities: Floats
    lost: Floats  # the share of its information; NaN where it cannot be tested
    separating: list[int]  # those outside that model which would separate the outcome


@dataclass(frozen=True, eq=False)
class PooledLasso:
    """Nothing here depends on the strictness. Variables go by their places in the design."""

    design: Design
    path: QuadraticPath
    steps: Steps
    left_out: list[int]  # the candidates that are not on the path
    screened: bool  # whether that is for want of a full model, or else because they are aliased
    has_prior: bool  # whether the slopes had one during the selection
    approximated: bool  # whether the probabilities came from a quadratic around the chosen model
    weighed: Weighed | None = None  # None where only the selection is wanted

    @property
    def ranking(self) -> list[int]:
        """The candidates, most probable first. Ties go by the order in which they were tried."""
        assert self.weighed is not None
        chances = self.weighed.probabilities.round(6)
        tried = dict.fromkeys([*self.steps.order, *self.path.order, *self.left_out])
        return sorted(tried, key=lambda j: -chances[j])

    def size_at(self, strictness: float) -> int:
        return len(self.steps.chosen(strictness)) + int(self.design.kept.sum())

    def choose(self, options: PooledOptions) -> Selection:
        design, strictness = self.design, options.strictness
        chosen, in_model = self.steps.chosen(strictness), design.kept.copy()
        in_model[chosen] = True
        selected, probabilities = design.names_of(in_model), None
        if self.weighed:
            chances = self.weighed.probabilities[~design.kept].tolist()
            probabilities = dict(zip(design.names_of(~design.kept), chances, strict=True))
        setting = (
            "the standard strictness" if strictness == USUAL else f"a strictness of {strictness:g}"
        )
        criterion = "the extended BIC" if strictness > 0 else criterion_name(strictness, self.steps)
        return Selection(
            selected,
            design.named(*refit(design, selected).mean_model(design)),
            selection_probability=probabilities,
            account=f"This is the best model tried at {setting}, by {criterion}.",
            warnings=tuple(self._warnings(chosen, strictness)),
        )

    def _names(self, variables: Iterable[int]) -> list[str]:
        return [self.design.predictors[j].name for j in variables]

    def _warnings(self, chosen: list[int], strictness: float) -> Iterator[Notice]:
        design = self.design
        if self.screened:
            lenient = (
                " At a lenient setting, screening lets noise in often."
                if strictness < USUAL
                else ""
            )
            yield warning(
                "screened",
                "The data cannot support a model with every candidate, so they were screened, and "
                f"only the best {len(self.path.order):,} of {self.steps.candidates:,} could be "
                f"selected. A real but weak predictor may have been screened out.{lenient}",
            )
        elif names := self._names(self.left_out):
            yield warning(
                "aliased-candidates",
                f"{quoted(names)} could not be selected: each repeats, wholly or in part, what "
                "the rest of the model holds, so its effect cannot be told apart.",
                names,
            )
        separating = self.weighed.separating if self.weighed else []
        if names := self._names(j for j in separating if j not in chosen):
            yield warning(
                "separating-candidate",
                f"{quoted(names)} can predict the outcome perfectly in some rows, and yet went "
                "unselected. Tests are rough there. If that is more than a few rows, keep it in "
                "the model and look at its effect.",
                names,
            )
        if not self.path.converged:
            yield warning(
                "not-converged",
                "The path did not converge at every λ, so the order in which variables were tried "
                "is rough. Leave out variables that nearly repeat others.",
            )
        if design.imputations == 1 and not design.has_original:
            yield warning(
                "imputed-values-unknown",
                "There is one imputation and no original data, so the pooled lasso cannot tell "
                "which values were imputed, and counts them all as observed.",
            )
        elif design.imputations == 1 and np.any(
            ~design.observed | ~design.outcome_observed[:, None]
        ):
            yield warning(
                "information-guessed",
                "With one imputation, the information lost is only a guess from the share of "
                "values missing. Use at least 5 imputations.",
            )
