"""An analysis's data before imputation, from which any rows can be imputed afresh."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mivs_core.analysis import Plan
from mivs_core.arrays import Bools, Floats, Ints
from mivs_core.data.design import Design, expand
from mivs_core.data.imputed import ImputedData, observed_frame
from mivs_core.errors import MivsError
from mivs_core.imputation.draws import Draws, Incomplete, encode_incomplete
from mivs_core.imputation.linear.imputer import linear_draws
from mivs_core.work import Work


@dataclass(frozen=True, eq=False)
class Unimputed:
    """Arrays alone, so that it travels to other processes cheaply."""

    incomplete: Incomplete
    template: Design  # the analysis's design, without its rows
    seen: Bools  # (rows, the outcome and the predictors)
    analysed: Bools  # (rows,)
    # What new rows must not show. Auxiliary variables may be measured after the outcome.
    hidden: tuple[str, ...]
    iterations: int

    @classmethod
    def of(cls, plan: Plan, design: Design) -> "Unimputed":
        roles, frame = plan.roles, observed_frame(plan.data)
        variables = [plan.data.codebook[name].with_sorted_levels() for name in plan.imputed_columns]
        seen = frame[[roles.outcome, *design.names]].notna().to_numpy()
        return cls(
            incomplete=encode_incomplete(frame, variables, roles.outcome, roles.clusters),
            template=replace(design.outline, has_original=design.has_original),
            seen=seen,
            analysed=seen[:, 0] | (not plan.recipe.drop_imputed_outcomes),
            hidden=(roles.outcome, *roles.auxiliary),
            iterations=plan.recipe.imputation.iterations,
        )

    @property
    def outcome(self) -> Floats:
        """As the design codes it, and NaN where it is missing."""
        name = self.template.outcome.name
        values, known = (
            self.incomplete.values[:, self.incomplete.names.index(name)],
            self.seen[:, 0],
        )
        coded = np.full(len(values), np.nan)
        coded[known] = self._recoded(name, self.template.outcome.levels, values[known])
        return coded

    def impute(
        self,
        data: Incomplete,
        copies: int,
        seed: int,
        work: Work,
        draw: Callable[[Incomplete, int, int, int, Work], Draws] = linear_draws,
    ) -> dict[str, Floats]:
        """Each variable's values, (copies, rows); one copy if nothing is missing."""
        if not np.isnan(data.values).any():
            return data.completed(np.zeros((1, 0)))
        data.check_learnable()
        return data.completed(draw(data, copies, self.iterations, seed, work).cells)

    def design(self, completed: dict[str, Floats], rows: Ints, data: Incomplete) -> Design:
        """With the analysis's own terms, even where these rows lack a level."""
        outcome = self.template.outcome
        return replace(
            self.template,
            x=self.predictors(completed),
            y=self._recoded(outcome.name, outcome.levels, completed[outcome.name]),
            observed=self.seen[rows, 1:],
            outcome_observed=self.seen[rows, 0],
            clusters=data.clusters,
        )

    def predictors(self, completed: dict[str, Floats]) -> Floats:
        variables = self.template.predictors
        columns = [self._recoded(v.name, v.levels, completed[v.name]) for v in variables]
        return expand(variables, columns, completed[self.template.outcome.name].shape)

    def impute_new(self, new: Floats, training: Ints, copies: int, seed: int, work: Work) -> Floats:
        """The design's columns (copies, rows, columns) for `new`, laid out as `incomplete.values`.

        Gaps are drawn from models of the `training` rows, with the new rows' outcome hidden.
        """
        data = self.incomplete
        hidden = np.isin(data.names, self.hidden)
        values = np.repeat(np.where(hidden, 0.0, new)[None], copies, axis=0)
        if (gappy := np.isnan(values[0]).any(axis=1)).any():
            joined = np.vstack([data.values[training], np.where(hidden, np.nan, new[gappy])])
            is_old = np.arange(len(joined)) < len(training)
            both = replace(data, values=joined, training=is_old, clusters=None, cluster_level=())
            drawn = self.impute(both, copies, seed, work)
            values[:, gappy] = np.stack([drawn[name][:, ~is_old] for name in data.names], axis=2)
        return self.predictors(data.by_name(values))

    def _recoded(self, name: str, levels: tuple[str, ...], values: Floats) -> Floats:
        """From the imputers' sorted levels to the design's."""
        if not levels:
            return values
        known = self.incomplete.codebook[name].levels
        # A level that the design lacks was seen only in rows that the analysis leaves out.
        codes = np.array([levels.index(each) if each in levels else 0 for each in known])
        return np.asarray(codes[values.astype(int)], dtype=float)


def check_scorable(plan: Plan, unimputed: Unimputed) -> None:
    no_original = isinstance(plan.data, ImputedData) and plan.data.original is None
    if no_original and unimputed.template.outcome.levels and not unimputed.seen[:, 0].all():
        raise MivsError(
            "Without the original data, imputed outcomes cannot be told from observed ones, and "
            "scoring them would flatter the model. Open the imputations with their original."
        )
