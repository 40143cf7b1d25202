"""One user's data, choices and results. It makes no Streamlit calls."""

from collections.abc import Callable, Sequence
from typing import Any

from mivs_core.analysis import (
    Analysis,
    Imputations,
    Plan,
    impute_plan,
    make_plan,
    redial,
    run_analysis,
)
from mivs_core.data.imputed import ImputedData, Source, corrected_source, with_original
from mivs_core.data.reading.files import DataFile, read_files
from mivs_core.data.table import Table
from mivs_core.errors import MivsError
from mivs_core.recipe import Recipe
from mivs_core.work import Work
from pages.shared.jobs import Job, Result

# Work that ends within this many seconds appears at once, without a progress bar.
_PATIENCE = 0.7


class Workspace:
    """A failed action changes nothing. A result is only handed out while it is current."""

    def __init__(self) -> None:
        self.files: list[DataFile] = []
        self.source: Source | None = None
        self.data: Source | None = None  # the source with the user's corrections
        self.recipe = Recipe()
        self.plan: Plan | None = None
        self.problem = ""  # why the recipe gives no plan
        self.job: Job | None = None
        self.error = ""
        self.next_page = ""
        # Counts the times that widgets holding their own state had to be reset.
        self.epoch = 0
        self._imputations: Imputations | None = None
        self._analysis: Analysis | None = None

    @property
    def imputations(self) -> Imputations | None:
        found = self._imputations
        return found if found and self.plan and found.suit(self.plan) else None

    @property
    def analysis(self) -> Analysis | None:
        found = self._analysis
        return found if found and self.plan and found.answers(self.plan) else None

    @property
    def imputations_are_stale(self) -> bool:
        return self._imputations is not None and self.imputations is None

    @property
    def analysis_is_stale(self) -> bool:
        return self._analysis is not None and self.analysis is None

    def open(self, files: Sequence[DataFile], recipe: Recipe, imputed: bool = False) -> None:
        """Replace the data, keeping what still applies of `recipe`."""
        source = read_files(files, recipe.reading)
        if imputed and isinstance(source, Table):
            raise MivsError(
                f"'{files[0].name}' has no column that numbers imputations, such as .imp, "
                "Imputation_ or _Imputation_. Name that column below, or upload one file for each "
                "imputation."
            )
        if imputed and isinstance(source, ImputedData) and isinstance(self.source, Table):
            source = with_original(source, self.source)
        self.cancel()
        self.files, self.source, self.data = list(files), source, None
        self._imputations = self._analysis = None
        self.epoch += 1
        self._adopt(recipe.fitted_to(source))

    def change(self, **changes: Any) -> None:
        self.use(self.recipe.changed(**changes))

    def use(self, recipe: Recipe) -> None:
        before = self.plan
        self._adopt(recipe)
        if before and self.plan and before.fit_key == self.plan.fit_key:
            return
        # A λ picked by hand belongs to the path that it was picked on.
        self._adopt(recipe.without_dials())

    def impute(self) -> None:
        plan = self._required_plan()
        self._start(lambda work: impute_plan(plan, work))

    def analyse(self) -> None:
        plan, imputations = self._required_plan(), self.imputations
        self._start(lambda work: run_analysis(plan, work, imputations))

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
        self.job = None

    def collect(self) -> None:
        """Take in the result of a job that has ended."""
        if not (self.job and self.job.wait()):
            return
        result, self.error, self.job = self.job.result, self.job.error, None
        if isinstance(result, Analysis):
            self._analysis, self._imputations = result, result.imputations
            self._catch_up()
        elif result:
            self._imputations = result

    def _adopt(self, recipe: Recipe) -> None:
        assert self.source is not None
        old = self.recipe
        if self.data is None or (recipe.kinds, recipe.references) != (old.kinds, old.references):
            self.data = corrected_source(self.source, recipe.kinds, recipe.references)
        self.recipe = recipe
        try:
            self.plan, self.problem = make_plan(self.source, recipe), ""
        except MivsError as error:
            self.plan, self.problem = None, str(error)
        self._catch_up()

    def _catch_up(self) -> None:
        """Do what takes no time: accept data that needs no imputing, and follow the dials."""
        if not self.plan:
            return
        if not self.imputations and not self.plan.needs_imputing:
            self._imputations = impute_plan(self.plan, Work())
        if self._analysis:
            self._analysis = redial(self._analysis, self.plan) or self._analysis

    def _required_plan(self) -> Plan:
        if not self.plan:
            raise MivsError(self.problem)
        return self.plan

    def _start(self, task: Callable[[Work], Result]) -> None:
        self.cancel()
        self.job = Job(task)
        self.job.wait(_PATIENCE)
