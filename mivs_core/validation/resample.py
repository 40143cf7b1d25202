"""One resample of the incomplete data, imputed, selected and refitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import NDArray

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.data.survey import Survey
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.families.follow_up import strata_of
from mivs_core.pipeline.analysis import select_design
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.regression.refit import Refits, refit
from mivs_core.runtime.work import Work
from mivs_core.validation.calibration import calibration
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
    # (resamples,): the variance of a logistic mixed model's random intercept.
    variances: Floats = field(default_factory=lambda: np.zeros(0))
    # (resamples, `Apparent.recalibration`): that of each one's model, on the original rows.
    recalibrations: Floats = field(default_factory=lambda: np.zeros((0, 0)))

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
        counts, rows, copies = draw_rows(unimputed.units, unimputed.survey, rng)
        if not len(rows):
            raise MivsError("None of the PSUs that were drawn has a row of the analysis.")
        imputing, selecting = rng.integers(2**53, size=2).tolist()
        imputer = options.imputer_for(self.recipe)
        share = {"linear": 0.02, "compatible": 0.3}.get(imputer, 0.9)
        imputations = options.imputations_for(self.recipe.method)
        design = unimputed.design(rows, copies, imputer, imputations, imputing, work.part(0, share))
        recipe = self.recipe.model_copy(update={"fold_seed": selecting})
        selected = select_design(design, recipe, work.part(share, 1))[1].selected
        refits = refit(design, selected)

        horizon = horizon_of(unimputed.family, options.horizon)
        optimism, line = self._scores(design, refits, rows, horizon)
        levelled = design.columns_of(np.array([bool(v.levels) for v in design.predictors], bool))
        lost_level = (np.ptp(design.x, axis=(0, 1)) == 0)[levelled].any()
        estimates, baselines = term_estimates(design, selected, refits), np.zeros(0)
        if horizon is not None:
            baselines = log_baselines(
                design, refits.mean_model(design)[1], unimputed.family, horizon
            )
            # It may then be the baseline of another level than the reference.
            baselines += np.nan if lost_level and np.isnan(estimates).any() else 0
        is_latent = design.is_mixed and not design.family.least_squares
        return Resamples(
            variances=np.array([refits.predictor(design).variance] if is_latent else []),
            estimates=estimates[None],
            selected=np.isin(design.names, selected)[None],
            counts=counts.astype(np.uint8)[None],
            optimism=optimism[None],
            recalibrations=line[None] if line.size else np.zeros((0, 0)),
            separated=np.array([refits.separated]),
            lost_level=np.array([lost_level]),
            baselines=baselines[None] if baselines.size else np.zeros((0, 0)),
        )

    def _scores(
        self, design: Design, refits: Refits, rows: Ints, horizon: float | None
    ) -> tuple[Floats, Floats]:
        """Its scores on its resample less those on the original rows; and its calibration there."""
        if self.apparent is None:
            return np.zeros(0), np.zeros(0)
        scored = self.unimputed.seen[:, 0]
        observed, predicted, by = predict_observed(self.unimputed, design, refits, horizon)
        drawn = np.bincount(rows, minlength=len(scored)).astype(float)
        if survey := self.unimputed.survey:
            drawn *= survey.rescaling[survey.psus]
        own = measure(observed, predicted, self.apparent.cuts, drawn[scored], by)
        line = calibration(observed, predicted) if self.apparent.recalibration.size else np.zeros(0)
        return own - measure(observed, predicted, self.apparent.cuts, by=by), line


def draw_rows(
    units: Ints, survey: Survey | None, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    """How often each unit is drawn, the rows that gives, and each row's copy of its unit."""
    total = int(units.max()) + 1
    counts = (
        survey.draw(rng) if survey else np.bincount(rng.integers(total, size=total), None, total)
    )
    repeats = counts[units]
    rows = np.repeat(np.arange(len(units)), repeats)
    copy = np.arange(len(rows)) - np.repeat(repeats.cumsum() - repeats, repeats)
    return counts, rows, (counts.cumsum() - counts)[units[rows]] + copy


def predict_observed(
    unimputed: Unimputed, design: Design, refits: Refits, horizon: float | None = None
) -> tuple[Family, Floats, RisksBy | None]:
    """The observed outcomes, and the model's predictions of them from the observed predictors."""
    x, observed = unimputed.observed(unimputed.seen[:, 0])
    new, model, by = NewRows(design, x), refits.predictor(design), None
    if horizon is not None:
        baselines = log_baselines(design, model.slopes, unimputed.family, horizon)
        offset = baselines[strata_of(observed.response)]
        by = RisksBy(horizon, new.expected(replace(model, constant=0.0), offset))
    return observed, new.scored(model, observed.response.offset), by


def term_estimates(design: Design, selected: list[str], refits: Refits) -> Floats:
    """Every parameter of the design, averaged over the imputations."""
    usable = refits.estimable.sum(axis=0)
    totals = (refits.estimates * refits.estimable).sum(axis=0)
    means = np.divide(totals, usable, out=np.full(len(usable), np.nan), where=usable > 0)
    values = {n: np.nan if v in selected else 0.0 for n, v in design.parameters.items()}
    values |= dict(zip(refits.parameters, means, strict=True))
    for term in design.coefficients.values():
        # Without its reference, the fit compares a level with another, under this term's name.
        if (
            term.level is not None
            and term.variable in selected
            and not term.compared_rows(design.x)[1].any()
        ):
            values |= dict.fromkeys([*refits.intercepts, term.name], np.nan)
    return np.array(list(values.values()))
