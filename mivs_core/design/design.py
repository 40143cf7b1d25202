"""The imputations as arrays that models can use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints, row_blocks
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.data import limits
from mivs_core.data.clusters import FEWEST_CLUSTERS, Clusters
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import ImputedData, encoded, encoded_frame, missing_in
from mivs_core.data.skips import skipped
from mivs_core.data.survey import Survey
from mivs_core.design.roles import Roles
from mivs_core.design.terms import Term, Terms, basis_of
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
    survey: Survey | None = None  # its weights are the response's too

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

    @cached_property
    def coefficients(self) -> dict[str, Term]:
        """By name. They are the terms, unless each level of the outcome has its own."""
        return {term.name: term for term in coefficients_of(self.terms, self.family)}

    @property
    def parameters(self) -> dict[str, str]:
        """The names of the intercepts and then the coefficients, each with its variable."""
        intercepts = dict.fromkeys(self.family.intercepts, INTERCEPT)
        return intercepts | {name: term.variable for name, term in self.coefficients.items()}

    def spoken(self, name: str) -> str:
        """A term or variable in a sentence. A level is named only if its variable has several."""
        if (term := self.coefficients.get(name)) is None:
            return name
        own = name.removeprefix(f"{term.equation}: ") if term.equation else name
        if term.between:
            own = "{} ({} vs {})".format(term.variable, *term.between)
        elif term.level is not None:
            alone = term.variable not in self.names_of(self.terms.counts > 1)
            own = term.variable if alone else f"{term.variable} ({term.level})"
        return f"{own} for {term.equation}" if term.equation else own

    def with_levels(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table for programs: where the outcome's levels have their own rows, in `level`."""
        levels = self.family.equations
        if len(levels) == 1:
            return table
        owners = dict(zip(self.family.intercepts, levels, strict=True))
        owners |= {name: term.equation for name, term in self.coefficients.items()}
        found = table.assign(
            term=[name.removeprefix(f"{owners[name]}: ") for name in table["term"]]
        )
        found.insert(list(table).index("variable") + 1, "level", table["term"].map(owners))
        return found

    @property
    def is_mixed(self) -> bool:
        return self.clusters is not None and self.clusters.mixed

    @property
    def is_robust(self) -> bool:
        """Whether the refit's covariance is a sandwich."""
        wanted = self.clusters or self.survey or self.family.always_robust
        return bool(wanted) and not self.is_mixed

    @cached_property
    def whitenings(self) -> list[tuple[slice, Floats]]:
        """Each spline's columns, and what makes them uncorrelated once they are standardised."""
        found = []
        for variable, span in zip(self.predictors, self.terms.spans, strict=True):
            own = self.x[..., span].reshape(-1, span.stop - span.start)
            if variable.knots and np.ptp(own, axis=0).all():
                weights = np.tile(self.family.response.weights, self.imputations)
                covariance = np.cov(own, rowvar=False, aweights=weights)
                sds = np.sqrt(np.diag(covariance))
                values, basis = np.linalg.eigh(covariance / np.outer(sds, sds))
                found.append(
                    (span, basis * np.where(values > 1e-10, values, np.inf) ** -0.5 @ basis.T)
                )
        return found

    @cached_property
    def centre_and_scale(self) -> tuple[Floats, Floats]:
        """Each column's mean and sd over the stack; a constant has its value and 1."""
        first = self.x[0, 0]
        parts = [x[rows] for x in self.x for rows in row_blocks(*x.shape)]
        centre = first + sum(_column_sums(part - first) for part in parts) / self.y.size
        scale = np.sqrt(sum(_column_sums(np.square(part - centre)) for part in parts) / self.y.size)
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
        if self.origins is not None:
            return self.origins
        if self.survey and self.survey.columns.psu is not None:
            return self.survey.psus
        return self.clusters.ids if self.clusters else None

    @property
    def unit_name(self) -> str:
        """What folds and resamples keep whole."""
        if self.survey and self.survey.columns.psu is not None:
            return "PSU"
        return "cluster" if self.clusters else "row"

    def named(self, intercept: float | Floats, coefficients: Floats) -> dict[str, float]:
        """One model by parameter, its intercepts moved to the reference levels.

        `coefficients` are (columns,), or (columns, equations). A λ path gives one `intercept`.
        """
        family, references = self.family, {term.reference_column for term in self.terms} - {None}
        if np.ndim(intercept) == 0:
            intercept = family.intercepts_given(float(intercept), lambda: self.x @ coefficients)
        shifted = intercept + family.intercept_sign * sum(coefficients[c] for c in references)
        values = np.append(shifted, self.terms.contrasts(coefficients.T).T) + 0.0
        return dict(zip(self.parameters, values.tolist(), strict=True))

    def span_of(self, name: str) -> slice:
        return self.terms.spans[self.terms.places[name]]

    def values_of(self, name: str) -> Floats:
        """A predictor's numbers, or the positions of its levels: (imputations, rows)."""
        variable = self.predictors[self.terms.places[name]]
        return basis_of(variable).values(self.x[..., self.span_of(name)])

    def observed_values(self, name: str) -> Floats:
        """Those where it applies, or the first imputation's if none is observed."""
        position, values = self.terms.places[name], self.values_of(name)[0]
        seen = self.observed[:, position] | ~self.observed[:, position].any()
        if (answered := seen & self.applies(name)[0]).any():
            seen = answered
        return np.asarray(values[seen])

    def applies(self, name: str) -> Bools:
        """Where no rule skips a predictor: (imputations, rows)."""
        places = self.terms.places
        variable = self.predictors[places[name]]
        own = tuple(self.predictors[places[n]] for n in variable.with_gates if n in places)
        return ~skipped(variable, Codebook(own), {v.name: self.values_of(v.name) for v in own})

    def with_predictors(self, variables: Sequence[Variable]) -> "Design":
        """Some of its predictors, which may have other knots."""
        terms, places = Terms(variables), [self.terms.places[each.name] for each in variables]
        x = terms.expand({each.name: self.values_of(each.name) for each in variables}, self.y.shape)
        return replace(
            self, x=x, terms=terms, kept=self.kept[places], observed=self.observed[:, places]
        )

    def columns_of(self, variables: Bools) -> Bools:
        return np.repeat(variables, self.terms.widths)

    def names_of(self, variables: Bools) -> list[str]:
        return [name for name, wanted in zip(self.names, variables, strict=True) if wanted]

    def zeroed(
        self, intercept: float | Floats, slopes: Floats, selected: list[str]
    ) -> tuple[float | Floats, Floats]:
        """A model without its other variables, whose mean contribution joins the intercepts."""
        dropped = ~self.columns_of(np.isin(self.names, selected))
        means = np.average(self.x.mean(axis=0), 0, self.family.response.weights)
        shift = self.family.intercept_sign * means[dropped] @ slopes[dropped]
        return intercept + shift, np.where(dropped, 0.0, slopes.T).T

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
            survey=self.survey and self.survey.of(rows),
        )


def _column_sums(x: Floats) -> Floats:
    # Faster than `sum`. A product with ones would round by a column's place among the others.
    return np.asarray(np.einsum("ij->j", x))


def coefficients_of(terms: Iterable[Term], family: Family) -> list[Term]:
    return [
        term if level is None else term.of_equation(level, family.response.outcome.levels[0])
        for term in terms
        for level in family.equations
    ]


def build_design(data: ImputedData, roles: Roles, drop_imputed_outcomes: bool = False) -> Design:
    width = sum(basis_of(data.codebook[name]).width for name in roles.modelled)
    limits.check_analysis(data.rows, width, data.imputations)
    seen = ~missing_in(data, roles.modelled)
    if (is_score := roles.outcome in data.plausible_values) and drop_imputed_outcomes:
        raise MivsError("Plausible values are all imputed, so their rows cannot be left out.")
    rows = seen[:, 0] if drop_imputed_outcomes else np.ones(data.rows, dtype=bool)
    family = roles.family.with_outcome(encoded(data, roles.outcome)).subjects(rows)
    design = _design_from(data, roles, family, rows, seen[rows])
    imputed = 0 if is_score else int((~seen[:, 0]).sum())
    notes = _outcome_notes(roles.outcome, imputed, drop_imputed_outcomes, data.original is not None)
    if data.original is None and drop_imputed_outcomes and design.outcome.levels:
        raise MivsError(
            "Without the original data, an imputed category cannot be told from an observed "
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
        survey=roles.survey and roles.survey.of(rows),
    )


def _design_from(
    data: ImputedData, roles: Roles, family: Family, rows: Bools, seen: Bools
) -> Design:
    """Of those rows. `seen` is where the outcome and the predictors were observed: (n, 1 + p)."""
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
    family.check_outcome()
    present = _present(data, roles.predictors, rows)
    varying = np.array([name in present for name in roles.predictors], dtype=bool)
    terms = Terms(list(present.values()))
    design = Design(
        x=_expanded(data, terms, rows),
        family=family,
        terms=terms,
        kept=np.array([variable.name in roles.keep for variable in terms.variables], dtype=bool),
        observed=seen[:, 1:][:, varying],
        outcome_observed=seen[:, 0],
        warnings=tuple(
            warning("constant", f"'{name}' is left out: it is constant in the rows analysed.")
            for name in compress(roles.predictors, ~varying)
        ),
    )
    _check_term_names(design)
    return design


def _present(data: ImputedData, names: Sequence[str], rows: Bools) -> dict[str, Variable]:
    """The variables that vary in these rows, without the levels that none of them has."""
    found = {}
    for name, first in zip(names, encoded_frame(data, 0, names), strict=True):
        variable, values = data.codebook[name], first[rows]
        is_whole = len(np.unique(values)) == len(variable.levels) if variable.levels else True
        if not (is_whole and values.min() < values.max()):  # the other imputations may tell
            values = encoded(data, name)[:, rows]
            if not np.ptp(values) > 0:
                continue
            if variable.levels:
                levels = tuple(variable.levels[int(code)] for code in np.unique(values))
                variable = replace(variable, levels=levels)
        found[name] = variable
    return found


def _expanded(data: ImputedData, terms: Terms, rows: Bools) -> Floats:
    """One imputation at a time, so that the design is the only array of its size."""
    names = [variable.name for variable in terms.variables]
    is_plain = not any(variable.levels or variable.knots for variable in terms.variables)
    x = np.empty((data.imputations, rows.sum(), terms.starts[-1]))
    for imputation, own in enumerate(x):
        values = encoded_frame(data, imputation, names)
        values = values if rows.all() else values[:, rows]
        for variable, codes in zip(terms.variables, values, strict=True):
            if variable.levels != (levels := data.codebook[variable.name].levels):
                codes[:] = np.searchsorted(list(map(levels.index, variable.levels)), codes)
        for block in row_blocks(*own.shape):
            if is_plain:
                own[block] = values[:, block].T
            else:
                columns = dict(zip(names, values[:, block], strict=True))
                own[block] = terms.expand(columns, own[block].shape[:1])
        del values
    return x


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
    rng, (centre, scale) = np.random.default_rng(0), design.centre_and_scale
    parts = (x[rows] for x in design.x for rows in row_blocks(*x.shape))
    signatures = np.abs(sum(rng.normal(size=len(x)) @ (x - centre) for x in parts) / scale)
    twins: dict[str, list[str]] = {}
    for name, start, width in zip(
        design.names, design.terms.starts, design.terms.widths, strict=False
    ):
        if width == 1:
            twins.setdefault(f"{signatures[start]:.9e}", []).append(name)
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
