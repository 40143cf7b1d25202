"""The method's options, its tuning, and the vote among subsets of the imputations."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count
from mivs_core.data.clusters import FEWEST_CLUSTERS
from mivs_core.design.design import Design
from mivs_core.runtime.work import Work
from mivs_core.selection.cross_validation import mean_and_error
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.grid import plain_grid
from mivs_core.selection.method import Method, Selection
from mivs_core.selection.model import CROWDED
from mivs_core.selection.multilevel.reml_path import RemlFit, RemlPath
from mivs_core.selection.multilevel.wide import Stack
from mivs_core.selection.options import BicOptions, PathOptions, Rule
from mivs_core.selection.path import PenaltyPath, Points, variable_sizes
from mivs_core.selection.tuning import Curve, fallback, pick

# BIC charges a variable once for each imputation, so more of them would lose real effects.
SUBSET_SIZE = 5


@dataclass(frozen=True, eq=False)
class _Subsets:
    """One wide table for each subset of the imputations."""

    stack: Stack
    paths: list[RemlPath]

    @classmethod
    def of(cls, design: Design, subsets: list[Ints]) -> "_Subsets":
        stack = Stack(design)
        return cls(stack, [RemlPath(stack.wide(subset)) for subset in subsets])

    def follow(self, lambdas: Floats, work: Work) -> list[list[RemlFit]]:
        """By subset, as far as all of them get."""
        room = CROWDED * self.stack.design.rows
        tasks = [partial(path.follow, lambdas, work.inner(), room) for path in self.paths]
        fits = work.fan_out(tasks, "Fitting the λ path")
        return [each[: min(map(len, fits))] for each in fits]

    def points(self, lambdas: Floats, fits: list[list[RemlFit]]) -> Points:
        """The majority's variables, with their mean coefficients."""
        design = self.stack.design
        pairs = zip(self.paths, fits, strict=True)
        summed = np.stack([[f.coefs @ p.wide.summing for f in each] for p, each in pairs], axis=1)
        active = np.tile(design.kept, (len(summed), 1))
        active[:, ~design.kept] = np.mean([[f.active for f in each] for each in fits], axis=0) > 0.5
        mean = summed.mean(axis=1)
        mean[:, 1:] *= np.repeat(active, design.terms.widths, axis=1)
        intercepts, slopes = self.stack.to_units(mean)
        return Points(
            lambdas=lambdas[: len(summed)],
            intercepts=intercepts,
            slopes=slopes,
            sizes=variable_sizes(design, summed[..., 1:]),
            active=active,
            converged=np.all([[fit.converged for fit in each] for each in fits], axis=0),
            shrinkage=None,
        )


def fit_multilevel(whole: Design, options: PathOptions, seed: int, work: Work) -> PenaltyPath:
    design, notes = _with_observed_outcome(whole)
    subsets = imputation_subsets(design.imputations, seed)
    tables = _Subsets.of(design, subsets)
    lambdas = plain_grid(max(path.largest_lambda for path in tables.paths) or 1.0)

    rule: Rule = options.tuning
    columns = max(int(path.wide.starts[-1]) for path in tables.paths)
    if rule in ("bic", "aic") and columns >= (0.5 if rule == "aic" else CROWDED) * design.rows:
        reason = f"{columns:,} columns, counting each imputation, are too many for "
        notes.append(fallback(rule, reason + count(design.rows, "row")))
        rule = "cv-1se"
    by_cv = rule.startswith("cv")
    fits = tables.follow(lambdas, work.part(0, 0.2 if by_cv else 1))
    grid = tables.points(lambdas, fits)

    errors = None
    if by_cv:
        folds = assign_folds(design, options.folds, seed)
        values, errors = _cross_validate(design, subsets, grid.lambdas, folds, work.part(0.2, 1))
    else:
        price = math.log(design.rows) if rule == "bic" else 2.0
        values = np.mean([[f.deviance + price * f.rank for f in each] for each in fits], axis=0)
    curve = Curve(rule, values, errors, pick({1.0: (values, errors)}, rule == "cv-1se")[1])

    off_grid = None
    if options.lambda_ is not None and grid.position(options.lambda_) is None:
        off_grid = _at(tables, options.lambda_, lambdas, work)
    remark = ""
    if len(subsets) > 1:
        remark = (
            f"A variable is selected if most of {len(subsets)} subsets of {SUBSET_SIZE} "
            "imputations select it; the figure shows their mean."
        )
    return PenaltyPath(whole, grid, off_grid, curve, None, None, tuple(notes), remark)


def imputation_subsets(imputations: int, seed: int) -> list[Ints]:
    """An odd number of subsets of `SUBSET_SIZE`, which use every imputation about equally."""
    if imputations <= SUBSET_SIZE:
        return [np.arange(imputations)]
    order = np.random.default_rng([seed, 4]).permutation(imputations)
    number = math.ceil(imputations / SUBSET_SIZE) | 1
    starts = np.arange(number) * imputations // number
    return [np.sort(order[(start + np.arange(SUBSET_SIZE)) % imputations]) for start in starts]


def _with_observed_outcome(design: Design) -> tuple[Design, list[Notice]]:
    left_out = int((~design.outcome_observed).sum())
    if left_out == design.rows:
        raise MivsError(
            "The multilevel method needs one observed outcome a row, which plausible values are "
            "not. Choose another method: its refit respects the clusters too."
        )
    design = design.subjects(design.outcome_observed) if left_out else design
    assert design.clusters is not None
    if design.clusters.count < FEWEST_CLUSTERS or design.clusters.count == design.rows:
        raise MivsError(
            f"The rows that can be used are {design.rows:,}, in "
            f"{count(design.clusters.count, 'cluster')}: too few for a multilevel selection. "
            "Choose another method."
        )
    note = warning(
        "observed-outcomes-only",
        "Only the selection step, which needs one outcome for each row, leaves out "
        f"{count(left_out, 'row')} where that was imputed. The pooled table uses them.",
    )
    return design, [note] if left_out else []


def _at(tables: _Subsets, lambda_: float, grid: Floats, work: Work) -> Points:
    lambdas = np.append(grid[grid > lambda_], lambda_)
    fits = tables.follow(lambdas, work.inner())
    if len(fits[0]) < len(lambdas):
        raise MivsError(f"At λ = {lambda_:g} the model is too large for the rows. Use a larger λ.")
    return tables.points(lambdas[-1:], [each[-1:] for each in fits])


def _cross_validate(
    design: Design, subsets: list[Ints], lambdas: Floats, folds: Ints, work: Work
) -> tuple[Floats, Floats]:
    """Held-out clusters are new ones, so the fixed effects alone predict them."""

    def errors_in(fold: int) -> Floats:
        tables = _Subsets.of(design.subjects(folds != fold), subsets)
        points = tables.points(lambdas, tables.follow(lambdas, work.inner()))
        test = design.subjects(folds == fold)
        predicted = points.intercepts[:, None] + points.slopes @ test.x.mean(axis=0).T
        reached = np.square(test.y[0] - predicted).mean(axis=1)
        return np.pad(reached, (0, len(lambdas) - len(reached)), mode="edge")

    sizes = np.bincount(folds).tolist()
    tasks = [partial(errors_in, fold) for fold in range(len(sizes))]
    return mean_and_error(np.array(work.fan_out(tasks, "Cross-validating")), sizes)


def _describe(options: PathOptions, path: PenaltyPath, selection: Selection) -> str:
    vote = f", by majority over subsets of {SUBSET_SIZE} imputations" if path.remark else ""
    return (
        "a group lasso on a linear mixed model with the imputations side by side (Marino et al., "
        "2017), with penalties scaled for the clustering, on the observations whose outcome was "
        f"observed{vote}; {path.tuning_prose(options, selection)}"
    )


MULTILEVEL = Method(
    "multilevel",
    "Multilevel lasso",
    "For clustered rows with a continuous outcome. It selects inside a mixed model, so that "
    "differences between clusters are not mistaken for effects.",
    BicOptions,
    fit_multilevel,
    _describe,
    compared=True,
    varied=True,
    needs_clusters=True,
    needs_continuous=True,
    takes_survey=False,
    group="Multilevel",
    trusts_imputed_values=True,
)
