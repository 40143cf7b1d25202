"""The pooled table of a chosen model."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import quoted
from mivs_core.design.design import Design
from mivs_core.design.terms import Term
from mivs_core.families.family import INTERCEPT
from mivs_core.regression.refit import Refits, refit
from mivs_core.regression.rubin import Estimate, JointTest, d1_test, pool_scalar
from mivs_core.regression.variation import Variation

_FEW_FOR_ROBUST, _FEW_FOR_VARIANCES, _FEW_WITH_LEVEL = 30, 15, 5


@dataclass(frozen=True, eq=False)
class Pooled:
    table: pd.DataFrame  # term, variable, and the fields of Estimate
    tests: pd.DataFrame  # variable, and the fields of JointTest, for variables of several terms
    warnings: Notices
    variation: Variation | None
    separated: bool  # and so fitted with Firth's correction


def pool_design(design: Design, names: Sequence[str]) -> Pooled:
    refits = refit(design, names)

    rows = [
        (*label, *vars(pooled).values())
        for index, label in enumerate(refits.parameters.items())
        if (pooled := _pool_term(refits, index))
    ]
    table = pd.DataFrame(rows, columns=["term", "variable", *(f.name for f in fields(Estimate))])
    warnings = (
        *refits.warnings,
        *_estimability_notes(design, refits),
        *_reliability_notes(design, refits),
        *_cluster_notes(design, refits),
    )
    return Pooled(table, _joint_tests(refits), warnings, refits.variation, refits.separated)


def cluster_facts(design: Design, pooled: Pooled) -> dict[str, Any] | None:
    """For programs. The keys are public."""
    if design.clusters is None:
        return None
    found = pooled.variation
    names = (INTERCEPT, *found.slopes) if found else ()
    return {
        "name": design.clusters.name,
        "count": design.clusters.count,
        "model": "mixed" if found else "cluster-robust",
        "variances": found and dict(zip(names, np.diag(found.random).tolist(), strict=True)),
        "residual_variance": found and found.residual,
        "icc": found and found.icc,
    }


def joint_test(refits: Refits, variable: str) -> JointTest | None:
    """The D1 test of all a variable's terms, or None where no imputation can estimate them."""
    own = refits.positions(variable)
    usable = np.flatnonzero(refits.estimable[:, own].all(axis=1))
    if not len(own) or not len(usable):
        return None
    covariances, df = refits.covariances[np.ix_(usable, own, own)], refits.complete_df[own].min()
    if refits.robust and len(own) > df:  # the clusters cannot tell so many terms apart
        return None
    return d1_test(refits.estimates[np.ix_(usable, own)], covariances, df)


def variable_test(refits: Refits, variable: str) -> tuple[float, float] | None:
    """A variable's pooled p-value, and a statistic that ranks p-values which underflow to 0."""
    own = refits.positions(variable)
    if len(own) != 1:
        test = joint_test(refits, variable)
        return (test.p_value, test.statistic) if test else None
    pooled = _pool_term(refits, own[0])
    if pooled is None:
        return None
    return pooled.p_value, (pooled.estimate / (pooled.std_error or 1e-150)) ** 2


def _pool_term(refits: Refits, index: int) -> Estimate | None:
    usable = refits.estimable[:, index]
    if not usable.any():
        return None
    variances = refits.covariances[usable, index, index]
    return pool_scalar(refits.estimates[usable, index], variances, refits.complete_df[index])


def _joint_tests(refits: Refits) -> pd.DataFrame:
    variables = [term.variable for term in refits.terms]
    several = [name for name in dict.fromkeys(variables) if variables.count(name) > 1]
    rows = [(name, *vars(test).values()) for name in several if (test := joint_test(refits, name))]
    return pd.DataFrame(rows, columns=["variable", *(f.name for f in fields(JointTest))])


def _estimability_notes(design: Design, refits: Refits) -> list[Notice]:
    imputations = len(refits.estimable)
    by_count: dict[int, list[str]] = {}
    for term, usable in zip(refits.parameters, refits.estimable.sum(axis=0), strict=True):
        if usable < imputations:
            by_count.setdefault(int(usable), []).append(design.spoken(term))
    return [
        warning(
            "not-estimable",
            f"{quoted(names)} can be estimated in {usable or 'none'} of the {imputations} "
            "imputations, because a level is absent or variables coincide in the rest. "
            + ("Only those are pooled." if usable else "No estimate is shown."),
        )
        for usable, names in by_count.items()
    ]


def _reliability_notes(design: Design, refits: Refits) -> list[Notice]:
    notes = []
    if design.imputations == 1 and not (design.observed.all() and design.outcome_observed.all()):
        notes.append(
            warning(
                "one-imputation",
                "There is one imputation only, so the intervals ignore the uncertainty about the "
                "missing values and are too narrow. Use at least 5.",
            )
        )
    if design.family.least_squares:
        errors = np.sqrt(np.diagonal(refits.covariances, axis1=1, axis2=2))
        if (np.abs(refits.estimates) > 1e7 * errors)[:, len(refits.intercepts) :].any():
            notes.append(
                warning(
                    "exact-fit",
                    "The predictors determine the outcome exactly, so the standard errors and "
                    "p-values mean nothing. Leave out any variable that the outcome is computed "
                    "from.",
                )
            )
    if sparse := design.family.sparsity_warning(len(refits.terms)):
        notes.append(warning("few-events", sparse))
    return notes


def _cluster_notes(design: Design, refits: Refits) -> list[Notice]:
    clusters, notes = design.clusters, []
    if clusters is None:
        return []
    if not refits.robust:
        if clusters.count < _FEW_FOR_VARIANCES:
            notes.append(
                warning(
                    "few-clusters",
                    f"With only {clusters.count} clusters, the variance between them and the "
                    "intraclass correlation are rough estimates.",
                )
            )
        return notes
    # Unequal clusters count for less: this many equal ones would give as steady a variance.
    effective = round(design.rows**2 / np.square(clusters.sizes).sum())
    if effective < _FEW_FOR_ROBUST:
        unequal = (
            f", as good as {effective} of equal size" if effective < 0.8 * clusters.count else ""
        )
        notes.append(
            warning(
                "few-clusters",
                f"With only {clusters.count} clusters{unequal}, cluster-robust standard errors "
                "tend to be too small. Read p-values near 0.05 with caution.",
            )
        )
    rare = [
        term.variable
        for term in refits.terms
        if term.level is not None and _fewest_clusters(design, term) < _FEW_WITH_LEVEL
    ]
    if rare:
        notes.append(
            warning(
                "rare-level",
                f"A level of {quoted(dict.fromkeys(rare))} occurs in fewer than {_FEW_WITH_LEVEL} "
                "clusters, so its cluster-robust interval can be far too narrow. Do not rely on "
                "it.",
            )
        )
    return notes


def _fewest_clusters(design: Design, term: Term) -> int:
    """In how many clusters the term's level occurs, or its reference if that is rarer."""
    assert design.clusters is not None
    return min(len(np.unique(design.clusters.ids[r])) for r in term.compared_rows(design.x[0]))
