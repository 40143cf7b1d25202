"""Restricted cubic splines: where their knots go, and their columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import Source, all_values, observed_frame
from mivs_core.data.skips import answered

KNOT_QUANTILES = (0.05, 0.35, 0.65, 0.95)


def with_splines(source: Source, names: Sequence[str]) -> Source:
    """The knots come from the observed values, so every imputation has the same."""
    changed, notes = {}, []
    for name in source.codebook.in_order(names):
        variable = source.codebook[name]
        if variable.kind != "numeric" or variable.parents:
            kind = "an interaction" if variable.parents else variable.kind
            raise MivsError(f"'{name}' is {kind}, so it cannot be a spline. Drop the spline.")
        changed[name] = curved = as_spline(variable, observed_values(source, variable))
        if not curved.knots:
            raise MivsError(
                f"'{name}' has too few different values for a spline. Make it categorical instead."
            )
        if len(curved.knots) < len(KNOT_QUANTILES):
            text = f"The spline of '{name}' has 3 knots, not 4, because many values are tied."
            notes.append(Notice("fewer-knots", text, variables=[name]))
    if not changed:
        return source
    codebook = Codebook(tuple(changed.get(each.name, each) for each in source.codebook))
    return replace(
        source, codebook=codebook, warnings=tuple(dict.fromkeys([*source.warnings, *notes]))
    )


def observed_values(source: Source, variable: Variable) -> Floats:
    """A number's encoded values where it was observed and applies; or all its plausible values."""
    if variable.name in source.plausible_values:
        return variable.encode(all_values(source, variable.name))
    frame, codebook = observed_frame(source), source.codebook
    values = {name: codebook[name].encode(frame[name]) for name in variable.with_gates}
    return values[variable.name][answered(variable, codebook, values)]


def as_spline(variable: Variable, values: Floats) -> Variable:
    """Without knots if the values are too few for any."""
    distinct = np.unique(values)
    if len(distinct) < 3:
        return variable
    knots = np.unique(np.quantile(values, KNOT_QUANTILES))
    if len(knots) < 3:  # most values are one and the same, so the others place the knots
        commonest = np.median(values)
        others = np.quantile(
            values[values != commonest],
            (0.5, 0.95)
            if commonest == distinct[0]
            else (0.05, 0.5)
            if commonest == distinct[-1]
            else (0.05, 0.95),
        )
        knots = np.unique([commonest, *others])
    if len(knots) < 3 or len(knots) > len(distinct):
        knots = np.array([distinct[0], distinct[len(distinct) // 2], distinct[-1]])
    return replace(variable, knots=tuple(knots.tolist()), median=float(np.median(values)), codes=())


def anchors(variable: Variable) -> Floats:
    """The knots, less the one nearest the median. Each column is 1 at one of them."""
    knots = np.array(variable.knots)
    return np.delete(knots, np.abs(knots - variable.median).argmin())


def spline_columns(variable: Variable, values: Floats) -> Floats:
    """(...) as (..., knots - 1). Column m is 1 at anchor m, and 0 at the others and the median.

    So a coefficient is the curve's height at its anchor, against the median.
    """
    at_median = _truncated_powers(variable.knots, np.array(variable.median))
    at_anchors = _truncated_powers(variable.knots, anchors(variable)) - at_median
    return np.asarray(
        (_truncated_powers(variable.knots, values) - at_median) @ np.linalg.inv(at_anchors)
    )


def _truncated_powers(knots: Sequence[float], values: Floats) -> Floats:
    """The usual basis: the value, and then cubics that are straight beyond the outer knots."""
    start, width = knots[0], knots[-1] - knots[0]
    x, inner = (values[..., None] - start) / width, (np.array(knots[:-1]) - start) / width
    # Past the last knot each cubic goes on as its tangent, which avoids cancellation there.
    within = np.maximum(np.minimum(x, 1) - inner, 0)
    cubics = (within**3 + 3 * within**2 * np.maximum(x - 1, 0)) / (1 - inner)
    return np.concatenate([x, cubics[..., :-1] - cubics[..., -1:]], axis=-1)
