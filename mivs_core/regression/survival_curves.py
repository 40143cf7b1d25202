"""Survival curves of a pooled Cox model, standardised over the rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import suggestion
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.derived import product_values
from mivs_core.design.design import Design
from mivs_core.design.terms import basis_of
from mivs_core.families.cox import Cox
from mivs_core.regression.refit import refit

_MOST_TIMES = 200


def adjusted_survival(
    design: Design,
    names: Sequence[str],
    variable: str,
    values: Sequence[float | str] | None = None,
    times: Floats | None = None,
) -> pd.DataFrame:
    """Survival if every row had each value of `variable`, in the model with `names`.

    It is the mean of exp(-H₀(t) exp η) over the rows and the imputations, each imputation with its
    own coefficients and baseline hazards. Interactions with the variable follow it.

    `values` are levels, or numbers before any logarithm; by default every level, or the observed
    quartiles. `times` default to 0, the event times (200 at most) and the end of follow-up.

    The columns are value, time, survival and extrapolated. The last is the share of rows whose
    stratum is not followed so long, and keeps its last hazard. Where it is 1, survival is NaN.
    """
    family, codebook = design.family, Codebook(design.predictors)
    assert isinstance(family, Cox)
    changed = _changed_variables(design, names, variable)
    settings = _settings(design, codebook[variable], values)
    times = _default_times(family) if times is None else np.asarray(times, dtype=float)

    refits = refit(design, names)
    own = [position for each in changed for position in refits.positions(each.name)]
    usable = np.flatnonzero(refits.estimable[:, own].all(axis=1))
    if len(own) < sum(codebook[t.variable] in changed for t in design.terms) or not len(usable):
        raise MivsError(
            f"The effect of '{variable}' cannot be told from those of the other variables or the "
            "strata, so it has no adjusted curves. Choose another variable."
        )
    slopes = np.zeros((design.imputations, design.x.shape[2]))
    slopes[:, [term.column for term in refits.terms]] = refits.estimates
    spans = dict(zip(design.names, design.terms.spans, strict=True))
    parents = {name for each in changed for name in each.parents}
    weights = family.response.weights / family.response.weights.sum()

    survival = np.zeros((len(settings), len(times)))
    for d in usable:
        eta = design.x[d] @ slopes[d]
        baseline = family.by_imputation[d].log_baseline_hazard(eta[None], times)[0]
        baseline[np.isnan(baseline)] = -np.inf  # of a stratum with no weight
        encoded = {name: _encoded(design.x[d][:, spans[name]]) for name in parents}
        for curve, code in zip(survival, settings.values(), strict=True):
            encoded[variable], moved = np.full(design.rows, code), eta + family.response.offset
            for each in changed:
                new = product_values(each, codebook, encoded) if each.parents else encoded[variable]
                span = spans[each.name]
                moved += (basis_of(each).columns(new) - design.x[d][:, span]) @ slopes[d, span]
            curve += [1 - weights @ family.mean(moved + at[family.strata]) for at in baseline.T]

    ends = np.zeros(family.strata.max() + 1)
    np.maximum.at(ends, family.strata, family.time)
    extrapolated = np.bincount(family.strata, weights) @ (ends[:, None] < times)
    survival = np.where(times > ends.max(), np.nan, np.clip(survival / len(usable), 0, 1))
    return pd.DataFrame(
        {
            "value": np.repeat(list(settings), len(times)),
            "time": np.tile(times, len(settings)),
            "survival": survival.ravel(),
            "extrapolated": np.tile(extrapolated, len(settings)),
        }
    )


def _changed_variables(design: Design, names: Sequence[str], variable: str) -> list[Variable]:
    """Those of the model that move with `variable`: itself, and its interactions."""
    model = [each for each in design.predictors if each.name in names]
    changed = [each for each in model if variable in (each.parents or (each.name,))]
    if not changed:
        settable = dict.fromkeys(name for each in model for name in each.parents or (each.name,))
        raise MivsError(
            f"Adjusted curves need a variable of the model, other than an interaction, and "
            f"'{variable}' is none. {suggestion(variable, settable) if model else ''}".strip()
        )
    for each in changed:
        if absent := [name for name in each.parents if name not in design.names]:
            raise MivsError(
                f"Adjusted curves must recompute '{each.name}', and '{absent[0]}' is no predictor. "
                "Make it one."
            )
    return changed


def _settings(
    design: Design, variable: Variable, values: Sequence[float | str] | None
) -> dict[float | str, float]:
    """Each value, with its code in the design."""
    if levels := variable.levels:
        for value in values or ():
            if value not in levels:
                hint = suggestion(str(value), levels)
                raise MivsError(f"'{variable.name}' has no level '{value}'. {hint}")
        return {value: float(levels.index(value)) for value in values or levels}
    if values is None:
        position = design.names.index(variable.name)
        column, seen = design.x[0, :, design.terms.starts[position]], design.observed[:, position]
        codes = np.quantile(column[seen] if seen.any() else column, [0.25, 0.5, 0.75])
        return {float(np.exp(code) if variable.logged else code): float(code) for code in codes}
    numbers = np.array([np.nan if isinstance(value, str) else value for value in values], float)
    if not np.isfinite(numbers).all() or (variable.logged and (numbers <= 0).any()):
        kind = "positive numbers" if variable.logged else "numbers"
        raise MivsError(f"The values of '{variable.name}' must be {kind}.")
    codes = np.log(numbers) if variable.logged else numbers
    return dict(zip(numbers.tolist(), codes.tolist(), strict=True))


def _encoded(columns: Floats) -> Floats:
    """A variable's numbers, or the positions of its levels, from its columns in a design."""
    return columns[:, 0] if columns.shape[1] == 1 else columns.argmax(axis=1).astype(float)


def _default_times(family: Cox) -> Floats:
    events = np.unique(family.time[(family.response.y == 1).any(axis=0)])
    some = np.linspace(0, len(events) - 1, min(len(events), _MOST_TIMES)).round().astype(int)
    return np.unique([0.0, *events[some], family.time.max()])
