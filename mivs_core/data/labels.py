"""Bring a file's variable labels and value labels into the codebook."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from mivs_core.data.codebook import Variable, level_label
from mivs_core.data.kinds import MOST_INFERRED_LEVELS, levels_of, many_levels


@dataclass(frozen=True)
class Labels:
    variables: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[object, str]] = field(default_factory=dict)


def labelled(
    variable: Variable, column: pd.Series, observed: pd.Series, labels: Labels
) -> Variable:
    """A column is categorical if all its values are labelled; '89 or older' alone is a number.

    `column` has the imputed values too, and `observed` only the others.
    """
    label = " ".join(labels.variables.get(variable.name, "").split())
    variable = replace(variable, label="" if label == variable.name else label)
    names = {
        level_label(k): " ".join(v.split()) for k, v in labels.values.get(variable.name, {}).items()
    }
    names = {code: name for code, name in names.items() if name}
    repeated = Counter(names.values())
    names = {
        code: f"{name} ({code})" if repeated[name] > 1 else name for code, name in names.items()
    }
    variable = replace(variable, value_labels=names)

    if variable.kind in ("constant", "date"):
        return variable
    if names and set(levels_of(column)) <= set(names):
        levels = levels_of(column, names)
        if len(levels) > MOST_INFERRED_LEVELS:
            return (
                variable
                if variable.kind == "identifier"
                else replace(variable, kind="text", levels=(), reason=many_levels(len(levels)))
            )
        kind = "binary" if len(levels) == 2 else "categorical"
        return replace(variable, kind=kind, levels=levels, codes=(), reason="")  # type: ignore[arg-type]
    if variable.levels:
        return replace(variable, levels=levels_of(column, names))
    seen = set(levels_of(observed)) if observed.nunique() <= MOST_INFERRED_LEVELS else set()
    was_coded = len(seen) > 1 and (seen <= set(names) or seen in ({"0", "1"}, {"1", "2"}))
    return replace(variable, blurred=True) if variable.kind == "numeric" and was_coded else variable
