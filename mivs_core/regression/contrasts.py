"""Pooled differences between values of a model's variables: curves, and effects within groups."""

from collections.abc import Mapping
from dataclasses import fields

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Variable
from mivs_core.design.design import Design
from mivs_core.design.terms import Spline
from mivs_core.regression.counterfactual import columns_at
from mivs_core.regression.pooling import joint_test
from mivs_core.regression.refit import Refits
from mivs_core.regression.rubin import Estimate, JointTest, pool_scalar

_POINTS = 61
# A curve is drawn between these quantiles, so that its ends give away no single row.
_DRAWN = (0.01, 0.99)
_UNKNOWN = Estimate(*[np.nan] * len(fields(Estimate)))


def pooled_contrasts(design: Design, refits: Refits, differences: Floats) -> pd.DataFrame:
    """For each of the family's equations and each row of `differences`, (rows, design's columns).

    The columns are point (the row's number), level, and the fields of `Estimate`.
    """
    equations, rows = design.family.equations, []
    for position, level in enumerate(equations):
        own = len(refits.intercepts) + position + len(equations) * np.arange(len(refits.terms))
        weights = differences[:, [term.column for term in refits.terms]]
        estimates = refits.estimates[:, own] @ weights.T
        variances = ((weights @ refits.covariances[:, own[:, None], own]) * weights).sum(axis=2)
        aliased = [
            t.column
            for t in design.terms
            if t not in refits.terms and t.variable in refits.parameters.values()
        ]
        for point, used in enumerate(np.abs(weights) > 1e-12):
            usable = refits.estimable[:, own[used]].all(axis=1) & ~differences[point, aliased].any()
            df = refits.complete_df[own[used] if used.any() else own].min()
            pooled = (
                pool_scalar(estimates[usable, point], variances[usable, point].clip(0), df)
                if usable.any()
                else _UNKNOWN
            )
            rows.append({"point": point, "level": level} | vars(pooled))
    return pd.DataFrame(rows)


def grid_of(design: Design, name: str) -> Floats:
    """Encoded values, evenly spread over nearly all that a number takes."""
    low, high = np.quantile(design.observed_values(name), _DRAWN).tolist()
    return np.linspace(low, high, _POINTS)


def curve_differences(design: Design, name: str, values: Floats) -> Floats:
    """Each value's columns less the median's."""
    variable = design.predictors[design.names.index(name)]
    median = variable.median if variable.knots else np.median(design.observed_values(name))
    return columns_at(design, {name: values}) - columns_at(design, {name: np.array([median])})


def pooled_curve(
    design: Design, refits: Refits, name: str, values: Floats | None = None
) -> pd.DataFrame:
    """A number's effect against its median. Values are in the file's units, in and out."""
    in_model = [each for each in design.predictors if each.name in refits.parameters.values()]
    variable = next((v for v in in_model if v.name == name and not (v.levels or v.parents)), None)
    if variable is None:
        raise MivsError(f"A curve needs a numeric variable of the model, and '{name}' is none.")
    if values is not None and variable.logged and not (values > 0).all():
        raise MivsError(f"The values of '{name}' must be positive numbers.")
    codes = (
        grid_of(design, name) if values is None else np.log(values) if variable.logged else values
    )
    table = pooled_contrasts(design, refits, curve_differences(design, name, codes))
    table.insert(0, "value", [variable.in_own_units(codes[each]) for each in table.pop("point")])
    return table


def effects_within(
    design: Design, refits: Refits, name: str, pairs: Floats, others: Mapping[str, Floats]
) -> pd.DataFrame:
    """The effect of `name` from pairs[:, 1] to pairs[:, 0], where `others` have those values."""
    to, start = (columns_at(design, {name: values, **others}) for values in pairs.T)
    return pooled_contrasts(design, refits, to - start)


def nonlinearity_test(design: Design, refits: Refits, variable: Variable) -> JointTest | None:
    """That a spline is a straight line."""
    spline, equations = Spline(variable), len(design.family.equations)
    if len(refits.positions(variable.name)) < spline.width * equations:
        return None
    bends = np.kron(null_space(spline.straight[None]).T, np.eye(equations))
    return joint_test(refits, variable.name, np.asarray(bends, dtype=float))
