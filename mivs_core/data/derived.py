"""Logarithms and interactions, which are made before imputing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mivs_core.arrays import Floats
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import Source, all_values, map_frames, observed_frame
from mivs_core.errors import MivsError
from mivs_core.wording import listing

_Factor = tuple[str, Callable[[pd.DataFrame], Floats]]


def logged(source: Source, names: Sequence[str]) -> Source:
    """Natural logarithms in place of the columns, which keep their names."""
    variables = {name: source.codebook[name] for name in names}
    for name, variable in variables.items():
        if variable.kind != "numeric":
            raise MivsError(
                f"'{name}' is {variable.kind}, so it has no logarithm. Make it numeric."
            )
        values = variable.encode(all_values(source, name)).reshape(-1, source.rows)
        if len(rows := np.flatnonzero((values <= 0).any(axis=0))):
            raise MivsError(
                f"'{name}' is zero or negative in row {listing(rows + 1, 4)}, so it has no "
                "logarithm. Use it as it is, filter those rows, or add a constant in your file."
            )
    if not variables:
        return source
    changed = map_frames(
        source, lambda f: f.assign(**{n: np.log(v.encode(f[n])) for n, v in variables.items()})
    )
    marked = (
        replace(v, logged=True, codes=(), value_labels={}) if v.name in variables else v
        for v in source.codebook
    )
    return replace(changed, codebook=Codebook(tuple(marked)))


def with_interactions(source: Source, pairs: Sequence[tuple[str, str]]) -> Source:
    """A product column for each pair of terms. It is imputed like any other variable."""
    products, added = {}, []
    for pair in dict.fromkeys(tuple(source.codebook.in_order(pair)) for pair in pairs):
        if len(pair) < 2:
            raise MivsError(f"An interaction needs two different variables, not '{pair[0]}' twice.")
        for (left, one), (right, other) in product(*(_factors(source, name) for name in pair)):
            if (name := f"{left}:{right}") in source.codebook:
                raise MivsError(f"There is a column called '{name}' already. Rename it.")
            products[name] = one, other
            added.append(Variable(name, "numeric", parents=pair))
    if not added:
        return source
    changed = map_frames(
        source, lambda f: f.assign(**{n: one(f) * other(f) for n, (one, other) in products.items()})
    )
    for position, variable in enumerate(added):
        if all_values(changed, variable.name).nunique() < 2:
            added[position] = replace(variable, kind="constant", reason="it has one value only")
    return replace(changed, codebook=Codebook((*source.codebook, *added)))


def _factors(source: Source, name: str) -> list[_Factor]:
    """A number is centred, so that the product is not a near copy of its main effects."""
    variable = source.codebook[name]
    if not variable.usable:
        raise MivsError(f"'{name}' cannot be in an interaction: {variable.reason}.")
    if not variable.levels:
        centre = np.nanmean(variable.encode(observed_frame(source)[name]))
        return [(variable.term, lambda frame: variable.encode(frame[name]) - centre)]

    def indicator(code: int) -> Callable[[pd.DataFrame], Floats]:
        return lambda f: np.where(
            np.isnan(codes := variable.encode(f[name])), np.nan, codes == code
        )

    return [
        (f"{name}[{level}]", indicator(code)) for code, level in enumerate(variable.levels) if code
    ]
