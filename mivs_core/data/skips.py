"""Skipped questions, on encoded values: arrays by variable, all of one shape."""

from collections.abc import Mapping

import numpy as np

from mivs_core._utils.arrays import Bools, Floats
from mivs_core.data.codebook import Codebook, Skip, Variable


def skip_codes(skip: Skip, codebook: Codebook) -> list[int]:
    return [code for code, level in enumerate(codebook[skip.gate].levels) if level in skip.levels]


def asking_alike(gate: Variable, codebook: Codebook) -> list[list[int]]:
    """Sets of two or more of a gate's levels that lead to the same questions, and to some."""
    rules = [skip for question in codebook for skip in question.skips if skip.gate == gate.name]
    alike: dict[tuple[bool, ...], list[int]] = {}
    for code, level in enumerate(gate.levels):
        alike.setdefault(tuple(level not in skip.levels for skip in rules), []).append(code)
    return [codes for asked, codes in alike.items() if any(asked) and len(codes) > 1]


def skipped(variable: Variable, codebook: Codebook, values: Mapping[str, Floats]) -> Bools:
    """Where a known gate says that the question does not apply."""
    found = np.zeros(values[variable.name].shape, dtype=bool)
    for skip in variable.skips:
        if skip.gate in values:
            found |= np.isin(values[skip.gate], skip_codes(skip, codebook))
    return found


def answered(variable: Variable, codebook: Codebook, values: Mapping[str, Floats]) -> Bools:
    """Where the question is known to apply, and has an answer."""
    own, gates = values[variable.name], [s.gate for s in variable.skips if s.gate in values]
    unsure = np.any([np.isnan(values[gate]) for gate in gates], axis=0)
    if not all(skip.left_blank for skip in variable.skips):
        own = np.where(unsure & (own == variable.fill), np.nan, own)
    return np.asarray(~np.isnan(own) & ~skipped(variable, codebook, values))


def deduced(codebook: Codebook, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """With what the rules settle: skipped values, and gates that an answer leaves one level."""
    found = dict(values)
    for variable in (codebook[name] for name in values if name in codebook):
        if not variable.skips:
            continue
        gone = skipped(variable, codebook, values)
        found[variable.name] = np.where(gone, variable.fill, found[variable.name])
        for skip in (each for each in variable.skips if each.gate in values):
            left = set(range(len(codebook[skip.gate].levels))) - set(skip_codes(skip, codebook))
            if len(left) == 1:
                settled = np.isnan(values[skip.gate]) & answered(variable, codebook, values)
                found[skip.gate] = np.where(settled, min(left), found[skip.gate])
    return found
