"""Fit the same terms, without a penalty, in every imputation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mivs_core.arrays import Bools, Floats
from mivs_core.data.design import Design, Term
from mivs_core.errors import MivsError
from mivs_core.regression.families import family_of
from mivs_core.regression.fits import Fit, independent_columns
from mivs_core.wording import count, quoted


@dataclass(frozen=True, eq=False)
class Refits:
    """In the data's own units. Position 0 is the intercept, and the terms follow."""

    terms: tuple[Term, ...]
    estimates: Floats  # (imputations, 1 + terms)
    covariances: Floats  # (imputations, 1 + terms, 1 + terms)
    # False where an imputation says nothing about a term, as when it lacks the level.
    estimable: Bools  # (imputations, 1 + terms)
    complete_df: int
    aliased: int  # how many terms were left out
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
    x, to_units = _scaled_columns(design, terms)
    warnings, asked = [], len(terms)
    distinct = independent_columns(x.reshape(-1, x.shape[2]))
    if len(distinct) < x.shape[2]:
        aliased = [term.name for index, term in enumerate(terms, 1) if index not in distinct]
        warnings.append(
            f"No estimate for {quoted(aliased)}: each is a combination of earlier terms, whose "
            "estimates take up its effect. Leave out one of the overlapping variables."
        )
        terms = [terms[index - 1] for index in distinct[1:]]
        x, to_units = x[..., distinct], to_units[np.ix_(distinct, distinct)]

    fits = [_fit(family.fit, *copy, to_units) for copy in zip(x, design.y, strict=True)]
    if separated := sum(not fit.converged for fit, _ in fits):
        # One estimator for all, or the pooled spread would mix two of them.
        fits = [_fit(family.rescue, *copy, to_units) for copy in zip(x, design.y, strict=True)]
        warnings.append(
            f"The predictors separate the outcome perfectly for some rows (in {separated} of "
            f"{count(len(fits), 'imputation')}), so ordinary estimates would be infinite. Firth's "
            "correction was used; read very large odds ratios and their intervals with caution."
        )
        if not all(fit.converged for fit, _ in fits):
            warnings.append("The refit did not converge. Do not rely on it; use fewer variables.")
    return Refits(
        terms=tuple(terms),
        estimates=np.array([fit.coefficients for fit, _ in fits]),
        covariances=np.array([fit.covariance for fit, _ in fits]),
        estimable=np.array([estimable for _, estimable in fits]),
        complete_df=design.rows - x.shape[2],
        aliased=asked - len(terms),
        warnings=tuple(warnings),
    )


def _scaled_columns(design: Design, terms: Sequence[Term]) -> tuple[Floats, Floats]:
    """The intercept and the standardised terms, and the map from their coefficients to units."""
    raw = design.x[..., [term.column for term in terms]]
    centre, scale = raw.mean(axis=(0, 1)), raw.std(axis=(0, 1))
    scale[scale == 0] = 1
    x = np.concatenate([np.ones((*design.y.shape, 1)), (raw - centre) / scale], axis=2)
    to_units = np.diag([1.0, *(1 / scale)])
    to_units[0, 1:] = -centre / scale
    return x, to_units


def _fit(
    fitter: Callable[[Floats, Floats], Fit], x: Floats, y: Floats, to_units: Floats
) -> tuple[Fit, Bools]:
    used = independent_columns(x)
    fit, mapping = fitter(x[:, used], y), to_units[:, used]
    estimable = np.ones(x.shape[1], dtype=bool)
    if len(used) < x.shape[1]:
        # A coefficient is estimable if no change that leaves the fit alone can move it.
        idle = np.linalg.svd(x, full_matrices=False)[2][len(used) :].T
        estimable = np.abs(to_units @ idle).max(axis=1) < 1e-6 * np.linalg.norm(to_units, axis=1)
    in_units = Fit(mapping @ fit.coefficients, mapping @ fit.covariance @ mapping.T, fit.converged)
    return in_units, estimable
