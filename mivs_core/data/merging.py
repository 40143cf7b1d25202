"""Merge levels of categorical variables."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice
from mivs_core._utils.wording import listing, quoted, suggestion
from mivs_core.data.codebook import Codebook, Variable, level_label
from mivs_core.data.imputed import Source, all_values, map_frames
from mivs_core.data.table import with_columns


def merged_levels(source: Source, merges: Mapping[str, Mapping[str, str]]) -> Source:
    """The data with levels replaced by others, as in {"sex": {"male.": "male"}}.

    Levels are named as the codebook names them: by their labels, where they have any.
    """
    for name, wanted in merges.items():
        variable = source.codebook[name]
        targets = _targets(variable, wanted)
        if not targets:
            continue
        stored = {_level(variable, v): v for v in all_values(source, name).dropna().unique()}
        source = map_frames(source, partial(_merged_frame, variable, targets, stored))
        merged = _merged_variable(variable, targets)
        changes = (f"{quoted([old])} is read as {quoted([new])}" for old, new in targets.items())
        note = Notice("levels-merged", f"In '{name}', {listing(changes, 12)}.", variables=[name])
        source = replace(
            source,
            codebook=Codebook(tuple(merged if v.name == name else v for v in source.codebook)),
            warnings=(*source.warnings, note),
        )
    return source


def _targets(variable: Variable, wanted: Mapping[str, str]) -> dict[str, str]:
    if wanted and not variable.levels:
        raise MivsError(
            f"'{variable.name}' is {variable.kind}, so it has no levels to merge. "
            "Make it categorical first."
        )
    for level in (*wanted, *wanted.values()):
        if level not in variable.levels:
            raise MivsError(
                f"'{variable.name}' has no level '{level}' to merge. "
                f"{suggestion(level, variable.levels)}"
            )
    return final_levels(wanted, variable.name)


def final_levels(wanted: Mapping[str, str], name: str) -> dict[str, str]:
    """The level that each ends up in, when one is merged into another that is merged in turn."""
    steps = {old: new for old, new in wanted.items() if old != new}
    targets = {}
    for old, new in steps.items():
        passed = [old]
        while new in steps:
            if new in passed:
                raise MivsError(
                    f"In '{name}', {quoted(passed)} are merged into each other. "
                    "Choose one of them to keep."
                )
            passed.append(new)
            new = steps[new]
        targets[old] = new
    return targets


def _level(variable: Variable, value: object) -> str:
    label = level_label(value)
    return variable.value_labels.get(label, label)


def _merged_frame(
    variable: Variable,
    targets: Mapping[str, str],
    stored: Mapping[str, object],
    frame: pd.DataFrame,
) -> pd.DataFrame:
    column = frame[variable.name]
    codes, values = pd.factorize(column)
    levels = [_level(variable, value) for value in values]
    # One imputation, or the original, may lack the level that is kept.
    kept = {**stored, **dict(zip(levels, values, strict=True))}
    replaced = [kept[targets.get(level, level)] for level in levels]
    cells = pd.Series(np.array([*replaced, None], dtype=object)[codes], index=column.index)
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        remaining = [each for each in dtype.categories if _level(variable, each) not in targets]
        dtype = pd.CategoricalDtype(list(dict.fromkeys([*remaining, *replaced])), dtype.ordered)
    return with_columns(frame, {variable.name: cells.astype(dtype)})


def _merged_variable(variable: Variable, targets: Mapping[str, str]) -> Variable:
    # A merged level takes the place of the first of its parts, so the reference stays.
    levels = tuple(dict.fromkeys(targets.get(level, level) for level in variable.levels))
    if len(levels) == 1:
        return replace(variable, kind="constant", levels=(), reason="it has one value only")
    return replace(variable, kind="binary" if len(levels) == 2 else "categorical", levels=levels)
