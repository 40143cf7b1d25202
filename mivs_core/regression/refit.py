"""Fit the same terms, without a penalty, in every imputation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mivs_core.arrays import Bools, Floats
from mivs_core.data.design import Design, Term
from mivs_core.errors import MivsError
from mivs_core.regression.clustered import RandomEffects, mixed_model, with_robust_errors
from mivs_core.regression.columns import Columns
from mivs_core.regression.families import family_of
from mivs_core.regression.fits import Fit, independent_columns
from mivs_core.regression.variation import Variation
from mivs_core.wording import count, quoted

SEPARATION = "The predictors separate the outcome perfectly"


@dataclass(frozen=True, eq=False)
class Refits:
    """In the data's own units. Position 0 is the intercept, and the terms follow."""

    terms: tuple[Term, ...]
    estimates: Floats  # (imputations, 1 + terms)
    covariances: Floats  # (imputations, 1 + terms, 1 + terms)
    # False where an imputation says nothing about a term, as when it lacks the level.
    estimable: Bools  # (imputations, 1 + terms)
    complete_df: Floats  # (1 + terms,)
    aliased: int  # how many terms were left out
    separated: bool
    robust: bool  # whether the errors are cluster-robust
    variation: Variation | None  # of a mixed model
    warnings: tuple[str, ...]

    def mean_model(self, design: Design) -> tuple[float, Floats]:
        """The intercept and one slope for each of the design's columns, over the imputations."""
        means, slopes = self.estimates.mean(axis=0), np.zeros(design.x.shape[2])
        slopes[[term.column for term in self.terms]] = means[1:]
        return float(means[0]), slopes


def refit(design: Design, names: Sequence[str]) -> Refits:
    family = family_of(design.outcome)
    terms = [term for term in design.terms if term.variable in names]
    if len(terms) > design.rows - 2:
        raise MivsError(
            f"A model with {count(len(terms), 'term')} cannot be fitted to "
            f"{count(design.rows, 'row')} without a penalty. Use fewer variables."
        )
    plain = family.continuous and design.clusters is None
    columns, warnings, asked = Columns(design, terms, plain), [], len(terms)
    # A triangular factor has the inner products of its matrix, which is all that rank depends on.
    triangles = [
        np.asarray(np.linalg.qr(columns.of(d)[0], mode="r")) for d in range(design.imputations)
    ]
    distinct = independent_columns(np.vstack(triangles))
    if len(distinct) <= asked:
        aliased = [design.spoken(t.name) for i, t in enumerate(terms, 1) if i not in distinct]
        warnings.append(
            f"No estimate for {quoted(aliased)}: each is a combination of earlier terms, whose "
            "estimates take up its effect. Leave out one of the overlapping variables."
        )
        terms = [terms[index - 1] for index in distinct[1:]]
        columns, triangles = Columns(design, terms, plain), [t[:, distinct] for t in triangles]
    ceilings = _df_ceilings(design, terms)
    random = RandomEffects.of(design) if design.clusters and family.continuous else None

    def fit_all(fitter: Callable[[Floats, Floats], Fit]) -> list[tuple[Fit, Bools]]:
        return [_fit(fitter, design, d, columns, each, random) for d, each in enumerate(triangles)]

    fits = fit_all(family.fit)
    separated = 0 if family.continuous else sum(not fit.converged for fit, _ in fits)
    if separated:
        # One estimator for all, or the pooled spread would mix two of them.
        fits = fit_all(family.rescue)
        warnings.append(
            f"{SEPARATION} for some rows (in {separated} of "
            f"{count(len(fits), 'imputation')}), so ordinary estimates would be infinite. Firth's "
            "correction was used; read very large odds ratios and their intervals with caution."
            + " No cluster-robust error is let fall below the ordinary one."
            * bool(design.clusters)
        )
    if not all(fit.converged for fit, _ in fits):
        warnings.append("The refit did not converge. Do not rely on it; use fewer variables.")
    if singular := sum(fit.singular for fit, _ in fits):
        warnings.append(_singular_note(design, singular))
    dfs = [ceilings if fit.dfs is None else np.minimum(fit.dfs, ceilings) for fit, _ in fits]
    return Refits(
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
    fitter: Callable[[Floats, Floats], Fit],
    design: Design,
    imputation: int,
    columns: Columns,
    triangle: Floats,
    random: RandomEffects | None,
) -> tuple[Fit, Bools]:
    (x, y), to_units, clusters = columns.of(imputation), columns.to_units, design.clusters
    used = independent_columns(triangle)
    mapping = to_units[:, used]
    estimable = np.ones(x.shape[1], dtype=bool)
    if len(used) < x.shape[1]:
        # A coefficient is estimable if no change that leaves the fit alone can move it.
        idle = np.linalg.svd(triangle, full_matrices=False)[2][len(used) :].T
        estimable = np.abs(to_units @ idle).max(axis=1) < 1e-6 * np.linalg.norm(to_units, axis=1)
    if clusters and random:
        return mixed_model(x[:, used], y, random.z[imputation], clusters, mapping), estimable
    fit = fitter(x[:, used], y)
    if clusters:
        family = family_of(design.outcome)
        fit = with_robust_errors(fit, x[:, used], y, family.mean, clusters, fitter is family.rescue)
    # Compressed rows are fewer than those that the residual variance rests on.
    covariance = (
        mapping @ fit.covariance @ mapping.T * (len(y) - len(used)) / (design.rows - len(used))
    )
    return replace(fit, coefficients=mapping @ fit.coefficients, covariance=covariance), estimable


def _df_ceilings(design: Design, terms: Sequence[Term]) -> Floats:
    """A term that only compares clusters has no more to go on than there are clusters."""
    residual, clusters = float(design.rows - 1 - len(terms)), design.clusters
    if clusters is None:
        return np.full(1 + len(terms), residual)
    between = [term.variable for term in terms if term.variable in design.cluster_level]
    left = clusters.count - 1 - len(between)
    if left < 1:
        raise MivsError(
            f"{count(clusters.count, 'cluster')} are too few for {count(len(between), 'term')} "
            f"that are constant within clusters ({quoted(dict.fromkeys(between))}). Leave some out."
        )
    within = residual if family_of(design.outcome).continuous else clusters.count - 1
    limits = dict.fromkeys(clusters.slopes, clusters.count - 1) | dict.fromkeys(between, left)
    return np.minimum([within, *(limits.get(term.variable, within) for term in terms)], residual)


def _variation(design: Design, random: RandomEffects, fits: list[Fit]) -> Variation:
    assert design.clusters is not None
    covariance = np.mean([fit.random for fit in fits if fit.random is not None], axis=0)
    return Variation(
        tuple(name for name in design.clusters.slopes if name in design.names),
        covariance / np.outer(random.scales, random.scales),
        float(np.mean([fit.residual_variance for fit in fits])),
    )


def _singular_note(design: Design, singular: int) -> str:
    where = f" in {singular} of {design.imputations} imputations" * (design.imputations > 1)
    if design.clusters and design.clusters.slopes:
        return (
            f"A random effect's variance is estimated at zero, or a correlation at ±1{where}. The "
            "estimates stand, but the data may not support every random slope."
        )
    return (
        f"The variance between clusters is estimated at zero{where}: given the predictors, they "
        "differ no more than by chance. The fit there is an ordinary regression."
    )
