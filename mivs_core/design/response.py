"""Check the outcome, and bind its family to the table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import FaultyRows, MivsError
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import as_numbers
from mivs_core.data.imputed import Source, file_rows, named_rows
from mivs_core.data.table import Table
from mivs_core.data.time_to_event import follow_up_times
from mivs_core.families.family import Family
from mivs_core.families.follow_up import ENDING
from mivs_core.families.registry import find_family
from mivs_core.families.response import Role


def bound_family(
    source: Source, outcome: str, name: str | None, columns: Mapping[str, str]
) -> Family:
    """With the observed outcomes, and NaN for the others. `columns` are by role."""
    variable = source.codebook[outcome]
    if variable.kind == "constant":
        raise MivsError(
            f"The outcome '{outcome}' is constant: {variable.reason}, so there is nothing to "
            "explain. Choose another outcome."
        )
    if variable.knots:
        raise MivsError(f"'{outcome}' is the outcome, so it cannot be a spline. Drop the spline.")
    family = find_family(name, variable, columns)
    # Whoever names the family has said what a few whole numbers are.
    if refusal := family.refusal(replace(variable, codes=()) if name else variable):
        raise MivsError(refusal)
    if unused := columns.keys() - {role.name for role in family.roles}:
        raise MivsError(
            f"The family '{family.name}' has no use for {quoted(sorted(unused))}. Leave that out, "
            "or choose another family."
        )
    for role in family.roles:
        if role.required and role.name not in columns:
            raise MivsError(f"The family '{family.name}' needs '{role.name}'. {role.description}")
    given = [role for role in family.roles if role.name in columns]
    others = [role for role in given if role.name not in ("time", "time_from")]
    values = {role.name: _complete(source, columns[role.name], role) for role in others}
    if "time" in columns:
        values["time"] = follow_up_times(source, columns)
    observed = _observed(source, outcome)
    if variable.censored:
        values[ENDING] = variable.with_every_kind().encode(observed)
    try:
        bound = family.bound(variable, variable.encode(observed)[None], values)
        bound.check_outcome()
    except FaultyRows as error:
        raise error.among(file_rows(source)) from None
    return bound


def _observed(source: Source, name: str) -> pd.Series:
    frame = source.frame if isinstance(source, Table) else source.frames[0]
    return frame[source.codebook[name].name].mask(source.missing[name].to_numpy())


def _complete(source: Source, name: str, role: Role) -> Floats:
    column = _observed(source, name)
    if len(rows := np.flatnonzero(column.isna())):
        raise MivsError(
            f"The {role.label.lower()} '{name}' is missing in {named_rows(source, rows)}. Fill "
            "those in, or filter to the rows where it has a value."
        )
    return as_numbers(name, column) if role.numeric else pd.factorize(column)[0].astype(float)
