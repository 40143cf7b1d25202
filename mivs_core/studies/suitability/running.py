"""Rank the methods on the user's own predictors and missing values, with simulated outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.table import Table, with_columns
from mivs_core.families.family import INTERCEPT, Family
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.regression.mixed import RandomEffects
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from mivs_core.studies.simulation.running import Simulation, simulate
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_MOST_IMPUTATIONS = 5


@dataclass(frozen=True, eq=False)
class Suitability:
    plan: Plan
    truth: list[str]  # the variables of the model that made the outcomes
    methods: tuple[str, ...]
    simulation: Simulation

    @property
    def ranking(self) -> pd.DataFrame:
        """The methods by their Matthews correlation, best first."""
        results = self.simulation.results
        return results[results["metric"] == "mcc"].sort_values(
            "value", ascending=False, kind="stable"
        )


@dataclass(frozen=True, eq=False)
class _LookAlike:
    """One of the imputations stands for the complete predictors."""

    frames: list[pd.DataFrame]
    missing: pd.DataFrame
    codebook: Codebook
    recipe: Recipe
    means: Floats  # (imputations, rows): the linear predictor
    family: Family
    residual_sd: float
    # (imputations, rows, q), which times standard normal draws gives a cluster's effects.
    loadings: Floats
    cluster_ids: np.ndarray
    truth: Mapping[str, float]

    def __call__(self, rng: np.random.Generator) -> Sample:
        imputation = int(rng.integers(len(self.frames)))
        whole, test = (
            with_columns(
                self.frames[imputation], {str(self.recipe.outcome): self._outcome(imputation, rng)}
            )
            for _ in range(2)
        )
        tables = Table(whole.mask(self.missing), self.codebook), Table(whole, self.codebook)
        return Sample(*tables, test, self.truth, self.recipe)

    def _outcome(self, imputation: int, rng: np.random.Generator) -> Floats:
        effects = rng.standard_normal((self.cluster_ids.max() + 1, self.loadings.shape[2]))
        eta = self.means[imputation] + (self.loadings[imputation] * effects[self.cluster_ids]).sum(
            axis=1
        )
        return self.family.simulate(rng, eta, self.residual_sd)


def simulation_refusal(plan: Plan) -> str:
    if not plan.roles.family.can_simulate:
        return (
            f"MIVS cannot simulate outcomes for {plan.roles.family.label}. Compare methods instead."
        )
    if plan.roles.survey:
        return "MIVS cannot simulate a survey design. Compare methods instead."
    if plan.data.plausible_values:
        return "MIVS cannot simulate plausible values. Compare methods instead."
    return ""


def look_alike(analysis: Analysis, methods: Sequence[str]) -> Scenario:
    """The user's own method keeps its options, but no value set by hand."""
    plan, design, selected = analysis.plan, analysis.design, analysis.selection.selected
    if refusal := simulation_refusal(plan):
        raise MivsError(refusal)
    if not 0 < len(selected) - design.kept.sum() < (~design.kept).sum():
        raise MivsError(
            "The simulation takes your selected variables as the truth, so it needs some that are "
            "selected and some that are not. Choose another method or λ on the Select page."
        )
    if not methods:
        raise MivsError("No method is ticked. Tick at least one.")
    imputations = min(design.imputations, _MOST_IMPUTATIONS)
    refits, outcome = refit(design, selected), design.outcome
    intercept, slopes = refits.mean_model(design)
    means = intercept + design.x @ slopes
    residual_sd = float((design.y - means).std())
    loadings, ids = np.zeros((*means.shape, 0)), np.zeros(design.rows, dtype=np.int64)
    if (variation := refits.variation) and design.clusters:
        random = RandomEffects.of(design)
        variances, basis = np.linalg.eigh(variation.random * np.outer(random.scales, random.scales))
        loadings, ids = random.z @ (basis * np.sqrt(variances.clip(0))), design.clusters.ids
        residual_sd = variation.residual**0.5

    data, own = analysis.imputations.under(plan), plan.recipe.without_sliders()
    rows = ~data.missing[outcome.name].to_numpy() | (not own.drop_imputed_outcomes)
    names = data.codebook.in_order([outcome.name, *design.names, *filter(None, [own.cluster])])
    coded = Variable(outcome.name, outcome.kind, ("0", "1") if outcome.levels else ())
    variables = {v.name: v for v in (*data.codebook, *design.predictors, coded)}
    draw = _LookAlike(
        frames=[frame.loc[rows, names] for frame in data.frames[:imputations]],
        missing=data.missing.loc[rows, names],
        codebook=Codebook(tuple(variables[name] for name in names)),
        recipe=Recipe(
            outcome=outcome.name,
            keep=tuple(design.names_of(design.kept)),
            cluster=own.cluster,
            cluster_model=own.cluster_model,
            random_slopes=own.random_slopes,
        ),
        means=means[:imputations],
        family=design.outline.family,
        residual_sd=residual_sd,
        loadings=loadings[:imputations],
        cluster_ids=ids,
        truth={t: v for t, v in design.named(intercept, slopes).items() if t != INTERCEPT},
    )
    contenders = (
        Contender(name, name, own.options if name == own.method else {}) for name in methods
    )
    scenario = Scenario("your data", "your data", "Outcomes like yours", draw, tuple(contenders))
    return replace(scenario, iterations=own.imputation.iterations)


def rank_methods(analysis: Analysis, methods: Sequence[str], reps: int, work: Work) -> Suitability:
    found = simulate(look_alike(analysis, methods), reps, analysis.plan.recipe.seed, work)
    return Suitability(analysis.plan, analysis.selection.selected, tuple(methods), found)
