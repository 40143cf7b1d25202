"""Fit the same terms, without a penalty, in every imputation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.design.design import Design
from mivs_core.design.terms import Term
from mivs_core.families.family import INTERCEPT
from mivs_core.regression.columns import Columns
from mivs_core.regression.covariances import cluster_robust, model_based
from mivs_core.regression.mixed import RandomEffects, mixed_model
from mivs_core.regression.newton import Fit, independent_columns, newton_fit, triangular_factor
from mivs_core.regression.variation import Variation


@dataclass(frozen=True, eq=False)
class Refits:
    """In the data's own units. The parameters are the family's intercepts, and then the terms."""

    intercepts: tuple[str, ...]
    terms: tuple[Term, ...]
    estimates: Floats  # (imputations, parameters)
    covariances: Floats  # (imputations, parameters, parameters)
    # False where an imputation says nothing about a term, as when it lacks the level.
    estimable: Bools  # (imputations, parameters)
    complete_df: Floats  # (parameters,)
    aliased: int  # how many terms were left out
    separated: bool
    robust: bool  # whether the errors are cluster-robust
    variation: Variation | None  # of a mixed model
    warnings: Notices

    @cached_property
    def parameters(self) -> dict[str, str]:
        """Their names, each with its variable."""
        return dict.fromkeys(self.intercepts, INTERCEPT) | {t.name: t.variable for t in self.terms}

    def positions(self, variable: str) -> Ints:
        return np.flatnonzero([each == variable for each in self.parameters.values()])

    def mean_model(self, design: Design) -> tuple[float, Floats]:
        """The constant and one slope for each of the design's columns, over the imputations.

        Without an intercept, the constant centres the linear predictor.
        """
        means, slopes = self.estimates.mean(axis=0), np.zeros(design.x.shape[2])
        slopes[[term.column for term in self.terms]] = means[len(self.intercepts) :]
        return float(means[0] if self.intercepts else -design.centre_and_scale[0] @ slopes), slopes


def refit(design: Design, names: Sequence[str]) -> Refits:
    family = design.family
    terms = [term for term in design.terms if term.variable in names]
    if len(terms) > design.rows - 2:
        raise MivsError(
            f"A model with {count(len(terms), 'term')} cannot be fitted to "
            f"{count(design.rows, 'row')} without a penalty. Use fewer variables."
        )
    plain = family.least_squares and design.clusters is None
    columns, warnings, asked = Columns(design, terms, plain), [], len(terms)
    triangles = [triangular_factor(*columns.of(d)) for d in range(design.imputations)]
    distinct = independent_columns(triangular_factor(np.vstack(triangles)))
    if len(distinct) <= asked:
        aliased = [design.spoken(t.name) for i, t in enumerate(terms, 1) if i not in distinct]
        warnings.append(warning("aliased", f"No estimate for {quoted(aliased)}: {family.aliasing}"))
        terms = [terms[index - 1] for index in distinct[1:]]
        columns = Columns(design, terms, plain)
        triangles = [triangular_factor(each[:, distinct]) for each in triangles]
    ceilings = _df_ceilings(design, terms)
    random = RandomEffects.of(design) if design.clusters and family.has_mixed_model else None

    def fit_all(firth: bool) -> list[tuple[Fit, Bools]]:
        return [_fit(design, d, columns, each, random, firth) for d, each in enumerate(triangles)]

    fits = fit_all(firth=False)
    separated = sum(not fit.converged for fit, _ in fits) if family.firth_derivatives else 0
    if separated:
        # One estimator for all, or the pooled spread would mix two of them.
        fits = fit_all(firth=True)
        warnings.append(_separation_note(design, separated))
    if not all(fit.converged for fit, _ in fits):
        warnings.append(
            warning(
                "not-converged",
                "The refit did not converge. Do not rely on it; use fewer variables.",
            )
        )
    if singular := sum(fit.singular for fit, _ in fits):
        warnings.append(_singular_note(design, singular))
    dfs = [ceilings if fit.dfs is None else np.minimum(fit.dfs, ceilings) for fit, _ in fits]
    return Refits(
        intercepts=family.intercepts,
        terms=tuple(terms),
        estimates=np.array([fit.coefficients for fit, _ in fits]),
        covariances=np.array([fit.covariance for fit, _ in fits]),
        estimable=np.array([estimable for _, estimable in fits]),
        complete_df=np.mean(dfs, axis=0),
        aliased=asked - len(terms),
        separated=separated > 0,
        robust=design.clusters is not None and random is None,
        variation=_variation(design, random, [fit for fit, _ in fits]) if random else None,
        warnings=tuple(warnings),
    )


def _fit(
    design: Design,
    imputation: int,
    columns: Columns,
    triangle: Floats,
    random: RandomEffects | None,
    firth: bool,
) -> tuple[Fit, Bools]:
    (x, family), to_units, clusters = columns.of(imputation), columns.to_units, design.clusters
    used, estimable = independent_columns(triangle), np.ones(x.shape[1], dtype=bool)
    if len(used) < x.shape[1]:
        # A coefficient is estimable if no change that leaves the fit alone can move it.
        idle = np.linalg.svd(triangle, full_matrices=False)[2][len(used) :].T
        estimable = np.abs(to_units @ idle).max(axis=1) < 1e-6 * np.linalg.norm(to_units, axis=1)
        x, to_units, triangle = x[:, used], to_units[:, used], triangular_factor(triangle[:, used])
    estimable, mapping = (
        estimable[family.parameter_columns(len(estimable))],
        family.parameter_map(to_units),
    )
    if clusters and random:
        y = family.response.less_offset[0]
        return mixed_model(x, y, random.z[imputation], clusters, mapping), estimable
    fit = newton_fit(x, family, triangle, firth)
    if clusters:
        covariance = cluster_robust(fit, x, family, clusters, floored=firth)
    else:
        covariance = model_based(fit, family, design.rows - len(used))
    return Fit(
        mapping @ fit.coefficients, mapping @ covariance @ mapping.T, fit.converged
    ), estimable


def _df_ceilings(design: Design, terms: Sequence[Term]) -> Floats:
    """A term that only compares clusters has no more to go on than there are clusters."""
    family, clusters, intercepts = design.family, design.clusters, len(design.family.intercepts)
    residual = max(float(family.sample_size - intercepts - len(terms)), 1.0)
    if clusters is None:
        return np.full(intercepts + len(terms), residual)
    between = [term.variable for term in terms if term.variable in design.cluster_level]
    left = clusters.count - 1 - len(between)
    if left < 1:
        raise MivsError(
            f"{count(clusters.count, 'cluster')} are too few for {count(len(between), 'term')} "
            f"that are constant within clusters ({quoted(dict.fromkeys(between))}). Leave some out."
        )
    within = residual if family.has_mixed_model else clusters.count - 1
    limits = dict.fromkeys(clusters.slopes, clusters.count - 1) | dict.fromkeys(between, left)
    ceilings = [within] * intercepts + [limits.get(term.variable, within) for term in terms]
    return np.minimum(ceilings, residual)


def _variation(design: Design, random: RandomEffects, fits: list[Fit]) -> Variation:
    assert design.clusters is not None
    covariance = np.mean([fit.random for fit in fits if fit.random is not None], axis=0)
    return Variation(
        tuple(name for name in design.clusters.slopes if name in design.names),
        covariance / np.outer(random.scales, random.scales),
        float(np.mean([fit.residual_variance for fit in fits])),
    )


def _separation_note(design: Design, separated: int) -> Notice:
    floor = (
        " No cluster-robust error is let fall below the ordinary one." if design.clusters else ""
    )
    return warning(
        "separation",
        f"{design.family.separation_phrase} (in {separated} of "
        f"{count(design.imputations, 'imputation')}), so ordinary estimates would be infinite. "
        f"Firth's correction was used; read very large {str(design.family.ratio_label).lower()}s "
        f"and their intervals with caution.{floor}",
    )


def _singular_note(design: Design, singular: int) -> Notice:
    where = f" in {singular} of {design.imputations} imputations" if design.imputations > 1 else ""
    if design.clusters and design.clusters.slopes:
        return warning(
            "singular",
            f"A random effect's variance is estimated at zero, or a correlation at ±1{where}. The "
            "estimates stand, but the data may not support every random slope.",
        )
    return warning(
        "singular",
        f"The variance between clusters is estimated at zero{where}: given the predictors, they "
        "differ no more than by chance. The fit there is an ordinary regression.",
    )
