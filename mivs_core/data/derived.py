"""Logarithms and interactions, which are made before imputing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import listing
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.imputed import Source, all_values, file_rows, map_frames, observed_frame
from mivs_core.data.skips import skipped
from mivs_core.data.table import with_columns


def logged(source: Source, names: Sequence[str]) -> Source:
    """Natural logarithms in place of the columns, which keep their names."""
    variables = {name: source.codebook[name] for name in names}
    for name, variable in variables.items():
        if variable.kind != "numeric":
            raise MivsError(
                f"'{name}' is {variable.kind}, so it has no logarithm. Make it numeric."
            )
        values = {n: source.codebook[n].encode(all_values(source, n)) for n in variable.with_gates}
        faulty = (values[name] <= 0) & ~skipped(variable, source.codebook, values)
        if len(rows := np.flatnonzero(faulty.reshape(-1, source.rows).any(axis=0))):
            raise MivsError(
                f"'{name}' is zero or negative in row {listing(file_rows(source)[rows] + 1, 4)}, "
                "so it has no logarithm. Use it as it is, filter those rows, or add a constant in "
                "your file."
            )
    if not variables:
        return source

    def logarithm(variable: Variable, frame: pd.DataFrame) -> Floats:
        """A question that does not apply stays 0."""
        values = {n: source.codebook[n].encode(frame[n]) for n in variable.with_gates}
        return np.log(
            np.where(skipped(variable, source.codebook, values), 1, values[variable.name])
        )

    def marked(variable: Variable) -> Variable:
        skips = tuple(replace(skip, left_blank=True) for skip in variable.skips)
        return replace(variable, logged=True, codes=(), value_labels={}, skips=skips)

    changed = map_frames(
        source, lambda f: with_columns(f, {n: logarithm(v, f) for n, v in variables.items()})
    )
    after = (marked(v) if v.name in variables else v for v in source.codebook)
    return replace(changed, codebook=Codebook(tuple(after)))


def with_interactions(source: Source, pairs: Sequence[tuple[str, str]]) -> Source:
    """A product column for each pair of terms."""
    codebook, added = source.codebook, []
    for pair in dict.fromkeys(tuple(codebook.in_order(pair)) for pair in pairs):
        if len(pair) < 2:
            raise MivsError(f"An interaction needs two different variables, not '{pair[0]}' twice.")
        for left, right in product(*(_factors(source, name).items() for name in pair)):
            if (name := f"{left[0]}:{right[0]}") in codebook and codebook[name].parents == pair:
                continue  # `impute` made it
            if name in codebook:
                raise MivsError(f"There is a column called '{name}' already. Rename it.")
            added.append(Variable(name, "numeric", parents=pair, factors=(left[1], right[1])))
    if not added:
        return source

    def extend(frame: pd.DataFrame) -> pd.DataFrame:
        values = {name: codebook[name].encode(frame[name]) for v in added for name in v.parents}
        return with_columns(frame, {v.name: product_values(v, codebook, values) for v in added})

    changed = map_frames(source, extend)
    for position, variable in enumerate(added):
        if all_values(changed, variable.name).nunique() < 2:
            added[position] = replace(variable, kind="constant", reason="it has one value only")
    return replace(changed, codebook=Codebook((*codebook, *added)))


def product_values(variable: Variable, codebook: Codebook, values: Mapping[str, Floats]) -> Floats:
    """An interaction, from its parents' values as `codebook` encodes them."""
    one, other = (
        np.where(
            np.isnan(values[name]), np.nan, values[name] == codebook[name].levels.index(factor)
        )
        if isinstance(factor, str)
        else values[name] - factor
        for name, factor in zip(variable.parents, variable.factors, strict=True)
    )
    found = one * other + 0.0
    for own, factor in zip((one, other), variable.factors, strict=True):
        if isinstance(factor, str):  # outside its level it is 0, whatever the other variable is
            found = np.where(own == 0, 0.0, found)
    return np.asarray(found)


def _factors(source: Source, name: str) -> dict[str, float | str]:
    """By term. A number is centred, so that the product is no near copy of its main effects."""
    variable = source.codebook[name]
    if not variable.usable:
        raise MivsError(f"'{name}' cannot be in an interaction: {variable.reason}.")
    if variable.levels:
        return {f"{name}[{level}]": level for level in variable.levels[1:]}
    values = (
        all_values(source, name)
        if name in source.plausible_values
        else observed_frame(source)[name]
    )
    return {variable.term: float(np.nanmean(variable.encode(values)))}
