"""The pooled table of a chosen model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats, Ints
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import quoted
from mivs_core.design.design import Design, without_intercepts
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
    separated: bool  # and so fitted with the family's correction
    # Under a survey design, by term: its variance over that in a simple random sample.
    design_effects: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(without_intercepts(self.table)["variable"]))


_REFITS: WeakKeyDictionary[Pooled, Refits] = WeakKeyDictionary()


def pool_design(design: Design, names: Sequence[str]) -> Pooled:
    refits = refit(design, names, counted=True)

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
        *_survey_notes(design, refits),
        *_untestable_notes(design),
    )
    effects = {
        name: refits.design_effect(np.array([index])) / refits.overdispersion
        for index, name in enumerate(refits.parameters if design.survey else ())
    }
    tests = _joint_tests(refits)
    model = Pooled(table, tests, warnings, refits.variation, refits.separated, effects)
    _REFITS[model] = refits
    return model


def refits_of(design: Design, pooled: Pooled) -> Refits:
    """The fits behind a pooled table. A project does not store them, so they are made on demand."""
    if pooled not in _REFITS:
        _REFITS[pooled] = refit(design, pooled.variables)
    return _REFITS[pooled]


def survey_facts(design: Design, pooled: Pooled) -> dict[str, Any] | None:
    """For programs. The keys are public."""
    if (survey := design.survey) is None:
        return None
    return survey.columns.model_dump() | {
        "stratum_count": survey.strata,
        "psu_count": survey.count,
        "df": survey.df,
        "effective_sample_size": survey.effective_size,
        "design_effects": dict(pooled.design_effects),
    }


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
        "residual_variance": found.residual if found and design.family.least_squares else None,
        "icc": found and found.icc,
    }


def joint_test(refits: Refits, variable: str, contrasts: Floats | None = None) -> JointTest | None:
    """The D1 test of all a variable's coefficients, or of some combinations of them.

    None where no imputation can estimate them.
    """
    own = refits.positions(variable)
    usable = np.flatnonzero(refits.estimable[:, own].all(axis=1))
    if not len(own) or not len(usable):
        return None
    estimates, df = refits.estimates[np.ix_(usable, own)], refits.complete_df[own].min()
    covariances = refits.covariances[np.ix_(usable, own, own)]
    if contrasts is not None:
        estimates, covariances = estimates @ contrasts.T, contrasts @ covariances @ contrasts.T
    return wald_test(estimates, covariances, df, refits.plain is not None, refits.is_survey)


def wald_test(
    estimates: Floats, covariances: Floats, df: float, is_robust: bool, is_survey: bool
) -> JointTest | None:
    """By D1. None if the clusters or PSUs cannot tell so many coefficients apart."""
    size = estimates.shape[1]
    if is_robust and size > df:
        return None
    if is_survey:  # Korn and Graubard's adjustment, since the covariance has few df
        return d1_test(estimates, covariances * df / (df - size + 1), df - size + 1)
    return d1_test(estimates, covariances, df)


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
    variables = [term.variable for term in refits.coefficients]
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
    if clusters.mixed:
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
    if rare := _in_few_units(design, refits, clusters.ids):
        notes.append(
            warning(
                "rare-level",
                f"A level of {quoted(rare)} occurs in fewer than {_FEW_WITH_LEVEL} "
                "clusters, so its cluster-robust interval can be far too narrow. Do not rely on "
                "it.",
            )
        )
    return notes


def _survey_notes(design: Design, refits: Refits) -> list[Notice]:
    if design.survey is None or not (rare := _in_few_units(design, refits, design.survey.psus)):
        return []
    text = (
        f"A level of {quoted(rare)} occurs in fewer than {_FEW_WITH_LEVEL} {design.unit_name}s, so "
        "its interval can be far too narrow. Merge it with another."
    )
    return [warning("rare-level", text, rare)]


def _untestable_notes(design: Design) -> list[Notice]:
    """Of every candidate, since one that cannot be tested would pass for one without an effect."""
    survey, clusters, names = design.survey, design.clusters, []
    for name, terms in zip(design.names, design.terms.counts.tolist(), strict=True):
        df = survey.df if survey else math.inf
        if clusters and name in design.cluster_level:
            df = clusters.count - 1 - terms
        elif clusters and not clusters.mixed:
            df = clusters.count - 1
        names += [name] if terms * len(design.family.equations) > df else []
    text = (
        f"{quoted(names)} cannot be tested as a whole: the {design.unit_name}s give fewer degrees "
        "of freedom than it has coefficients. The pooled lasso and stepwise selection leave such a "
        "variable out, however strong its effect. Merge some of its levels, or always keep it."
    )
    return [warning("untestable", text, names)] if names else []


def _in_few_units(design: Design, refits: Refits, units: Ints) -> list[str]:
    """The variables with a level, or a reference level, that few of the units have."""
    rare = (
        term.variable
        for term in refits.terms
        if term.level is not None
        and min(len(np.unique(units[r])) for r in term.compared_rows(design.x[0])) < _FEW_WITH_LEVEL
    )
    return list(dict.fromkeys(rare))
