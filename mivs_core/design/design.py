"""The imputations as arrays that models can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.data import limits
from mivs_core.data.clusters import FEWEST_CLUSTERS, Clusters
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData, encoded, encoded_columns
from mivs_core.design.roles import Roles
from mivs_core.design.terms import Terms, basis_of
from mivs_core.families.family import INTERCEPT, Family
from mivs_core.families.response import Response

FEWEST_ROWS = 5


@dataclass(frozen=True, eq=False)
class Design:
    """D imputations of n subjects."""

    x: Floats  # (D, n, columns)
    family: Family
    terms: Terms
    kept: Bools  # (predictors,)
    observed: Bools  # (n, predictors)
    outcome_observed: Bools  # (n,)
    # Without the original data, `observed` is only where the imputations agree.
    has_original: bool = True
    warnings: Notices = ()
    clusters: Clusters | None = None
    # In a resample or a training fold, the subject or cluster that each row is a copy from.
    origins: Ints | None = None

    @classmethod
    def without_rows(
        cls, family: type[Family], outcome: Variable, predictors: tuple[Variable, ...], kept: Bools
    ) -> "Design":
        terms, unbound = Terms(predictors), family(Response.of(outcome, np.zeros((1, 0))))
        x, observed = np.zeros((1, 0, terms.starts[-1])), np.zeros((0, len(kept)), bool)
        return cls(x, unbound, terms, kept, observed, np.zeros(0, bool))

    @property
    def outline(self) -> "Design":
        """The variables and their terms, without the data."""
        return Design.without_rows(type(self.family), self.outcome, self.predictors, self.kept)

    @property
    def y(self) -> Floats:
        return self.family.response.y

    @property
    def outcome(self) -> Variable:
        return self.family.response.outcome

    @property
    def predictors(self) -> tuple[Variable, ...]:
        return self.terms.variables

    @property
    def imputations(self) -> int:
        return int(self.y.shape[0])

    @property
    def rows(self) -> int:
        return int(self.y.shape[1])

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.predictors]

    @cached_property
    def titles(self) -> dict[str, str]:
        return {variable.name: variable.title for variable in self.predictors}

    @property
    def parameters(self) -> dict[str, str]:
        """The names of the intercepts and then the terms, each with its variable."""
        intercepts = dict.fromkeys(self.family.intercepts, INTERCEPT)
        return intercepts | {term.name: term.variable for term in self.terms}

    def spoken(self, name: str) -> str:
        """A term or variable in a sentence. A level is named only if its variable has several."""
        term = self.terms.by_name.get(name)
        if term is None or term.level is None:
            return name
        alone = term.variable not in self.names_of(self.terms.counts > 1)
        return term.variable if alone else f"{term.variable} ({term.level})"

    @cached_property
    def centre_and_scale(self) -> tuple[Floats, Floats]:
        """Each column's mean and sd over the stack; a constant has its value and 1."""
        first = self.x[0, 0]
        centre = first + np.mean([(x - first).mean(axis=0) for x in self.x], axis=0)
        scale = np.sqrt(np.mean([np.square(x - centre).mean(axis=0) for x in self.x], axis=0))
        return centre, np.where(scale > 0, scale, 1.0)

    @cached_property
    def cluster_level(self) -> list[str]:
        """The variables whose observed values are constant within clusters."""
        if self.clusters is None:
            return []
        known = self.observed | ~self.observed.any(axis=0)  # plausible values are never observed
        values = np.where(np.repeat(known, self.terms.widths, axis=1), self.x[0], np.nan)
        constant = np.array([self.clusters.never_varies(column) for column in values.T])
        return self.names_of(np.array([constant[span].all() for span in self.terms.spans]))

    @property
    def units(self) -> Ints | None:
        """Rows with the same number must share a fold. None if every row stands alone."""
        return self.clusters.ids if self.origins is None and self.clusters else self.origins

    def named(self, intercept: float, coefficients: Floats) -> dict[str, float]:
        """One model by term, its intercept moved to the reference levels."""
        references = {term.reference_column for term in self.terms} - {None}
        shifted = intercept + sum(coefficients[column] for column in references)
        values = zip(self.terms, self.terms.contrasts(coefficients), strict=True)
        intercepts = dict.fromkeys(self.family.intercepts, float(shifted))
        return intercepts | {term.name: float(v) + 0.0 for term, v in values}

    def columns_of(self, variables: Bools) -> Bools:
        return np.repeat(variables, self.terms.widths)

    def names_of(self, variables: Bools) -> list[str]:
        return [name for name, wanted in zip(self.names, variables, strict=True) if wanted]

    def zeroed(self, intercept: float, slopes: Floats, selected: list[str]) -> tuple[float, Floats]:
        """A model without its other variables, whose mean contribution joins the intercept."""
        dropped = ~self.columns_of(np.isin(self.names, selected))
        shift = self.x.mean(axis=(0, 1))[dropped] @ slopes[dropped]
        return float(intercept + shift), np.where(dropped, 0.0, slopes)

    def imputation(self, index: int) -> "Design":
        return self.with_imputations(slice(index, index + 1))

    def with_imputations(self, which: slice | Ints) -> "Design":
        return replace(self, x=self.x[which], family=self.family.with_outcome(self.y[which]))

    def subjects(self, rows: Ints | Bools) -> "Design":
        return replace(
            self,
            x=self.x[:, rows],
            family=self.family.subjects(rows),
            observed=self.observed[rows],
            outcome_observed=self.outcome_observed[rows],
            clusters=self.clusters and self.clusters.of(rows),
            origins=None if self.origins is None else self.origins[rows],
        )


def build_design(data: ImputedData, roles: Roles, drop_imputed_outcomes: bool = False) -> Design:
    width = sum(basis_of(data.codebook[name]).width for name in roles.modelled)
    limits.check_analysis(data.rows, width, data.imputations)
    seen = ~data.missing[list(roles.modelled)].to_numpy(dtype=bool)
    if (is_score := roles.outcome in data.plausible_values) and drop_imputed_outcomes:
        raise MivsError("Plausible values are all imputed, so their rows cannot be left out.")
    rows = seen[:, 0] if drop_imputed_outcomes else np.ones(data.rows, dtype=bool)
    design = _design_from(
        roles.family.with_outcome(encoded(data, roles.outcome)).subjects(rows),
        [
            (data.codebook[name], own[:, rows] if drop_imputed_outcomes else own)
            for name, own in zip(
                roles.predictors, encoded_columns(data, roles.predictors), strict=True
            )
        ],
        seen[rows],
        roles.keep,
    )
    imputed = 0 if is_score else int((~seen[:, 0]).sum())
    notes = _outcome_notes(roles.outcome, imputed, drop_imputed_outcomes, data.original is not None)
    if data.original is None and drop_imputed_outcomes and design.outcome.levels:
        raise MivsError(
            "Without the original data, an imputed binary outcome cannot be told from an observed "
            "one, so those rows cannot be left out. Include the original as imputation 0, or keep "
            "them."
        )
    notes += _twin_notes(design)
    clusters = roles.clusters and roles.clusters.of(rows)
    if clusters and clusters.count < FEWEST_CLUSTERS:
        raise MivsError(
            f"The outcome is observed in {count(clusters.count, 'cluster')} only, and at least "
            f"{FEWEST_CLUSTERS} are needed. Name no cluster, and keep '{clusters.name}' in the "
            "model as a categorical predictor."
        )
    return replace(
        design,
        has_original=data.original is not None,
        warnings=(*notes, *design.warnings),
        clusters=clusters,
    )


def _design_from(
    family: Family, columns: Sequence[tuple[Variable, Floats]], seen: Bools, keep: Sequence[str]
) -> Design:
    """From encoded predictors (D, n), and where the outcome and they were seen (n, 1 + p)."""
    outcome, y = family.response.outcome, family.response.y
    if len(seen) < FEWEST_ROWS:
        raise MivsError(
            f"There are only {count(len(seen), 'row')} to analyse. A model needs at least "
            f"{FEWEST_ROWS}; check that the whole table was read."
        )
    if (np.ptp(y, axis=1) == 0).any():
        raise MivsError(
            f"The outcome '{outcome.name}' is constant in the rows analysed. Choose another one."
        )
    varying = np.array([np.ptp(values) > 0 for _, values in columns], dtype=bool)
    present = [_present_levels(*column) for column in compress(columns, varying)]
    terms = Terms([variable for variable, _ in present])
    design = Design(
        x=terms.expand({variable.name: values for variable, values in present}, y.shape),
        family=family,
        terms=terms,
        kept=np.array([variable.name in keep for variable in terms.variables], dtype=bool),
        observed=seen[:, 1:][:, varying],
        outcome_observed=seen[:, 0],
        warnings=tuple(
            warning(
                "constant", f"'{variable.name}' is left out: it is constant in the rows analysed."
            )
            for variable, _ in compress(columns, ~varying)
        ),
    )
    _check_term_names(design)
    return design


def _present_levels(variable: Variable, values: Floats) -> tuple[Variable, Floats]:
    """The variable without the levels that no row has, and its values renumbered to match."""
    if not variable.levels:
        return variable, values
    present = np.unique(values).astype(int)
    levels = tuple(variable.levels[code] for code in present)
    return replace(variable, levels=levels), np.searchsorted(present, values).astype(float)


def _check_term_names(design: Design) -> None:
    names = [INTERCEPT, *(term.name for term in design.terms)]
    if len(set(names)) < len(names):
        repeated = {name for name in names if names.count(name) > 1}
        raise MivsError(f"Two terms would both be called {quoted(repeated)}. Rename that column.")


def _outcome_notes(outcome: str, imputed: int, dropped: bool, exact: bool) -> list[Notice]:
    if not imputed:
        return []
    fate = (
        "are left out of the analysis"
        if dropped
        else "are used with their imputed values, as is usual"
    )
    rows = ("" if exact else "at least ") + count(imputed, "row")
    return [
        warning(
            "imputed-outcome", f"The outcome '{outcome}' was missing in {rows}; such rows {fate}."
        )
    ]


def _twin_notes(design: Design) -> list[Notice]:
    """Variables that are one another in other units have the same correlation with any probe."""
    probe = np.random.default_rng(0).normal(size=design.y.shape)
    twins: dict[str, list[str]] = {}
    for name, start, width in zip(
        design.names, design.terms.starts, design.terms.widths, strict=False
    ):
        if width == 1:
            column = design.x[..., start]
            signature = abs(((column - column.mean()) * probe).sum() / column.std())
            twins.setdefault(f"{signature:.9e}", []).append(name)
    return [
        warning(
            "twins",
            f"{quoted(names)} are the same variable in all but units, so which of them is selected "
            "is arbitrary. Leave all but one out.",
            names,
        )
        for names in twins.values()
        if len(names) > 1
    ]


def without_intercepts(table: pd.DataFrame) -> pd.DataFrame:
    """For any table with a `variable` column."""
    return table[table["variable"] != INTERCEPT]
