"""The imputations as arrays that models can use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints, row_blocks
from mivs_core._utils.notices import Notices
from mivs_core.data.clusters import Clusters
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.skips import skipped
from mivs_core.data.survey import Survey
from mivs_core.design.terms import Term, Terms, basis_of
from mivs_core.families.family import INTERCEPT, Family
from mivs_core.families.response import Response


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


def without_intercepts(table: pd.DataFrame) -> pd.DataFrame:
    """For any table with a `variable` column."""
    return table[table["variable"] != INTERCEPT]
