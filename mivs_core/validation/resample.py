"""One resample of the incomplete data, imputed, selected and refitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.data.clusters import Clusters
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.families.follow_up import strata_of
from mivs_core.pipeline.analysis import select_design
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.regression.refit import Refits, refit
from mivs_core.runtime.work import Work
from mivs_core.validation.horizon import RisksBy, horizon_of, log_baselines
from mivs_core.validation.new_rows import NewRows
from mivs_core.validation.performance import Apparent, measure
from mivs_core.validation.unimputed import Unimputed


@dataclass(frozen=True, eq=False)
class Resamples:
    """Those that succeeded, and why the others did not."""

    # (resamples, parameters): 0 if not selected, NaN if selected but not estimable.
    estimates: Floats
    selected: Bools  # (resamples, variables)
    counts: NDArray[np.uint8]  # (resamples, subjects or clusters): how often each was drawn
    optimism: Floats  # (resamples, scores)
    separated: Bools  # (resamples,)
    lost_level: Bools  # (resamples,)
    failures: tuple[str, ...] = ()
    # (resamples, strata): a Cox model's log cumulative hazard at the horizon, where x is 0.
    baselines: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @property
    def tried(self) -> int:
        return len(self.estimates) + len(self.failures)

    @classmethod
    def joined(cls, parts: Sequence["Resamples | str"]) -> "Resamples | None":
        """A text is a failure. None if all failed."""
        good = [part for part in parts if isinstance(part, Resamples)]
        if not good:
            return None
        names = [each.name for each in fields(cls) if each.name != "failures"]
        arrays = {name: np.concatenate([getattr(part, name) for part in good]) for name in names}
        reasons = [r for p in parts for r in ((p,) if isinstance(p, str) else p.failures)]
        return cls(**arrays, failures=tuple(reasons))


@dataclass(frozen=True, eq=False)
class Resampling:
    unimputed: Unimputed
    recipe: Recipe
    options: BootstrapOptions
    apparent: Apparent | None  # None where performance is not measured

    def __call__(self, number: int, work: Work) -> Resamples | str:
        """A stream for each number, so that adding resamples gives what a longer run would."""
        try:
            return self._run(np.random.default_rng([self.recipe.seed, 3, number]), work)
        except MivsError as error:
            return str(error)

    def _run(self, rng: np.random.Generator, work: Work) -> Resamples:
        unimputed, options = self.unimputed, self.options
        counts, rows, clusters = draw_rows(len(unimputed.seen), unimputed.incomplete.clusters, rng)
        imputing, selecting = rng.integers(2**53, size=2).tolist()
        share = 0.02 if options.imputer == "linear" else 0.9
        imputations = options.imputations_for(self.recipe.method)
        design = unimputed.design(
            rows, clusters, options.imputer, imputations, imputing, work.part(0, share)
        )
        recipe = self.recipe.model_copy(update={"fold_seed": selecting})
        selected = select_design(design, recipe, work.part(share, 1))[1].selected
        refits = refit(design, selected)

        horizon = horizon_of(unimputed.family, options.horizon)
        optimism = self._optimism(design, refits, rows, horizon) if self.apparent else np.zeros(0)
        levelled = design.columns_of(np.array([bool(v.levels) for v in design.predictors], bool))
        lost_level = (np.ptp(design.x, axis=(0, 1)) == 0)[levelled].any()
        estimates, baselines = term_estimates(design, selected, refits), np.zeros(0)
        if horizon is not None:
            baselines = log_baselines(
                design, refits.mean_model(design)[1], unimputed.family, horizon
            )
            # It may then be the baseline of another level than the reference.
            baselines += np.nan if lost_level and np.isnan(estimates).any() else 0
        return Resamples(
            estimates=estimates[None],
            selected=np.isin(design.names, selected)[None],
            counts=counts.astype(np.uint8)[None],
            optimism=optimism[None],
            separated=np.array([refits.separated]),
            lost_level=np.array([lost_level]),
            baselines=baselines[None] if baselines.size else np.zeros((0, 0)),
        )

    def _optimism(
        self, design: Design, refits: Refits, rows: Ints, horizon: float | None
    ) -> Floats:
        """The model's scores on its own resample, less those on the original rows."""
        assert self.apparent is not None
        scored = self.unimputed.seen[:, 0]
        observed, predicted, by = predict_observed(self.unimputed, design, refits, horizon)
        drawn = np.bincount(rows, minlength=len(scored))[scored]
        own = measure(observed, predicted, self.apparent.cuts, drawn, by)
        return own - measure(observed, predicted, self.apparent.cuts, by=by)


def draw_rows(
    total: int, clusters: Clusters | None, rng: np.random.Generator
) -> tuple[Ints, Ints, Clusters | None]:
    """How often each subject or cluster is drawn, the rows that gives, and their new clusters."""
    units = clusters.count if clusters else total
    counts = np.bincount(rng.integers(units, size=units), minlength=units)
    if clusters is None:
        return counts, np.repeat(np.arange(total), counts), None
    repeats = counts[clusters.ids]
    rows = np.repeat(np.arange(total), repeats)
    copy = np.arange(len(rows)) - np.repeat(repeats.cumsum() - repeats, repeats)
    return counts, rows, clusters.numbered(clusters.ids[rows] * units + copy)


def predict_observed(
    unimputed: Unimputed, design: Design, refits: Refits, horizon: float | None = None
) -> tuple[Family, Floats, RisksBy | None]:
    """The observed outcomes, and the model's predictions of them from the observed predictors."""
    x, observed = unimputed.observed(unimputed.seen[:, 0])
    new, model, by = NewRows(design, x), refits.mean_model(design), None
    if horizon is not None:
        baselines = log_baselines(design, model[1], unimputed.family, horizon)
        by = RisksBy(horizon, new.expected((0, model[1]), baselines[strata_of(observed.response)]))
    return observed, new.scored(model, observed.response.offset), by


def term_estimates(design: Design, selected: list[str], refits: Refits) -> Floats:
    """Every parameter of the design, averaged over the imputations."""
    usable = refits.estimable.sum(axis=0)
    totals = (refits.estimates * refits.estimable).sum(axis=0)
    means = np.divide(totals, usable, out=np.full(len(usable), np.nan), where=usable > 0)
    values = {n: np.nan if v in selected else 0.0 for n, v in design.parameters.items()}
    values |= dict(zip(refits.parameters, means, strict=True))
    for term in design.terms:
        # Without its reference, the fit compares a level with another, under this term's name.
        if (
            term.level is not None
            and term.variable in selected
            and not term.compared_rows(design.x)[1].any()
        ):
            values |= dict.fromkeys([*refits.intercepts, term.name], np.nan)
    return np.array(list(values.values()))
