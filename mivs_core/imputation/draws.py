"""What every imputer takes and returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.notices import Notices
from mivs_core.data.clusters import FEWEST_CLUSTERS, Clusters
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.derived import product_values
from mivs_core.data.survey import Survey
from mivs_core.families.family import Family

DONORS = 5
# The linear imputer predicts a variable from this many columns at most.
MOST_PREDICTORS = 160


@dataclass(frozen=True, eq=False)
class ImputationModel:
    """The columns `names` are each imputed from all the others."""

    names: Sequence[str]
    outcome: str | None = None
    clusters: Clusters | None = None
    # Complete columns that every model must see, such as an exposure or a survey's weight.
    response_columns: Sequence[Floats] = ()
    family: Family | None = None  # bound to the rows, without a survey's weights
    has_survey: bool = False


def imputation_model(
    names: Sequence[str], family: Family | None, clusters: Clusters | None, survey: Survey | None
) -> ImputationModel:
    """A survey gives its weight, and its PSUs or else its strata as clusters or indicators."""
    if family and survey:
        family = family.with_weights(np.ones(len(survey.weights)))
    given = family.imputation_predictors() if family else []
    if survey:
        # Rounded, so that weights on another scale give the very same draws.
        weights = survey.weights.astype(np.float32).astype(float)
        given += [weights] if np.ptp(weights) else []
        groups, has_psus = survey_groups(survey)
        if groups.max() + 1 >= FEWEST_CLUSTERS:
            clusters = Clusters(
                str(survey.columns.psu if has_psus else survey.columns.strata), groups
            )
        else:
            given += [1.0 * (groups == group) for group in range(1, groups.max() + 1)]
    outcome = family.response.outcome.name if family else None
    return ImputationModel(names, outcome, clusters, given, family, survey is not None)


def survey_groups(survey: Survey) -> tuple[Ints, bool]:
    """Each row's PSU or else its stratum, and whether it is the PSU."""
    if survey.columns.psu is not None and survey.count < len(survey.weights):
        return survey.psus, True
    return np.unique(survey.psu_strata[survey.psus], return_inverse=True)[1], False


@dataclass(frozen=True, eq=False)
class Incomplete:
    names: tuple[str, ...]  # any further variables are the model's `response_columns`
    levels: tuple[int, ...]  # 0 for a numeric variable
    values: Floats  # (rows, variables): numbers or positions of levels, NaN where missing
    response: tuple[int, ...] = ()  # the variables that every model must see
    # Pairs of variables whose products help to predict every variable outside the pair.
    pairs: tuple[tuple[int, int], ...] = ()
    # Interactions that are computed from the draws, and the codebook that encodes their parents.
    passive: tuple[Variable, ...] = ()
    codebook: Codebook = field(default_factory=lambda: Codebook(()))
    clusters: Clusters | None = None
    cluster_level: tuple[int, ...] = ()  # the variables that are constant within clusters
    # Those with a random slope, if any of them or the outcome is incomplete.
    slopes: tuple[int, ...] = ()
    # By variable, what is added to its draws: in its own units, or as log odds for two levels.
    shifts: Mapping[int, float] = field(default_factory=dict)
    # The outcome's model. It is bound to these rows, but its levels are in the analysis's order.
    family: Family | None = None
    has_survey: bool = False

    @property
    def count_outcome(self) -> int | None:
        """Its position, if the outcome is a count."""
        family = self.family
        if family is None or not family.is_count or family.response.outcome.levels:
            return None
        return self.names.index(family.response.outcome.name)

    def of(self, rows: Ints, clusters: Clusters | None) -> "Incomplete":
        """Some rows, perhaps repeated, and their clusters."""
        family = self.family and self.family.subjects(rows)
        return replace(self, values=self.values[rows], clusters=clusters, family=family)

    def random_start(self, rng: np.random.Generator) -> Floats:
        """The values, with each missing value filled by a random observed one."""
        completed, missing = self.values.copy(), np.isnan(self.values)
        for j in np.flatnonzero(missing.any(axis=0)):
            unseen, column = missing[:, j], completed[:, j]
            observed = column[~unseen]
            column[unseen] = observed[rng.integers(len(observed), size=len(column) - len(observed))]
        return completed

    def completed(self, cells: Floats) -> dict[str, Floats]:
        """Each variable's values (imputations, rows) from `Draws.cells`, the passive ones too."""
        imputations = np.repeat(self.values[None], len(cells), axis=0)
        imputations[:, np.isnan(self.values)] = cells
        return self.by_name(imputations)

    def by_name(self, imputations: Floats) -> dict[str, Floats]:
        """The same, from values (..., rows, variables)."""
        columns = dict(zip(self.names, np.moveaxis(imputations, -1, 0), strict=False))
        return columns | {v.name: product_values(v, self.codebook, columns) for v in self.passive}


def encode_incomplete(frame: pd.DataFrame, known: Codebook, model: ImputationModel) -> Incomplete:
    """The product of two numbers is drawn as a variable of its own.

    One with a category, or with a skipped question, would be known in some rows and tied to its
    parents in others. So it is computed from them, and each is predicted with the other's product
    with the outcome, or within the other's levels: see `passes`.
    """
    # Levels in a fixed order, so that choosing another reference level changes no draw.
    variables = [known[name].with_sorted_levels() for name in model.names]
    codebook, outcome, clusters = Codebook(tuple(variables)), model.outcome, model.clusters
    passive = tuple(
        v
        for v in variables
        if any(codebook[p].levels or codebook[p].skips for p in v.parents)
        and any(frame[p].hasnans for p in v.parents)
    )
    drawn = [variable for variable in variables if variable not in passive]
    names = tuple(variable.name for variable in drawn)
    pairs = [v.parents for v in passive]
    pairs += [(p, p) for v in passive for p in v.parents if not codebook[p].levels]
    pairs += [(p, outcome) for v in passive for p in v.parents if outcome]
    values = np.column_stack([*(v.encode(frame[v.name]) for v in drawn), *model.response_columns])
    slopes = [name for name in (clusters.slopes if clusters else ()) if name in names]
    if outcome not in names or not any(frame[name].hasnans for name in [outcome, *slopes]):
        slopes = []
    return Incomplete(
        names=names,
        levels=(*(len(v.levels) for v in drawn), *[0] * len(model.response_columns)),
        values=values,
        response=(
            *(j for j, name in enumerate(names) if name == outcome),
            *range(len(names), values.shape[1]),
        ),
        pairs=tuple((names.index(a), names.index(b)) for a, b in dict.fromkeys(pairs)),
        passive=passive,
        codebook=codebook,
        clusters=clusters,
        slopes=tuple(map(names.index, slopes)),
        family=model.family,
        has_survey=model.has_survey,
        cluster_level=tuple(
            j
            for j, column in enumerate(values.T)
            if clusters and clusters.describe_clusters(column)
        ),
    )


def pair_columns(one: Floats, other: Floats) -> Floats:
    """Every product of a row of `one` with a row of `other`; both are (columns, rows)."""
    return (one[:, None] * other[None]).reshape(-1, one.shape[1])


@dataclass(frozen=True, eq=False)
class Draws:
    cells: Floats  # (imputations, missing cells), in the order of values[np.isnan(values)]
    traces: Floats  # (imputations, iterations, variables, [mean, sd]) of the imputed cells
    warnings: Notices = ()


def chain_summary(cells: Floats, missing: Bools) -> Floats:
    """From each iteration's cells, (iterations, variables, [mean, sd])."""
    variables, size = np.nonzero(missing)[1], missing.shape[1]
    counts = np.maximum(np.bincount(variables, minlength=size), 1)
    summary = np.empty((len(cells), size, 2))
    for drawn, own in zip(cells, summary, strict=True):
        own[:, 0] = means = np.bincount(variables, drawn, size) / counts
        own[:, 1] = np.bincount(variables, np.square(drawn - means[variables]), size) / counts
    summary[..., 1] **= 0.5
    return summary
