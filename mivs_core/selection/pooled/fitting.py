"""From a design to the pooled lasso's evidence."""

import math
from dataclasses import replace

import numpy as np

from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.runtime.work import Work
from mivs_core.selection.pooled.columns import OrthonormalColumns
from mivs_core.selection.pooled.criterion import USUAL, Steps
from mivs_core.selection.pooled.evidence import PooledLasso, Weighed
from mivs_core.selection.pooled.general import GeneralTester
from mivs_core.selection.pooled.lasso import lasso_path
from mivs_core.selection.pooled.newton import NewtonTester
from mivs_core.selection.pooled.probabilities import SWEEPS, Walk
from mivs_core.selection.pooled.quadratic import Quadratic, QuadraticTester
from mivs_core.selection.pooled.screening import full_model
from mivs_core.selection.pooled.tall import TallTester
from mivs_core.selection.pooled.tester import Model, Tester

# AIC's charge for a term: less than any strictness asks.
REDUNDANT = 2.0
# How far a variable must lower the criterion to be tried out of its turn.
CLEAR_GAIN = 2.0
# So many steps in a row must gain less than that before the rest go untried.
_PATIENCE = 5


def tester_for(design: Design, work: Work) -> Tester:
    family, columns = design.family, OrthonormalColumns(design)
    is_plain = not (design.is_mixed or design.is_robust)
    if is_plain and family.sums_over_rows and len(family.intercepts) == 1:
        if family.least_squares:
            return QuadraticTester(design, columns, work, Quadratic.least_squares(design, columns))
        if type(family).dispersion is Family.dispersion:
            return (TallTester if columns.is_tall else NewtonTester)(design, columns, work)
    return GeneralTester(design, columns, work)


def fit_pooled_lasso(tester: Tester, seed: int, work: Work, weighed: bool) -> PooledLasso:
    """The selection is the same whether or not the variables are `weighed` too."""
    design = tester.design
    kept = frozenset(np.flatnonzero(design.kept).tolist())
    work.report(0, "Fitting the full model")
    full = full_model(tester, kept, seed, work.part(0, 0.15))
    path = lasso_path(full.refit, kept, tester.guesses)
    on_path, candidates = kept.union(path.order), len(tester.terms) - len(kept)
    promising = {j for j in path.order if _strength(tester, on_path, j) > REDUNDANT}
    share = 0.5 if weighed else 1.0
    charge = math.log(candidates / len(path.order)) if full.screened and path.order else 0.0

    def nested(wanted: list[int], stretch: Work) -> Steps:
        order = _tried(tester, kept, wanted, promising, stretch)
        chi2 = [tester.chi2(kept.union(order[:s]), j) for s, j in enumerate(order, start=1)]
        terms = tester.columns.slopes.counts[order]
        return Steps(order, np.array(chi2), terms, candidates, tester.sample_size, charge)

    steps = nested(path.order, work.part(0.15, share))
    # A crowded full model can bury a strong predictor far down the path.
    while (j := _overlooked(tester, kept, steps, path.order)) is not None:
        wanted = list(dict.fromkeys([*steps.chosen(USUAL), j, *path.order]))
        better = nested(wanted, work.part(share, share))
        if better.criterion(USUAL).min() >= steps.criterion(USUAL).min():
            break
        steps = better
    fitted = PooledLasso(
        design,
        path,
        steps,
        full.left_out,
        full.screened,
        isinstance(tester, NewtonTester),
        isinstance(tester, GeneralTester | TallTester),
    )
    if not weighed:
        return fitted
    ranked = list(dict.fromkeys([*steps.order, *path.order, *full.left_out]))
    chosen = kept.union(steps.chosen(USUAL))
    return replace(fitted, weighed=_weighed(tester, chosen, ranked, seed, work.part(share, 1)))


def _strength(tester: Tester, model: Model, j: int) -> float:
    return tester.chi2(model, j) / tester.terms[j]


def _overlooked(tester: Tester, kept: Model, steps: Steps, on_path: list[int]) -> int | None:
    """The variable that would most lower the chosen model's criterion, if any would clearly."""
    size, chosen = len(steps.chosen(USUAL)), kept.union(steps.chosen(USUAL))
    outside = [j for j in on_path if j not in chosen]
    if not outside:
        return None
    gamma = steps.relaxed(USUAL)
    needed = {j: CLEAR_GAIN + steps.charge(gamma, size + 1, tester.terms[j]) for j in outside}
    rough = tester.near(chosen, calibrated=False)
    likely = [j for j in outside if rough(chosen, j) > needed[j] / 2]
    gains = {j: tester.chi2(chosen, j) - needed[j] for j in likely}
    return max((j for j in likely if gains[j] > 0), key=gains.__getitem__, default=None)


def _tried(
    tester: Tester, kept: Model, order: list[int], promising: set[int], work: Work
) -> list[int]:
    """The order of entry, but a variable that a later one makes redundant goes to the end.

    It stops once nothing has gained for a while, and nothing that is left is `promising`.
    """
    early: list[int] = []
    late: list[int] = []
    idle = 0

    def strength(j: int) -> float:
        return _strength(tester, kept.union(early), j)

    for done, j in enumerate(order):
        if idle >= _PATIENCE and promising.isdisjoint(order[done:]):
            break
        work.report(done / len(order), "Refitting along the path")
        early.append(j)
        idle += 1
        if strength(j) > REDUNDANT:
            idle = 0
            while early[:-1] and strength(weakest := min(early[:-1], key=strength)) < REDUNDANT:
                early.remove(weakest)
                late.append(weakest)
    return early + late


def _weighed(tester: Tester, chosen: Model, ranked: list[int], seed: int, work: Work) -> Weighed:
    tests = []
    for j in range(len(tester.terms)):
        work.report(0.5 * j / len(tester.terms), "Testing each variable")
        tests.append(tester.given(chosen, j))
    chi2 = tester.near(chosen, calibrated=True)
    walk = Walk(chi2, tester.terms, chosen, ranked, tester.sample_size, seed)
    return Weighed(
        walk.probabilities(SWEEPS, work.part(0.5, 1)),
        np.array([test.lost if any(test) else np.nan for test in tests]),
        [j for j in ranked if j not in chosen and tester.separates(chosen, j)],
    )
