"""What every selection method is, takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol

from mivs_core._utils.choices import Choices
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.data.clusters import Clusters
from mivs_core.data.survey import Survey
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.runtime.work import Work

Group = Literal["Recommended", "Stacked", "Grouped", "MIRL", "Multilevel", "Baselines"]


class MethodOptions(Choices):
    """A method's options. Pages build their controls from the fields' titles and descriptions."""

    # Options that only pick from what was fitted, so that a slider can move them.
    sliders: ClassVar[tuple[str, ...]] = ()

    def fit_settings(self) -> dict[str, Any]:
        return {
            name: value for name, value in self.model_dump().items() if name not in self.sliders
        }


@dataclass(frozen=True, eq=False)
class Selection:
    selected: list[str]  # in column order, the kept variables among them
    penalized: dict[str, float]  # by term, in the data's own units
    lambda_: float | None = None
    alpha: float | None = None
    selection_probability: dict[str, float] | None = None
    threshold: float | None = None
    # How the choice was tuned, in a sentence or two.
    account: str = field(default="", repr=False)
    # False where no variable was chosen by looking at the data, so the intervals are honest.
    data_driven: bool = field(default=True, repr=False)
    warnings: Notices = field(default=(), repr=False)

    def choose(self, options: MethodOptions) -> "Selection":
        """A method with nothing to draw and no sliders returns its selection as its evidence."""
        return self


class Evidence(Protocol):
    """What a method fitted: enough to draw, and to select from at any setting of its sliders."""

    def choose(self, options: Any) -> Selection | None:
        """None if the options ask for something that was not fitted."""


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    advice: str
    options: type[MethodOptions]
    fit: Callable[[Design, Any, int, Work], Evidence]  # design, options, seed, work
    # How the variables were selected, to follow 'by' in a manuscript. From the options, the
    # evidence and the selection.
    describe: Callable[[Any, Any, Selection], str]
    # What to call `Selection.penalized`, and how to read it.
    coefficients: str = "Penalised coefficients"
    coefficients_note: str = (
        "They are shrunk toward zero on purpose, which suits prediction, and have no intervals."
    )
    # Whether those are results in their own right, to be shown beside the pooled refit.
    shown_with_refit: bool = False
    # Whether the Compare page ticks it to begin with.
    compared: bool = False
    # Whether the Sensitivity page does.
    varied: bool = False
    # Its time grows roughly as the number of imputations to this power.
    growth: float = 0.6
    needs_clusters: bool = False
    needs_continuous: bool = False
    needs_path: bool = True  # whether it runs a lasso on the family's own loss
    takes_survey: bool = True
    # The heading under which the Select page lists it.
    group: Group = "Baselines"
    # Whether it takes an imputed value for an observed one, so that its selection needs checking.
    trusts_imputed_values: bool = False
    # A quicker `fit` with the same selection, for where nothing else is read.
    fit_selection: Callable[[Design, Any, int, Work], Evidence] | None = None
    # How many imputations it wants in each of the bootstrap's resamples.
    resample_imputations: int = 1

    def refusal(
        self, family: Family, clusters: Clusters | None, survey: Survey | None = None
    ) -> str:
        """Why the method cannot be used here, or '' if it can."""
        if survey and not self.takes_survey:
            return (
                f"The method '{self.name}' cannot allow for a survey design. Choose "
                "'pooled-lasso', 'stepwise', 'full', or a stacked or grouped method."
            )
        if self.needs_path and not family.has_path:
            return (
                f"The method '{self.name}' cannot fit the family '{family.name}'. Choose the "
                "method 'pooled-lasso', 'stepwise' or 'full'."
            )
        if self.needs_clusters and clusters is None:
            return (
                f"The method '{self.name}' needs clusters. Name the cluster column, or choose "
                "another method."
            )
        if self.needs_continuous and not family.least_squares:
            return (
                f"The method '{self.name}' needs a continuous outcome, and "
                f"'{family.response.outcome.name}' is {family.outcome_kind}. Choose another "
                "method: its folds and its refit respect clusters too."
            )
        return ""

    def parse(self, values: Mapping[str, Any]) -> MethodOptions:
        known = self.options.names()
        if unknown := [name for name in values if name not in known]:
            raise MivsError(
                f"The method '{self.name}' has no option {quoted(unknown)}. Leave that out or "
                f"choose another method; this one takes {quoted(known, 12)}."
            )
        return self.options.checked(values)
