"""One user's data, choices and results. It makes no Streamlit calls."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import attrgetter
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
from mivs_core.data.imputed import Source
from mivs_core.data.reading.files import DataFile
from mivs_core.data.reading.options import ReadOptions
from mivs_core.errors import MivsError
from mivs_core.recipe import Recipe
from mivs_core.studies.comparison import Comparison, compare, comparison_key
from mivs_core.wording import listing
from mivs_core.work import Work
from pages.shared.jobs import Job, Result
from pages.shared.opened import Opened

# Work that ends within this many seconds appears at once, without a progress bar.
_PATIENCE = 0.7
_PREPARATION = {
    "filters": "filters",
    "kinds": "types",
    "references": "reference levels",
    "log": "logarithms",
    "interactions": "interactions",
}


class Workspace:
    """A failed action changes nothing. A result is only handed out while it is current."""

    def __init__(self) -> None:
        self.opened: Opened | None = None
        self.data: Source | None = None  # the source as the recipe prepares it
        self.recipe = Recipe()
        self.plan: Plan | None = None
        self.problem = ""  # why the recipe gives no plan
        self.job: Job | None = None
        self.error = self.notice = ""
        self.next_page = ""
        # Counts the times that widgets holding their own state had to be reset.
        self.epoch = 0
        self._imputations: Imputations | None = None
        self._analysis: Analysis | None = None
        self._comparison: Comparison | None = None
        # What was open before the last switch of data, and the recipe before and after it.
        self._last_switch: tuple[Opened, Recipe, Recipe] | None = None
        self._turned = False  # whether a slider, and not the keyboard, set the recipe's dial
        self._job_suits: Callable[[Plan], bool] = lambda _: True

    @property
    def source(self) -> Source | None:
        return self.opened.source if self.opened else None

    @property
    def required_source(self) -> Source:
        assert self.opened is not None, "only pages that have data call this"
        return self.opened.source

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
        # Data that needed no imputing was only accepted, and nothing was made that could age.
        made = self._imputations is not None and self._imputations.plan.needs_imputing
        return made and self.imputations is None

    @property
    def analysis_is_stale(self) -> bool:
        return self._analysis is not None and self.analysis is None

    @property
    def comparison(self) -> Comparison | None:
        found = self._comparison
        return found if found and self.plan and found.suits(self.plan) else None

    @property
    def comparison_is_stale(self) -> bool:
        return self._comparison is not None and self.comparison is None

    def open(self, files: Sequence[DataFile], recipe: Recipe) -> None:
        """Start a new analysis."""
        opened = Opened.read(files, recipe.reading)
        self.cancel()
        self._imputations = self._analysis = self._comparison = None
        self.opened = None
        self._switch(opened, recipe)

    def open_imputations(self, files: Sequence[DataFile], options: ReadOptions) -> None:
        """Go on with imputations made elsewhere. The open table is kept to return to."""
        assert self.opened is not None
        self._switch(self.opened.with_imputations(files, options), self.recipe)

    def close_imputations(self) -> None:
        assert self.opened is not None and self.opened.table is not None
        self._switch(self.opened.table, self._restored())

    def reread(self, options: ReadOptions) -> None:
        """Read the open files another way. Going back to the last way restores what it had."""
        assert self.opened is not None
        last = self._last_switch[0] if self._last_switch else None
        if last and last.files == self.opened.files and last.options == options:
            self._switch(last, self._restored())
        else:
            self._switch(self.opened.reread(options), self.recipe)

    def change(self, **changes: Any) -> None:
        self.use(self.recipe.changed(**changes))

    def use(self, recipe: Recipe) -> None:
        before = self.plan
        self._adopt(recipe)
        if self._turned and not (before and self.plan and before.fit_key == self.plan.fit_key):
            # A slider's position belongs to the fit that it was picked on. A typed value does not.
            self._turned = False
            self._adopt(recipe.without_dials())

    def set_option(self, name: str, value: Any) -> None:
        recipe = self.recipe
        if name in recipe.method_options.dials:
            recipe, self._turned = recipe.without_dials(), False
        self.use(recipe.with_options(**{name: value}))

    def turn(self, name: str, value: float | None) -> None:
        """Move a slider."""
        self.set_option(name, value)
        self._turned = True

    def carry(self, analysis: Analysis) -> None:
        """Make one of a comparison's analyses the current one."""
        self._analysis, self._turned = analysis, True
        chosen = analysis.plan.recipe
        self._adopt(self.recipe.changed(method=chosen.method, options=chosen.options))

    def impute(self) -> None:
        plan = self._required_plan()
        self._start(lambda work: impute_plan(plan, work), attrgetter("imputation_key"))

    def analyse(self) -> None:
        plan, imputations = self._required_plan(), self.imputations
        # Its imputations are worth finishing even if the method changes meanwhile.
        key = attrgetter("fit_key" if imputations else "imputation_key")
        self._start(lambda work: run_analysis(plan, work, imputations), key)

    def compare(self, methods: Sequence[str], scored: bool) -> None:
        plan, imputations = self._required_plan(), self.imputations
        assert imputations is not None
        self._start(lambda work: compare(plan, imputations, methods, work, scored), comparison_key)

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
            with suppress(MivsError):  # a dial moved meanwhile, to a model that cannot be refitted
                self._catch_up(self.plan)
        elif isinstance(result, Comparison):
            self._comparison = result
        elif result:
            self._imputations = result

    def _switch(self, opened: Opened, recipe: Recipe) -> None:
        before, self.opened, self.data = self.opened, opened, None
        self.epoch += 1
        self.use_what_fits(recipe.changed(reading=opened.options))
        self._last_switch = (before, recipe, self.recipe) if before else None

    def _restored(self) -> Recipe:
        """The recipe with what the last switch dropped, unless that was chosen anew since."""
        if not self._last_switch:
            return self.recipe
        before, after, now = (dict(recipe) for recipe in (*self._last_switch[1:], self.recipe))
        return self.recipe.changed(**{key: before[key] for key in now if now[key] == after[key]})

    def use_what_fits(self, recipe: Recipe) -> None:
        """For changes of the data that can leave other choices without an object."""
        fitted = recipe.fitted_to(self.required_source)
        self._adopt(fitted)
        if lost := [
            name
            for key, name in _PREPARATION.items()
            if getattr(recipe, key) != getattr(fitted, key)
        ]:
            self.notice = (
                f"Some of your {listing(lost)} do not fit this data, and were dropped. Check them "
                "on the Data page."
            )

    def _adopt(self, recipe: Recipe) -> None:
        source, data = self.required_source, self.data
        if data is None or recipe.preparation != self.recipe.preparation:
            data = recipe.prepare(source)
        try:
            plan, problem = make_plan(source, recipe, data), ""
        except MivsError as error:
            plan, problem = None, str(error)
        self._catch_up(plan)
        self.recipe, self.data, self.plan, self.problem = recipe, data, plan, problem
        if self.job and not (plan and self._job_suits(plan)):
            self.cancel()
            self.notice = "The running work was stopped, because your change made it out of date."

    def _catch_up(self, plan: Plan | None) -> None:
        """Do what takes no time: follow the dials, and accept data that needs no imputing."""
        if plan and self._analysis:
            self._analysis = redial(self._analysis, plan) or self._analysis
        if (
            plan
            and not plan.needs_imputing
            and not (self._imputations and self._imputations.suit(plan))
        ):
            self._imputations = impute_plan(plan, Work())

    def _required_plan(self) -> Plan:
        if not self.plan:
            raise MivsError(self.problem)
        return self.plan

    def _start(self, task: Callable[[Work], Result], key: Callable[[Plan], object]) -> None:
        self.cancel()
        wanted = key(self._required_plan())
        self.job, self._job_suits = Job(task), lambda plan: key(plan) == wanted
        self.job.wait(_PATIENCE)
