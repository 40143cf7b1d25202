"""Stepwise selection on p-values pooled by Rubin's rules (Chen and Wang 2013, appendix A.1)."""

from typing import Literal, Self

from pydantic import Field, model_validator

from mivs_core._utils.notices import warning
from mivs_core.design.design import Design
from mivs_core.regression.pooling import variable_test
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Method, MethodOptions, Selection
from mivs_core.selection.significance import REFIT_NOTE, Decision, Decisions

_UNTESTABLE = (1.0, 0.0)


class _Options(MethodOptions):
    direction: Literal["forward", "backward"] = Field(
        "forward",
        title="Direction",
        description="Forward starts empty, and may drop a variable again. Backward starts with "
        "every variable and only drops.",
        json_schema_extra={"labels": {"forward": "Forward", "backward": "Backward"}},
    )
    enter: float = Field(
        0.05, gt=0, lt=1, title="p to enter", description="A variable enters at this p or below."
    )
    remove: float = Field(
        0.06, gt=0, lt=1, title="p to remove", description="A variable leaves above this p."
    )

    @model_validator(mode="after")
    def _cannot_cycle(self) -> Self:
        if self.direction == "forward" and self.enter > self.remove:
            raise ValueError(
                f"The p to enter ({self.enter:g}) must not exceed the p to remove "
                f"({self.remove:g}), or a variable could enter and leave for ever. Raise the p to "
                "remove first"
            )
        return self


class _Search:
    def __init__(self, design: Design, options: _Options, work: Work) -> None:
        self.design, self.options, self.work = design, options, work
        self.kept = design.names_of(design.kept)
        self.model = set(self.kept if options.direction == "forward" else design.names)
        self.steps: list[Decision] = []
        self._aliased = 0

    def enter_one(self) -> bool:
        design = self.design
        family = design.family
        sizes = dict(zip(design.names, design.terms.counts * len(family.equations), strict=True))
        room = (
            design.rows
            - 1
            - max(len(family.intercepts), 1)
            - sum(sizes[name] for name in self.model)
        )
        tests = {}
        for name in design.names:
            if name not in self.model and sizes[name] <= room:
                self._report()
                larger = refit(design, [*self.model, name])
                # A variable that merely takes the place of an aliased one adds nothing.
                tests[name] = (
                    None if larger.aliased > self._aliased else variable_test(larger, name)
                )
        ranked = sorted(_ranked(tests))
        if not ranked or ranked[0][0] > self.options.enter:
            return False
        p_value, _, name = ranked[0]
        self.model.add(name)
        self.steps.append(Decision("entered", name, p_value))
        return True

    def remove_weak(self) -> None:
        while True:
            self._report()
            refits = refit(self.design, list(self.model))
            self._aliased = refits.aliased
            free = [n for n in self.design.names if n in self.model and n not in self.kept]
            ranked = sorted(_ranked({name: variable_test(refits, name) for name in free}))
            if not ranked or ranked[-1][0] <= self.options.remove:
                return
            p_value, _, name = ranked[-1]
            self.model.remove(name)
            self.steps.append(Decision("removed", name, p_value))

    def _report(self) -> None:
        # The number of steps is not known beforehand, so progress only creeps toward the end.
        self.work.report(1 - 0.85 ** len(self.steps), f"Step {len(self.steps) + 1}")


def _ranked(tests: dict[str, tuple[float, float] | None]) -> list[tuple[float, float, str]]:
    return [((test or _UNTESTABLE)[0], -(test or _UNTESTABLE)[1], n) for n, test in tests.items()]


def _fit(design: Design, options: _Options, seed: int, work: Work) -> Decisions:
    search, visited, notes = _Search(design, options, work), set(), []
    search.remove_weak()
    while options.direction == "forward" and search.enter_one():
        search.remove_weak()
        if frozenset(search.model) in visited:
            notes.append(
                warning(
                    "cycled", "The search came back to an earlier model, and was stopped there."
                )
            )
            break
        visited.add(frozenset(search.model))

    selected = [name for name in design.names if name in search.model]
    account = f"Variables were removed at p above {options.remove:g}."
    if options.direction == "forward":
        account = (
            f"Variables entered at p up to {options.enter:g}, and left above {options.remove:g}."
        )
    coefficients = design.named(*refit(design, selected).mean_model(design))
    selection = Selection(selected, coefficients, account=account, warnings=tuple(notes))
    return Decisions(tuple(search.steps), selection, design.imputations > 1)


def _describe(options: _Options, decisions: Decisions, selection: Selection) -> str:
    entry = f"entering at p ≤ {options.enter:g} and " if options.direction == "forward" else ""
    tests = (
        "p-values pooled by Rubin's rules (Wood et al., 2008)" if decisions.pooled else "p-values"
    )
    removal = f"removing at p > {options.remove:g}"
    return f"{options.direction} stepwise selection on {tests}, {entry}{removal}"


STEPWISE = Method(
    "stepwise",
    "Stepwise selection",
    "For comparison: adds and drops one variable at a time by its pooled p-value. Familiar, but "
    "unstable, and it misses real predictors that are correlated with others.",
    _Options,
    _fit,
    _describe,
    "Coefficients as tested",
    REFIT_NOTE,
    compared=True,
    needs_path=False,
)
