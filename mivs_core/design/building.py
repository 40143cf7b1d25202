"""From the imputed tables to a design."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from mivs_core._utils.arrays import Bools, Floats, row_blocks
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.data import limits
from mivs_core.data.clusters import FEWEST_CLUSTERS
from mivs_core.data.codebook import Variable
from mivs_core.data.imputed import ImputedData, encoded, encoded_frame, missing_in
from mivs_core.design.design import Design
from mivs_core.design.roles import Roles
from mivs_core.design.terms import Terms, basis_of
from mivs_core.families.family import INTERCEPT, Family

FEWEST_ROWS = 5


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
