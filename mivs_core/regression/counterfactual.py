"""A design's columns, had a variable taken another value. Its interactions follow it."""

from collections.abc import Mapping, Sequence

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.weighted import quantiles
from mivs_core._utils.wording import suggestion
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.derived import product_values
from mivs_core.design.design import Design
from mivs_core.design.terms import basis_of
from mivs_core.regression.refit import Refits


def changed_variables(design: Design, names: Sequence[str], variable: str) -> list[Variable]:
    """Those of the model that move with `variable`: itself, and its interactions."""
    model = [each for each in design.predictors if each.name in names]
    changed = [each for each in model if variable in (each.parents or (each.name,))]
    if not changed:
        settable = dict.fromkeys(name for each in model for name in each.parents or (each.name,))
        raise MivsError(
            f"Adjusted results need a variable of the model, other than an interaction, and "
            f"'{variable}' is none. {suggestion(variable, settable) if model else ''}".strip()
        )
    for each in changed:
        if absent := [name for name in each.parents if name not in design.names]:
            raise MivsError(
                f"Adjusted results must recompute '{each.name}', and '{absent[0]}' is no "
                "predictor. Make it one."
            )
    return changed


def usable_imputations(design: Design, refits: Refits, changed: list[Variable]) -> list[int]:
    """Those that estimate every coefficient of the changed variables."""
    names = [each.name for each in changed]
    own = [position for name in names for position in refits.positions(name)]
    usable = np.flatnonzero(refits.estimable[:, own].all(axis=1)).tolist()
    if len(own) < sum(t.variable in names for t in design.coefficients.values()) or not usable:
        raise MivsError(
            f"The effect of '{names[0]}' cannot be told from those of the other variables or any "
            "strata, so it has no adjusted results. Choose another variable."
        )
    return usable


def settings_of(
    design: Design, name: str, values: Sequence[float | str] | None = None
) -> dict[float | str, float]:
    """Each value with its code in the design. By default every level, or the observed quartiles."""
    variable = design.predictors[design.names.index(name)]
    if levels := variable.levels:
        for value in values or ():
            if value not in levels:
                raise MivsError(
                    f"'{name}' has no level '{value}'. {suggestion(str(value), levels)}"
                )
        return {value: float(levels.index(value)) for value in values or levels}
    if values is None:
        codes = quantiles(design.observed_values(name), (0.25, 0.5, 0.75)).tolist()
        return {float(f"{variable.in_own_units(code):.12g}"): code for code in codes}
    numbers = np.array([np.nan if isinstance(value, str) else value for value in values], float)
    if not np.isfinite(numbers).all() or (variable.logged and (numbers <= 0).any()):
        kind = "positive numbers" if variable.logged else "numbers"
        raise MivsError(f"The values of '{name}' must be {kind}.")
    return dict(
        zip(
            numbers.tolist(),
            (np.log(numbers) if variable.logged else numbers).tolist(),
            strict=True,
        )
    )


def with_value(
    design: Design, imputation: int, changed: list[Variable], variable: str, code: float
) -> Floats:
    """One imputation's x, with every row at that value."""
    x = design.x[imputation].copy()
    values = {
        name: basis_of(each).values(x[:, design.span_of(name)])
        for each, name in zip(design.predictors, design.names, strict=True)
        if any(name in other.parents for other in changed)
    }
    _write(design, x, changed, values | {variable: np.full(design.rows, code)})
    return x


def columns_at(design: Design, values: Mapping[str, Floats]) -> Floats:
    """Rows with these values of some variables, and 0 in all other columns.

    A product with another variable is then 0: that one is at its reference level or its centre.
    """
    x = np.zeros((max(map(len, values.values())), design.x.shape[2]))
    given = [v for v in design.predictors if set(v.parents or (v.name,)) <= values.keys()]
    _write(design, x, given, {n: np.broadcast_to(v, len(x)) for n, v in values.items()})
    return x


def _write(
    design: Design, x: Floats, variables: list[Variable], values: Mapping[str, Floats]
) -> None:
    codebook = Codebook(design.predictors)
    for each in variables:
        own = product_values(each, codebook, values) if each.parents else values[each.name]
        x[:, design.span_of(each.name)] = basis_of(each).columns(own)
