"""An analysis's data before imputation, from which any rows can be imputed afresh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core.data.clusters import Clusters
from mivs_core.data.imputed import ImputedData, observed_frame, unimputed_frames
from mivs_core.data.skips import deduced
from mivs_core.data.survey import Survey
from mivs_core.design.building import FEWEST_ROWS
from mivs_core.design.design import Design
from mivs_core.families.family import Family
from mivs_core.imputation.draws import Incomplete, encode_incomplete
from mivs_core.imputation.settings import IMPUTERS, ImputeOptions
from mivs_core.pipeline.analysis import Plan
from mivs_core.runtime.work import Work


@dataclass(frozen=True, eq=False)
class Unimputed:
    """Arrays alone, so that it travels to other processes cheaply."""

    versions: tuple[Incomplete, ...]  # one, or one for each plausible value
    template: Design  # the analysis's design, without its rows
    family: Family  # bound to every row
    seen: Bools  # (rows, the outcome and the predictors)
    analysed: Bools  # (rows,)
    imputing: ImputeOptions
    clusters: Clusters | None = None  # the analysis's; the imputer's may be a survey's PSUs
    survey: Survey | None = None

    @classmethod
    def of(cls, plan: Plan, design: Design) -> "Unimputed":
        roles, frame = plan.roles, observed_frame(plan.data)

        seen = frame[[roles.outcome, *design.names]].notna().to_numpy()
        return cls(
            versions=tuple(
                encode_incomplete(each, plan.data.codebook, plan.imputation_model)
                for each in unimputed_frames(plan.data)
            ),
            template=replace(design.outline, has_original=design.has_original),
            family=roles.family,
            seen=seen,
            analysed=seen[:, 0] | (not plan.recipe.drop_imputed_outcomes),
            imputing=plan.recipe.imputation,
            clusters=roles.clusters,
            survey=roles.survey,
        )

    @property
    def incomplete(self) -> Incomplete:
        return self.versions[0]

    @property
    def units(self) -> Ints:
        """Each row's cluster or PSU, which a resample or a fold keeps whole; or its own number."""
        if self.survey:
            return self.survey.psus
        return self.clusters.ids if self.clusters else np.arange(len(self.seen))

    def observed(self, rows: Bools) -> tuple[Floats, Family]:
        """Some rows' x and outcomes, with NaN for what neither the row nor its cluster tells."""
        x, y = self._observed
        return x[rows], self.family.with_outcome(y[None]).subjects(rows)

    @cached_property
    def _observed(self) -> tuple[Floats, Floats]:
        data, values = self.incomplete, self.incomplete.values.copy()
        for j in data.cluster_level:
            assert data.clusters is not None
            values[:, j] = data.clusters.one_each(values[:, j])[data.clusters.ids]
        known = deduced(data.codebook, dict(zip(data.names, values.T, strict=False)))
        return self._as_designed(data.by_name(np.column_stack(list(known.values()))))

    def design(
        self,
        rows: Ints,
        copies: Ints | None,
        imputer: str,
        imputations: int,
        seed: int,
        work: Work,
    ) -> Design:
        """These rows, imputed on their own, with the analysis's terms even if a level is absent.

        In a resample, `copies` numbers each drawn copy of a unit.
        """
        own, clusters, survey = self.incomplete.clusters, self.clusters, self.survey
        family = self.family.subjects(rows)
        if copies is None:
            own, clusters = own and own.of(rows), clusters and clusters.of(rows)
            survey = survey and survey.of(rows)
        else:
            by_unit = own and np.array_equal(own.ids, self.units)
            own = own and (own.numbered(copies) if by_unit else own.of(rows))
            clusters, survey = (
                clusters and clusters.numbered(copies),
                survey and survey.resampled(rows, copies),
            )
            family = family.with_weights(survey.weights) if survey else family
        data, cells = self.versions[seed % len(self.versions)].of(rows, own), np.zeros((1, 0))
        if (missing := np.isnan(data.values)).any():
            if (unknown := missing.all(axis=0)).any():
                name = data.names[int(unknown.argmax())]
                raise MivsError(
                    f"Too few values of '{name}' are observed to impute it. Leave it out."
                )
            iterations = self.imputing.changed(imputer=imputer).iterations
            cells = IMPUTERS[imputer].draw(data, imputations, iterations, seed, work).cells
        x, y = self._as_designed(data.completed(cells))
        design = replace(
            self.template,
            x=x,
            family=family.with_outcome(y),
            observed=self.seen[rows, 1:],
            outcome_observed=self.seen[rows, 0],
            clusters=clusters,
            origins=self.units[rows],
            survey=survey,
        )
        design = design.subjects(self.analysed[rows])
        if design.rows < FEWEST_ROWS or (np.ptp(design.y, axis=1) == 0).any():
            raise MivsError("The outcome had one value only.")
        return design

    def _as_designed(self, columns: dict[str, Floats]) -> tuple[Floats, Floats]:
        variables = self.template.outcome, *self.template.predictors
        recoded = {v.name: self._recoded(v.name, v.levels, columns[v.name]) for v in variables}
        y = recoded[self.template.outcome.name]
        return self.template.terms.expand(recoded, y.shape), y

    def _recoded(self, name: str, levels: tuple[str, ...], values: Floats) -> Floats:
        """From the imputers' sorted levels to the design's."""
        if not levels:
            return values
        known = self.incomplete.codebook[name].levels
        # A level that the design lacks was seen only in rows that the analysis leaves out.
        codes = np.array([*(levels.index(each) if each in levels else 0 for each in known), np.nan])
        return np.asarray(codes[np.where(np.isnan(values), -1, values).astype(int)], dtype=float)


def check_scorable(plan: Plan, unimputed: Unimputed) -> None:
    if plan.roles.outcome in plan.data.plausible_values:
        raise MivsError("The outcome is only known by its plausible values, so none can be scored.")
    no_original = isinstance(plan.data, ImputedData) and plan.data.original is None
    if no_original and plan.imputations == 1:
        raise MivsError(
            "In one imputation without its original, imputed values cannot be told from observed "
            "ones, and scoring them would flatter the model. Open it with its original."
        )
    if no_original and unimputed.template.outcome.levels and not unimputed.seen[:, 0].all():
        raise MivsError(
            "Without the original data, imputed outcomes cannot be told from observed ones, and "
            "scoring them would flatter the model. Open the imputations with their original."
        )
