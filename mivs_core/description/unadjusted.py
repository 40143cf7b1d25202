"""Each candidate alone, pooled over the imputations."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Variable
from mivs_core.description.remembered import per_design
from mivs_core.design.design import Design, coefficients_of
from mivs_core.design.terms import Term
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.refit import df_ceilings, refit
from mivs_core.regression.rubin import Estimate, pool_scalar
from mivs_core.regression.small_models import small_model

FAULTS = (MivsError, ArithmeticError, ValueError, MemoryError)  # LinAlgError is a ValueError
_KEYS = ["term", "variable", *(field.name for field in fields(Estimate))]
# In rows of one logistic fit: about half a minute in all, and what any fit costs to start.
_MOST_WORK, _START = 3e8, 3000
_SLOWER_COX, _SLOWER_LEVELS, _SLOWER_MIXED = 3, 3, 30


@dataclass(frozen=True, eq=False)
class Unadjusted:
    table: pd.DataFrame  # like the pooled table, without intercepts
    corrected: list[str]  # the variables that separate the outcome
    failed: list[str]
    only_selected: bool  # since all the candidates would take too long


@dataclass(frozen=True)
class _Alone:
    rows: list[tuple[object, ...]]
    separated: bool = False


def unadjusted(analysis: Analysis) -> Unadjusted:
    """A skipped question comes with its gates, and an interaction with its main effects."""
    design, known = analysis.design, _known(analysis)
    only_selected = _work(design) > _MOST_WORK
    names = analysis.selection.selected if only_selected else design.names
    if wanted := [name for name in names if name not in known]:
        known |= _fitted(design, wanted)
    return Unadjusted(
        pd.DataFrame([row for name in names for row in known[name].rows], columns=_KEYS),
        [name for name in names if known[name].separated],
        [name for name in names if not known[name].rows],
        len(names) < len(design.names),
    )


@per_design
def _known(analysis: Analysis) -> dict[str, _Alone]:
    return {}


def _complete(design: Design) -> Bools:
    """The variables whose model is the same in every imputation."""
    return np.asarray(design.observed.all(axis=0) & design.outcome_observed.all())


def _work(design: Design) -> float:
    family = design.family
    fits = np.where(_complete(design), 1, design.imputations).sum()
    slower = _SLOWER_LEVELS * len(family.intercepts) if family.predicts_levels else 1
    slower = _SLOWER_MIXED if design.is_mixed else slower if family.sums_over_rows else _SLOWER_COX
    return float(fits * (design.rows + _START) * slower)


def _fitted(design: Design, names: Sequence[str]) -> dict[str, _Alone]:
    if design.clusters and design.clusters.slopes:  # a random slope needs its fixed one
        design = replace(design, clusters=replace(design.clusters, slopes=()))
    variables = {variable.name: variable for variable in design.predictors}
    terms: dict[str, list[Term]] = {name: [] for name in variables}
    for term in design.terms:
        terms[term.variable].append(term)
    complete = set(design.names_of(_complete(design)))
    first, found = design.imputation(0), {}
    for name in names:
        model = [each for each in _model_of(variables[name], variables) if each in variables]
        own = first if complete.issuperset(model) else design
        try:
            with np.errstate(all="ignore"):
                found[name] = _alone(own, name, [t for n in model for t in terms[n]], design)
        except FAULTS:
            found[name] = _Alone([])
    return found


def _model_of(variable: Variable, variables: dict[str, Variable]) -> list[str]:
    if not variable.parents:
        return variable.with_gates
    products = [each.name for each in variables.values() if each.parents == variable.parents]
    mains = [
        g for name in variable.parents if name in variables for g in variables[name].with_gates
    ]
    return list(dict.fromkeys([*mains, *products]))


def _alone(design: Design, name: str, terms: list[Term], whole: Design) -> _Alone:
    """`design` has one imputation if those of `whole` are all alike in these variables."""
    family, separated = design.family, False
    intercepts = len(family.intercepts)
    if not design.is_mixed and (quick := small_model(design, terms)):
        (estimates, variances), coefficients = quick, coefficients_of(terms, family)
        usable, dfs = np.ones(estimates.shape, bool), df_ceilings(design, terms)[intercepts:]
    else:
        refits = refit(design, [term.variable for term in terms])
        if any(each.code == "not-converged" for each in refits.warnings):
            return _Alone([])
        coefficients, separated = list(refits.coefficients), refits.separated
        variances = np.diagonal(refits.covariances, axis1=1, axis2=2)[:, intercepts:]
        estimates, usable = refits.estimates[:, intercepts:], refits.estimable[:, intercepts:]
        dfs = refits.complete_df[intercepts:]

    def in_each(values: Floats, index: int) -> Floats:
        return np.repeat(values[usable[:, index], index], whole.imputations // design.imputations)

    pooled = {
        term.name: pool_scalar(in_each(estimates, i), in_each(variances, i), dfs[i])
        for i, term in enumerate(coefficients)
        if term.variable == name and usable[:, i].any()
    }
    return _Alone([(term, name, *vars(each).values()) for term, each in pooled.items()], separated)
