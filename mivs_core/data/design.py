"""The imputations as arrays that models can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from mivs_core.arrays import Bools, Floats, Ints
from mivs_core.data import limits
from mivs_core.data.clusters import FEWEST_CLUSTERS, Clusters
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData, encoded
from mivs_core.data.roles import Roles
from mivs_core.errors import MivsError
from mivs_core.wording import count, quoted

INTERCEPT = "(Intercept)"
FEWEST_ROWS = 5


@dataclass(frozen=True)
class Term:
    """One reported coefficient: a numeric variable, or a level against its reference."""

    name: str
    variable: str
    column: int
    level: str | None = None
    reference: str | None = None
    # Where the reference level has a column of its own, the term is a difference of two.
    reference_column: int | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """D imputations of n subjects.

    A numeric or two-level variable has one column. Any other has an indicator for every level,
    the reference included, so that nothing in the selection depends on which one that is.
    """

    x: Floats  # (D, n, columns)
    y: Floats  # (D, n)
    outcome: Variable
    predictors: tuple[Variable, ...]
    kept: Bools  # (predictors,)
    observed: Bools  # (n, predictors)
    outcome_observed: Bools  # (n,)
    # Without the original data, `observed` is only where the imputations agree.
    has_original: bool = True
    warnings: tuple[str, ...] = ()
    clusters: Clusters | None = None
    # In a resample or a training fold, the subject or cluster that each row is a copy from.
    origins: Ints | None = None

    @classmethod
    def without_rows(
        cls, outcome: Variable, predictors: tuple[Variable, ...], kept: Bools
    ) -> "Design":
        x, observed = np.zeros((1, 0, sum(map(_width, predictors)))), np.zeros((0, len(kept)), bool)
        return cls(x, np.zeros((1, 0)), outcome, predictors, kept, observed, np.zeros(0, bool))

    @property
    def outline(self) -> "Design":
        """The variables and their terms, without the data."""
        return Design.without_rows(self.outcome, self.predictors, self.kept)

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

    @cached_property
    def widths(self) -> Ints:
        return np.array([_width(variable) for variable in self.predictors], dtype=np.int64)

    @cached_property
    def starts(self) -> Ints:
        """Variable j has the columns starts[j]:starts[j + 1]."""
        return np.concatenate([[0], np.cumsum(self.widths)]).astype(np.int64)

    @cached_property
    def term_counts(self) -> Ints:
        return np.maximum(self.widths - 1, 1)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        pairs = zip(self.predictors, self.starts, strict=False)
        return tuple(term for variable, start in pairs for term in _terms(variable, int(start)))

    def spoken(self, name: str) -> str:
        """A term or variable in a sentence. A level is named only if its variable has several."""
        term = next((term for term in self.terms if term.name == name), None)
        if term is None or term.level is None:
            return name
        alone = term.variable not in self.names_of(self.term_counts > 1)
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
        values = np.where(np.repeat(self.observed, self.widths, axis=1), self.x[0], np.nan)
        constant = np.array([self.clusters.never_varies(column) for column in values.T])
        return self.names_of(np.array([constant[a:b].all() for a, b in pairwise(self.starts)]))

    @property
    def units(self) -> Ints | None:
        """Rows with the same number must share a fold. None if every row stands alone."""
        return self.clusters.ids if self.origins is None and self.clusters else self.origins

    def by_term(self, coefficients: Floats) -> Floats:
        """Coefficients (..., columns) as (..., terms)."""
        values = coefficients[..., [term.column for term in self.terms]]
        for index, term in enumerate(self.terms):
            if term.reference_column is not None:
                values[..., index] -= coefficients[..., term.reference_column]
        return values

    def named(self, intercept: float, coefficients: Floats) -> dict[str, float]:
        """One model by term, its intercept moved to the reference levels."""
        references = {term.reference_column for term in self.terms} - {None}
        shifted = intercept + sum(coefficients[column] for column in references)
        values = zip(self.terms, self.by_term(coefficients), strict=True)
        return {INTERCEPT: float(shifted)} | {term.name: float(v) + 0.0 for term, v in values}

    def columns_of(self, variables: Bools) -> Bools:
        return np.repeat(variables, self.widths)

    def names_of(self, variables: Bools) -> list[str]:
        return [name for name, wanted in zip(self.names, variables, strict=True) if wanted]

    def zeroed(self, intercept: float, slopes: Floats, selected: list[str]) -> tuple[float, Floats]:
        """A model without its other variables, whose mean contribution joins the intercept."""
        dropped = ~self.columns_of(np.isin(self.names, selected))
        shift = self.x.mean(axis=(0, 1))[dropped] @ slopes[dropped]
        return float(intercept + shift), np.where(dropped, 0.0, slopes)

    def imputation(self, index: int) -> "Design":
        return self.copies(slice(index, index + 1))

    def copies(self, imputations: slice | Ints) -> "Design":
        return replace(self, x=self.x[imputations], y=self.y[imputations])

    def subjects(self, rows: Ints | Bools) -> "Design":
        return replace(
            self,
            x=self.x[:, rows],
            y=self.y[:, rows],
            observed=self.observed[rows],
            outcome_observed=self.outcome_observed[rows],
            clusters=self.clusters and self.clusters.of(rows),
            origins=None if self.origins is None else self.origins[rows],
        )


def build_design(data: ImputedData, roles: Roles, drop_imputed_outcomes: bool = False) -> Design:
    limits.check_analysis(
        data.rows, sum(_width(data.codebook[n]) for n in roles.modelled), data.imputations
    )
    seen = ~data.missing[list(roles.modelled)].to_numpy(dtype=bool)
    rows = seen[:, 0] if drop_imputed_outcomes else np.ones(data.rows, dtype=bool)
    design = design_from(
        [data.codebook[name] for name in roles.modelled],
        [encoded(data, name)[:, rows] for name in roles.modelled],
        seen[rows],
        roles.keep,
    )
    notes = _outcome_notes(
        roles.outcome, int((~seen[:, 0]).sum()), drop_imputed_outcomes, data.original is not None
    )
    if data.original is None and drop_imputed_outcomes and design.outcome.levels:
        raise MivsError(
            "Without the original data, an imputed binary outcome cannot be told from an observed "
            "one, so those rows cannot be left out. Include the original as copy 0, or keep them."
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


def design_from(
    variables: Sequence[Variable], columns: Sequence[Floats], seen: Bools, keep: Sequence[str]
) -> Design:
    """From encoded columns (D, n) and where they were seen (n, variables), the outcome first."""
    outcome, y = variables[0], columns[0]
    if len(seen) < FEWEST_ROWS:
        raise MivsError(
            f"There are only {count(len(seen), 'row')} to analyse. A model needs at least "
            f"{FEWEST_ROWS}; check that the whole table was read."
        )
    if (np.ptp(y, axis=1) == 0).any():
        raise MivsError(
            f"The outcome '{outcome.name}' is constant in the rows analysed. Choose another one."
        )
    varying = [j for j in range(1, len(variables)) if np.ptp(columns[j]) > 0]
    present = [present_levels(variables[j], columns[j]) for j in varying]
    predictors = tuple(variable for variable, _ in present)
    design = Design(
        x=expand(predictors, [values for _, values in present], y.shape),
        y=y,
        outcome=outcome,
        predictors=predictors,
        kept=np.array([variable.name in keep for variable in predictors], dtype=bool),
        observed=seen[:, varying],
        outcome_observed=seen[:, 0],
        warnings=tuple(
            f"'{variables[j].name}' is left out: it is constant in the rows analysed."
            for j in sorted(set(range(1, len(variables))) - set(varying))
        ),
    )
    _check_term_names(design)
    return design


def expand(
    variables: Sequence[Variable], columns: Sequence[Floats], shape: tuple[int, ...]
) -> Floats:
    """Encoded values, each of `shape`, as the columns of a design: (*shape, columns)."""
    x = np.empty((*shape, sum(map(_width, variables))))
    start = 0
    for variable, values in zip(variables, columns, strict=True):
        width = _width(variable)
        block = values[..., None]
        # Adding 0 × the value carries a gap over to all its indicators.
        x[..., start : start + width] = (
            block if width == 1 else (block == np.arange(width)) + 0 * block
        )
        start += width
    return x


def present_levels(variable: Variable, values: Floats) -> tuple[Variable, Floats]:
    """The variable without the levels that no row has, and its values renumbered to match."""
    if not variable.levels:
        return variable, values
    present = np.unique(values).astype(int)
    levels = tuple(variable.levels[code] for code in present)
    return replace(variable, levels=levels), np.searchsorted(present, values).astype(float)


def _width(variable: Variable) -> int:
    return len(variable.levels) if len(variable.levels) > 2 else 1


def _terms(variable: Variable, start: int) -> list[Term]:
    name, levels = variable.name, variable.levels
    if not levels:
        return [Term(variable.term, name, start)]
    if len(levels) == 2:
        # A 0/1 column is a number too, and every other program calls it by its bare name.
        plain = variable.kind == "binary" and levels == ("0", "1")
        return [Term(name if plain else f"{name}[{levels[1]}]", name, start, levels[1], levels[0])]
    return [
        Term(f"{name}[{level}]", name, start + offset, level, levels[0], start)
        for offset, level in enumerate(levels[1:], start=1)
    ]


def _check_term_names(design: Design) -> None:
    names = [INTERCEPT, *(term.name for term in design.terms)]
    if len(set(names)) < len(names):
        repeated = {name for name in names if names.count(name) > 1}
        raise MivsError(f"Two terms would both be called {quoted(repeated)}. Rename that column.")


def _outcome_notes(outcome: str, imputed: int, dropped: bool, exact: bool) -> list[str]:
    if not imputed:
        return []
    fate = (
        "are left out of the analysis"
        if dropped
        else "are used with their imputed values, as is usual"
    )
    rows = ("" if exact else "at least ") + count(imputed, "row")
    return [f"The outcome '{outcome}' was missing in {rows}; such rows {fate}."]


def _twin_notes(design: Design) -> list[str]:
    """Variables that are one another in other units have the same correlation with any probe."""
    probe = np.random.default_rng(0).normal(size=design.y.shape)
    twins: dict[str, list[str]] = {}
    for name, start, width in zip(design.names, design.starts, design.widths, strict=False):
        if width == 1:
            column = design.x[..., start]
            signature = abs(((column - column.mean()) * probe).sum() / column.std())
            twins.setdefault(f"{signature:.9e}", []).append(name)
    return [
        f"{quoted(names)} are the same variable in all but units, so which of them is selected "
        "is arbitrary. Leave all but one out."
        for names in twins.values()
        if len(names) > 1
    ]
