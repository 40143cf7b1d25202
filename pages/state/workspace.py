"""One user's data, choices and results. It makes no Streamlit calls."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial
from threading import Event
from typing import Any

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Mend
from mivs_core.data import limits
from mivs_core.data.imputed import Source
from mivs_core.io.reading.files import DataFile
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.adapting import fitted_to, mended
from mivs_core.pipeline.analysis import (
    Analysis,
    Imputations,
    Plan,
    impute_plan,
    make_plan,
    run_analysis,
)
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.project.contents import Project, S
from mivs_core.project.files import open_project, saved_project
from mivs_core.project.samples import sample_project
from mivs_core.runtime.work import Work
from mivs_core.studies.registry import STUDIES
from mivs_core.studies.simulation.running import Simulation
from mivs_core.studies.simulation.scenario import Scenario
from mivs_core.studies.study import StudyResult
from mivs_core.validation.bootstrap import Bootstrap
from pages.state import shelf
from pages.state.footprint import footprint
from pages.state.jobs import ERRANDS, Job
from pages.state.keeper import Keeper
from pages.state.opened import Opened
from pages.state.results import Results
from pages.state.shared import Shared
from pages.state.switches import Switch, loss_notice
from pages.state.unasked import Unasked

# Work that ends within this many seconds appears at once, without a progress bar.
_PATIENCE = 0.7


class Workspace:
    """A failed action changes nothing. A result is only handed out while it is current."""

    def __init__(self, check_room: Callable[[], None] = lambda: None) -> None:
        self._check_room = check_room
        self.keeper = Keeper()
        self.job: Job | None = None
        self.unasked = Unasked()
        self.error = self.notice = self.next_page = ""
        # Counts the times that widgets holding their own state had to be reset.
        self.epoch = 0
        self.simulation: Simulation | None = None
        # The work that the open data took the place of.
        self.previous: Workspace | None = None
        self._close()

    def _close(self) -> None:
        self.cancel()
        self.unasked = Unasked()
        self.opened: Opened | None = None
        self.kept_as = shelf.new_name()
        self.data: Source | None = None  # the source as the recipe prepares it
        self.recipe = Recipe()
        self.bootstrap_options = BootstrapOptions()
        self.plan: Plan | None = None
        self.problem = ""  # why the recipe gives no plan
        self._results = Results()
        self._last_switch: Switch | None = None
        self._turned = False  # whether a slider, and not the keyboard, set the recipe's slider
        self._job_is_current: Callable[[Plan | None], bool] = lambda _: True
        self.new_rows: dict[str, Any] = {}  # to be predicted

    @property
    def source(self) -> Source | None:
        return self.opened.source if self.opened else None

    @property
    def required_source(self) -> Source:
        assert self.opened is not None, "only pages that have data call this"
        return self.opened.source

    @property
    def required_plan(self) -> Plan:
        if not self.plan:
            raise MivsError(self.problem)
        return self.plan

    @property
    def required_analysis(self) -> Analysis:
        if not self.analysis:
            raise MivsError("The results are out of date. Run the analysis again first.")
        return self.analysis

    @property
    def imputations(self) -> Imputations | None:
        return self._results.imputations(self.plan)

    @property
    def analysis(self) -> Analysis | None:
        return self._results.analysis(self.plan)

    def study(self, kind: type[S]) -> S | None:
        return self._results.study(kind, self.plan)

    def last_study(self, kind: type[S]) -> S | None:
        """Even if it is out of date."""
        return next((each for each in self._results.held if isinstance(each, kind)), None)

    def add_study(self, result: StudyResult) -> None:
        """One that was quick enough to need no job."""
        self._results.add(result, self.plan)

    def drop_study(self, kind: type) -> None:
        self._results.drop(kind)

    def is_stale(self, kind: type) -> bool:
        return self._results.is_stale(kind, self.plan)

    @property
    def project(self) -> Project:
        """The data, the choices and the current results."""
        assert self.opened is not None
        bootstrap = self.study(Bootstrap)
        start = self.opened.project(self.recipe.changed(bootstrap=bootstrap and bootstrap.options))
        return self._results.filling(start, self.plan)

    @property
    def stale_results(self) -> list[str]:
        nouns = {Imputations: "imputations", Analysis: "selection"}
        nouns |= {kind: study.noun for kind, study in STUDIES.items()}
        return [noun for kind, noun in nouns.items() if self.is_stale(kind)]

    @property
    def holds_work(self) -> bool:
        return bool(self.opened or self.job or self.simulation)

    @property
    def bytes_held(self) -> int:
        unclaimed = self.job and self.job.result
        own = [self.opened, self.data, self._last_switch, self.new_rows, unclaimed]
        before = self.previous.bytes_held if self.previous else 0
        return footprint([*own, *self._results.held]) + before

    def clear(self) -> None:
        self._close()
        self.simulation = self.previous = None
        self.epoch, self.next_page = self.epoch + 1, "start"
        self.keeper.delete()

    def set_keeping(self, is_on: bool) -> None:
        if not is_on:
            self.keeper.delete(self.kept_as)
        self.keeper.is_on = is_on
        self.keep()

    def keep(self) -> None:
        """After any change. The keeper's thread gets a copy, which no later change can reach."""
        if self.keeper.is_on and self.opened:
            frozen = copy(self)
            frozen.unasked = copy(self.unasked)
            frozen.previous, frozen._results = None, copy(self._results)
            for name, value in vars(self._results).items():
                if isinstance(value, dict | list):
                    setattr(frozen._results, name, copy(value))
            self.keeper.note(self.kept_as, frozen._collected)

    def _collected(self) -> Project:
        self.collect()
        return self.project

    def resume(self, kept: shelf.Kept) -> None:
        """Go on with kept work. Under a new name, so that two tabs never write to one file."""
        name = shelf.new_name()
        try:
            saved = open_project(DataFile(kept.name, kept.path.read_bytes()))
            kept.path.replace(kept.path.with_name(name))
        except OSError as error:
            raise MivsError(f"Cannot open the kept work: {error.strerror}.") from None
        self._begin_saved(saved)
        self.kept_as = name
        self.keeper.adopt(name, self.project)

    def open(self, files: Sequence[DataFile], recipe: Recipe) -> None:
        """Start a new analysis, or go on with a saved one."""
        with self._reading(files):
            saved = saved_project(files)
            opened = None if saved else Opened.read(files, recipe.reading)
        if opened:
            self._begin(opened, recipe)
        elif saved:
            self._begin_saved(saved)

    def _begin_saved(self, saved: Project) -> None:
        self._begin(Opened.of(saved), saved.recipe.changed(bootstrap=None))
        self._turned = True
        self._results.load(saved, self.plan)
        self.bootstrap_options = saved.recipe.bootstrap or BootstrapOptions()

    def open_example(self, opened: Opened, recipe: Recipe, analysis: Shared) -> None:
        """`analysis` answers this recipe for this very table, which all users have in common."""
        assert opened.is_example
        self._check_room()
        self._begin(opened, recipe)
        self._await(analysis.follow, Stage.IMPUTATIONS)

    def open_sample(self, scenario: Scenario, seed: int) -> None:
        self._check_room()
        project = sample_project(scenario, seed)
        self._begin(Opened.of(project), project.recipe)

    def open_imputations(self, files: Sequence[DataFile], options: ReadOptions) -> None:
        """Go on with imputations made elsewhere. The open table is kept to return to."""
        assert self.opened is not None
        with self._reading(files):
            opened = self.opened.with_imputations(files, options)
        self._switch(opened, self.recipe.changed(first_imputations=None))

    def close_imputations(self) -> None:
        assert self.opened is not None and self.opened.table is not None
        self._switch(self.opened.table, self._restored())

    def reread(self, options: ReadOptions) -> None:
        """Read the open files another way. Going back to the last way restores what it had."""
        assert self.opened is not None
        last = self._last_switch.left if self._last_switch else None
        if last and last.files == self.opened.files and last.options == options:
            self._switch(last, self._restored())
        else:
            with self._reading(self.opened.files):
                opened = self.opened.reread(options)
            self._switch(opened, self.recipe)

    def mend(self, mend: Mend) -> None:
        recipe = mended(self.recipe, mend)
        if recipe.reading == self.recipe.reading:
            self.use(recipe)
        else:
            assert self.opened is not None
            with self._reading(self.opened.files):
                opened = self.opened.reread(recipe.reading)
            self._switch(opened, recipe)

    def change(self, **changes: Any) -> None:
        self.use(self.recipe.changed(**changes))

    def use(self, recipe: Recipe) -> None:
        before = self.plan
        self._adopt(recipe)
        if self._turned and not (before and self.plan and before.agrees_with(self.plan, Stage.FIT)):
            # A slider's position belongs to the fit that it was picked on. A typed value does not.
            self._turned = False
            self._adopt(recipe.without_sliders())

    def set_option(self, name: str, value: Any) -> None:
        recipe = self.recipe
        if name in recipe.method_options.sliders:
            recipe, self._turned = recipe.without_sliders(), False
        self.use(recipe.with_options(**{name: value}))

    def turn(self, name: str, value: float | None) -> None:
        """Move a slider."""
        self.set_option(name, value)
        self._turned = True

    def carry(self, analysis: Analysis) -> None:
        """Make one of a comparison's analyses the current one."""
        self._results.add(analysis, None)
        self._turned = True
        chosen = analysis.plan.recipe
        self._adopt(self.recipe.changed(method=chosen.method, options=chosen.options))

    def adopt_setting(self, chosen: Recipe) -> None:
        """Run one of a sensitivity grid's settings as the current analysis."""
        self._turned = False
        self.change(**{name: getattr(chosen, name) for name in Recipe.fields_of(Stage.TUNING)})
        if not self.analysis:
            self.analyse()

    @property
    def analysed_recipe(self) -> Recipe | None:
        """The choices of the last analysis, if it was of the open data."""
        plan = self._results.analysed_plan
        return plan.recipe if plan and plan.source is self.source else None

    def undo(self) -> None:
        self._turned = True
        self._adopt(self.analysed_recipe or self.recipe)

    def impute(self) -> None:
        plan = self.required_plan
        self.start(lambda work: impute_plan(plan, work), Stage.IMPUTATIONS)

    def analyse(self) -> None:
        plan, imputations = self.required_plan, self.imputations
        # Its imputations are worth finishing even if the method changes meanwhile.
        stages = Stage.FIT if imputations else Stage.IMPUTATIONS
        self.start(lambda work: run_analysis(plan, work, imputations), stages)

    def start_study(self, kind: type, task: Callable[[Work], object]) -> None:
        self.start(task, STUDIES[kind].depends_on)

    def start(self, task: Callable[[Work], object], stages: Stage | None) -> None:
        """The job is stopped by a change to one of `stages`."""

        def admitted(work: Work) -> object:
            self._check_room()
            return task(work)

        self._await(partial(Job, admitted), stages)

    def _await(self, start: Callable[[Callable[[], None]], Job], stages: Stage | None) -> None:
        self.cancel()
        wanted = stages and self.required_plan.key(stages)
        self._job_is_current = lambda plan: not stages or bool(plan and plan.key(stages) == wanted)
        self.job = start(self.keeper.refresh)
        self.job.wait(_PATIENCE)

    def cancel(self) -> None:
        """What the job has published is kept."""
        if finished := self.unasked.collect():
            self._take(finished)
        self.unasked.stop()
        job, self.job = self.job, None
        if job:
            job.cancel()
            self._take(job.result or job.so_far)

    def collect(self) -> None:
        """Take in the result of a job that has ended."""
        if finished := self.unasked.collect():
            self._take(finished)
        if (job := self.job) and job.wait():
            self.error, self.job = job.error, None
            self._take(job.result or job.so_far)

    def _take(self, result: object) -> None:
        if isinstance(result, Simulation):
            self.simulation = result
        else:
            self._results.add(result, self.plan)

    @contextmanager
    def _reading(self, files: Sequence[DataFile]) -> Iterator[None]:
        limits.check_bytes(sum(len(file.content) for file in files), "These files are")
        with ERRANDS.turn(Event()):
            self._check_room()
            yield

    def go_back(self) -> None:
        assert self.previous is not None
        self._take_over(self.previous)

    def _begin(self, opened: Opened, recipe: Recipe) -> None:
        """What is open is closed only once its successor is known to work."""
        fresh = Workspace()
        fresh._switch(opened, recipe)
        self._take_over(fresh)

    def _take_over(self, other: "Workspace") -> None:
        self.cancel()
        self.keep()
        before, earlier = copy(self), self.previous
        before.previous = None
        lasting = ("_check_room", "keeper", "simulation", "epoch")
        vars(self).update(vars(other) | {name: getattr(self, name) for name in lasting})
        self.epoch += 1
        has_results = any(before._results.held)
        self.previous = before if has_results else None if earlier is other else earlier

    def _switch(self, opened: Opened, recipe: Recipe) -> None:
        before, self.opened, self.data = self.opened, opened, None
        self.epoch += 1
        self.use_what_fits(recipe.changed(reading=opened.options))
        self._last_switch = Switch(before, recipe, self.recipe) if before else None

    def _restored(self) -> Recipe:
        """The recipe with what the last switch dropped, unless that was chosen anew since."""
        return self._last_switch.restored(self.recipe) if self._last_switch else self.recipe

    def use_what_fits(self, recipe: Recipe) -> None:
        """For changes of the data that can leave other choices without an object."""
        fitted = fitted_to(recipe, self.required_source)
        self._adopt(fitted)
        self.notice = loss_notice(recipe, fitted) or self.notice

    def _adopt(self, recipe: Recipe) -> None:
        source, data = self.required_source, self.data
        if data is None or recipe.preparation != self.recipe.preparation:
            data = recipe.prepare(source)
        try:
            plan, problem = make_plan(source, recipe, data), ""
        except MivsError as error:
            plan, problem = None, str(error)
        self._results.catch_up(plan)
        self.recipe, self.data, self.plan, self.problem = recipe, data, plan, problem
        self.unasked.follow(plan)
        if self.job and not self._job_is_current(plan):
            self.cancel()
            self.notice = "The running work was stopped, because your change made it out of date."
