"""Fit the same terms, without a penalty, in every imputation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import capitalised, count, quoted
from mivs_core.design.design import Design, coefficients_of
from mivs_core.design.terms import Term
from mivs_core.families.family import INTERCEPT, PSEUDO_COUNTS, Correction
from mivs_core.regression.columns import Columns
from mivs_core.regression.covariances import design_effect, model_based, robust
from mivs_core.regression.least_squares import least_squares_fits
from mivs_core.regression.logistic_mixed import logistic_mixed_model
from mivs_core.regression.mixed import RandomEffects, mixed_model
from mivs_core.regression.newton import Fit, independent_columns, newton_fit, triangular_factor
from mivs_core.regression.predictor import LinearPredictor, by_column
from mivs_core.regression.variation import Variation


@dataclass(frozen=True, eq=False)
class Refits:
    """In the data's own units. The parameters are the family's intercepts, and then the terms."""

    intercepts: tuple[str, ...]
    terms: tuple[Term, ...]
    coefficients: tuple[Term, ...]  # the terms, for each of the family's equations
    estimates: Floats  # (imputations, parameters)
    covariances: Floats  # (imputations, parameters, parameters)
    # False where an imputation says nothing about a term, as when it lacks the level.
    estimable: Bools  # (imputations, parameters)
    complete_df: Floats  # (parameters,)
    aliased: int  # how many terms were left out
    separated: bool
    # Beside sandwich errors, the model's own mean covariance, and how far the outcome exceeds it.
    plain: Floats | None
    overdispersion: float
    is_survey: bool
    variation: Variation | None  # of a mixed model
    warnings: Notices

    @cached_property
    def parameters(self) -> dict[str, str]:
        """Their names, each with its variable."""
        intercepts = dict.fromkeys(self.intercepts, INTERCEPT)
        return intercepts | {term.name: term.variable for term in self.coefficients}

    def positions(self, variable: str) -> Ints:
        return np.flatnonzero([each == variable for each in self.parameters.values()])

    def design_effect(self, own: Ints) -> float:
        """Of some parameters: their variance, over what the plain likelihood says of it."""
        if self.plain is None or not len(own):
            return 1.0
        block = np.ix_(own, own)
        return design_effect(self.covariances.mean(axis=0)[block], self.plain[block])

    def mean_model(self, design: Design) -> tuple[Floats | float, Floats]:
        """Over the imputations, as `Design.named` takes it."""
        return by_column(design, self.terms, self.estimates.mean(axis=0))

    def predictor(self, design: Design, imputation: int | None = None) -> LinearPredictor:
        """Of one imputation, or the mean over all."""
        own = self.estimates.mean(axis=0) if imputation is None else self.estimates[imputation]
        is_latent = self.variation and not design.family.least_squares
        variance = float(self.variation.random[0, 0]) if self.variation and is_latent else 0.0
        return LinearPredictor.of(design, self.terms, own, variance)


def refit(design: Design, names: Sequence[str], counted: bool = False) -> Refits:
    """Unless `counted`, the first separated imputation ends the search for others."""
    family = design.family
    terms = [term for term in design.terms if term.variable in names]
    if (size := len(terms) * len(family.equations)) > design.rows - 1 - max(
        len(family.intercepts), 1
    ):
        raise MivsError(
            f"A model with {count(size, 'term')} cannot be fitted to "
            f"{count(design.rows, 'row')} without a penalty. Use fewer variables."
        )
    plain = family.least_squares and not (design.is_mixed or design.is_robust)
    columns, warnings, asked = Columns(design, terms, plain), [], len(terms)
    if plain and (quick := least_squares_fits(design, columns)):
        every = np.ones(1 + asked, dtype=bool)
        return _collected(
            design, terms, [(fit, every) for fit in quick], df_ceilings(design, terms)
        )
    triangles = [triangular_factor(*columns.of(d)) for d in range(design.imputations)]
    distinct = independent_columns(triangular_factor(np.vstack(triangles)))
    if len(distinct) <= asked:
        aliased = [design.spoken(t.name) for i, t in enumerate(terms, 1) if i not in distinct]
        warnings.append(warning("aliased", f"No estimate for {quoted(aliased)}: {family.aliasing}"))
        terms = [terms[index - 1] for index in distinct[1:]]
        columns = Columns(design, terms, plain)
        triangles = [triangular_factor(each[:, distinct]) for each in triangles]
    ceilings = df_ceilings(design, terms)
    random = RandomEffects.of(design) if design.is_mixed else None

    def fit_all(corrected: bool) -> Iterator[tuple[Fit, Bools]]:
        for d, triangle in enumerate(triangles):
            yield _fit(design, d, columns, triangle, random, corrected)

    fits, separated = [], 0
    for found in fit_all(corrected=False):
        fits.append(found)
        separated += not found[0].converged and family.corrected_derivatives is not None
        if separated and not counted:
            break
    if separated:
        # One estimator for all, or the pooled spread would mix two of them.
        fits = list(fit_all(corrected=True))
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
    return replace(
        _collected(design, terms, fits, ceilings),
        aliased=asked - len(terms),
        separated=separated > 0,
        variation=_variation(design, random, [fit for fit, _ in fits]) if random else None,
        warnings=tuple(warnings),
    )


def _collected(
    design: Design, terms: list[Term], fits: list[tuple[Fit, Bools]], ceilings: Floats
) -> Refits:
    family = design.family
    dfs = [ceilings if fit.dfs is None else np.minimum(fit.dfs, ceilings) for fit, _ in fits]
    return Refits(
        intercepts=family.intercepts,
        terms=tuple(terms),
        coefficients=tuple(coefficients_of(terms, family)),
        estimates=np.array([fit.coefficients for fit, _ in fits]),
        covariances=np.array([fit.covariance for fit, _ in fits]),
        estimable=np.array([estimable for _, estimable in fits]),
        complete_df=np.mean(dfs, axis=0),
        aliased=0,
        separated=False,
        plain=np.mean([f.plain for f, _ in fits if f.plain is not None], axis=0)
        if design.is_robust
        else None,
        overdispersion=float(np.mean([fit.overdispersion for fit, _ in fits])),
        is_survey=design.survey is not None,
        variation=None,
        warnings=(),
    )


def _fit(
    design: Design,
    imputation: int,
    columns: Columns,
    triangle: Floats,
    random: RandomEffects | None,
    corrected: bool,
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
        if family.least_squares:
            return mixed_model(x, y, random.z[imputation], clusters, mapping), estimable
        return logistic_mixed_model(x, y, clusters, mapping, corrected), estimable
    fit = newton_fit(x, family, triangle, corrected, overwrite=not design.is_robust)
    own = mapping @ model_based(fit, family, design.rows - len(used)) @ mapping.T
    found = Fit(mapping @ fit.coefficients, own, fit.converged)
    if not design.is_robust:
        return found, estimable
    return replace(
        found,
        covariance=mapping @ robust(fit, x, family, design, floored=corrected) @ mapping.T,
        plain=own,
        overdispersion=family.overdispersion(x, fit.coefficients),
    ), estimable


def df_ceilings(design: Design, terms: Sequence[Term]) -> Floats:
    """A term that only compares clusters has no more to go on than there are clusters."""
    family, clusters, intercepts = design.family, design.clusters, len(design.family.intercepts)
    coefficients = coefficients_of(terms, family)
    residual = max(float(family.sample_size - intercepts - len(coefficients)), 1.0)
    if clusters is None:
        return np.full(
            intercepts + len(coefficients), design.survey.df if design.survey else residual, float
        )
    between = [term.variable for term in terms if term.variable in design.cluster_level]
    left = clusters.count - 1 - len(between)
    if left < 1:
        raise MivsError(
            f"{count(clusters.count, 'cluster')} are too few for {count(len(between), 'term')} "
            f"that are constant within clusters ({quoted(dict.fromkeys(between))}). Leave some out."
        )
    within = residual if clusters.mixed else clusters.count - 1
    limits = dict.fromkeys(clusters.slopes, clusters.count - 1) | dict.fromkeys(between, left)
    ceilings = [within] * intercepts + [limits.get(term.variable, within) for term in coefficients]
    return np.minimum(ceilings, residual)


def _variation(design: Design, random: RandomEffects, fits: list[Fit]) -> Variation:
    assert design.clusters is not None
    covariance = np.mean([fit.random for fit in fits if fit.random is not None], axis=0)
    return Variation(
        tuple(name for name in design.clusters.slopes if name in design.names),
        covariance / np.outer(random.scales, random.scales),
        float(np.mean([fit.residual_variance for fit in fits])),
    )


def correction_of(design: Design) -> Correction:
    return PSEUDO_COUNTS if design.is_mixed else design.family.correction


def _separation_note(design: Design, separated: int) -> Notice:
    family, kind = design.family, "cluster-robust" if design.clusters else "robust"
    floor = f" No {kind} error is let fall below the ordinary one." if design.is_robust else ""
    way_out = (
        " Merging rare levels, or using fewer variables, can end it."
        if family.predicts_levels
        else ""
    )
    return warning(
        "separation",
        f"{family.separation_phrase} (in {separated} of "
        f"{count(design.imputations, 'imputation')}), so ordinary estimates would be infinite. "
        f"{capitalised(correction_of(design).name)} was used; read very large "
        f"{str(family.ratio_label).lower()}s and their intervals with caution.{floor}{way_out}",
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
