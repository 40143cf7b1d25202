"""A fitted λ path, and the selection at any point of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import listing
from mivs_core.design.design import Design
from mivs_core.selection.method import Selection
from mivs_core.selection.options import RULE_PHRASES, PathOptions
from mivs_core.selection.tuning import Curve


@dataclass(frozen=True, eq=False)
class Points:
    """Fits at some values of λ. A block is an imputation if grouped, and else the stack."""

    lambdas: Floats
    intercepts: Floats  # (lambdas,), the mean over the blocks, in the data's own units
    slopes: Floats  # (lambdas, columns), likewise
    # (lambdas, blocks, variables): the standardised coefficient, or for a variable of several
    # terms the standard deviation of its contribution, which has no sign.
    sizes: Floats
    active: Bools  # (lambdas, variables)
    converged: Bools
    # Chen and Wang's s: the groups' summed length, as a share of the unpenalised fit's.
    shrinkage: Floats | None

    def position(self, lambda_: float) -> int | None:
        matches = np.flatnonzero(np.isclose(self.lambdas, lambda_, rtol=1e-12, atol=0))
        return int(matches[0]) if len(matches) else None


def variable_sizes(design: Design, standardized: Floats) -> Floats:
    """(..., columns) as `Points.sizes` has them."""
    sizes = standardized[..., design.terms.starts[:-1]]
    for j in np.flatnonzero(design.terms.widths > 1):
        own = standardized[..., design.terms.starts[j] : design.terms.starts[j + 1]]
        sizes[..., j] = np.linalg.norm(own, axis=-1)
    return sizes


@dataclass(frozen=True, eq=False)
class PenaltyPath:
    design: Design
    grid: Points
    off_grid: Points | None  # the fit at a λ that the user gave
    curve: Curve
    alpha: float | None  # None where the method has no ridge part
    gamma: float | None  # None unless adaptive
    warnings: Notices
    remark: str = ""  # what else the reader should know of the choice

    def locate(self, lambda_: float | None) -> tuple[Points, int] | None:
        """Where the fit at this λ is; None stands for the tuned one."""
        if lambda_ is None:
            return self.grid, self.curve.best
        for points in (self.grid, self.off_grid):
            if points and (index := points.position(lambda_)) is not None:
                return points, index
        return None

    def choose(self, options: PathOptions) -> Selection | None:
        if not (found := self.locate(options.lambda_)):
            return None
        points, index = found
        warnings = list(self.warnings)
        if not points.converged[index]:
            warnings.append(
                warning(
                    "not-converged",
                    "The penalised fit did not converge at this λ, so its coefficients are "
                    "approximate. Use a larger λ, or leave out nearly identical variables.",
                )
            )
        if options.lambda_ is None:
            warnings += self._tuning_notes()
        return Selection(
            selected=self.design.names_of(points.active[index]),
            penalized=self.design.named(points.intercepts[index], points.slopes[index]),
            lambda_=float(points.lambdas[index]),
            alpha=self.alpha,
            account=self._account(float(points.lambdas[index])),
            warnings=tuple(warnings),
        )

    def tuning_prose(self, options: PathOptions, selection: Selection) -> str:
        rule = RULE_PHRASES[self.curve.rule].replace("cross-", f"{options.folds}-fold cross-")
        design = self.design
        if self.curve.errors is not None:
            rule += "" if design.unit_name == "row" else f" over whole {design.unit_name}s"
        elif design.survey:
            rule += ", with each term charged by its design effect (Lumley and Scott, 2015)"
        elif design.family.always_robust:
            rule += ", with the deviance divided by any overdispersion"
        how = "set by hand" if options.lambda_ is not None else f"chosen by {rule}"
        extras = [
            f"{n} = {v:g}" for n, v in (("α", self.alpha), ("γ", self.gamma)) if v is not None
        ]
        if getattr(options, "weights", "") == "observed":
            extras.append("subjects weighted by their share of observed predictors")
        return f"the penalty (λ = {selection.lambda_:.3g}) was {how}" + (
            f", with {listing(extras)}" if extras else ""
        )

    def _account(self, lambda_: float) -> str:
        rule, tuned = RULE_PHRASES[self.curve.rule], self.grid.lambdas[self.curve.best]
        account = f"λ = {lambda_:#.3g} was chosen by {rule}."
        if lambda_ != tuned:
            account = f"You set λ = {lambda_:#.3g}; {rule} would choose {tuned:#.3g}."
        for name, value in (("The mixing α", self.alpha), ("The adaptive power γ", self.gamma)):
            account += "" if value is None else f" {name} is {value:g}."
        return f"{account} {self.remark}".strip()

    def _tuning_notes(self) -> list[Notice]:
        notes = []
        if self.curve.best == len(self.grid.lambdas) - 1 and not self.design.kept.all():
            notes.append(
                warning(
                    "last-lambda",
                    "The chosen λ is the last one tried: the rule favours as little penalty as the "
                    "path allows. Look at the tuning curve, and compare another rule.",
                )
            )
        if failed := int((~self.grid.converged).sum()):
            notes.append(
                warning(
                    "path-not-converged",
                    f"The fit did not converge at {failed} of the values of λ, so the tuning curve "
                    "is approximate there.",
                )
            )
        return notes


def path_prose(method: str, plain: str) -> Callable[[PathOptions, PenaltyPath, Selection], str]:
    """A `Method.describe` for a method with a λ path, which on one table is the `plain` one."""

    def describe(options: PathOptions, path: PenaltyPath, selection: Selection) -> str:
        name = method if path.design.imputations > 1 else plain
        return f"{name}; {path.tuning_prose(options, selection)}"

    return describe
