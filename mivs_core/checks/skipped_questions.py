"""A variable that is missing wherever another has certain levels."""

import math
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import quoted
from mivs_core.checks.columns import Column, sampled_rows
from mivs_core.checks.questions import leave_out, question
from mivs_core.checks.repeated_subjects import constant_within

_NEARLY_ALWAYS = 0.95
_MOSTLY = 0.5
_FEWEST_ROWS = 8
_MOST_LEVELS = 30
_MOST_NUMBERS = 12
# The chance of proposing anything for a file whose values are missing completely at random.
_FALSE_ALARM_RATE = 0.001
_MOST_ROWS, _MOST_CELLS = 100_000, 20_000_000
# To stay linear in a wide file, the first gates are tried on every variable, and the others on so
# many incomplete variables to either side.
_REACH = 150

_Bits = NDArray[np.uint64]


@dataclass(frozen=True)
class _Gate:
    column: Column
    groups: Ints  # by row; -1 is missing
    # Of each group that a rule can name. A last group without a name holds all other values.
    levels: list[str]
    stored: list[str]


def skipped_questions(
    columns: Sequence[Column], asked: Container[str], used: Container[str], outcome: str | None
) -> list[Notice]:
    """A question for each variable in `asked` that has a gate, which may be any column."""
    positions = [
        at
        for at, column in enumerate(columns)
        if column.name in asked and column.variable.usable and column.missing.sum() >= _FEWEST_ROWS
    ]
    if not positions:
        return []
    incomplete = [columns[at] for at in positions]
    most_rows = min(_MOST_ROWS, max(2_000, _MOST_CELLS // len(incomplete)))
    rows = np.sort(sampled_rows(len(columns[0].series), most_rows))
    missing = _packed(np.array([column.missing[rows] for column in incomplete]))
    gates = [(at, gate) for at, column in enumerate(columns) if (gate := _as_gate(column))]
    tests = max(1, len(gates) * len(incomplete))

    best: dict[int, tuple[tuple[float, ...], _Gate, Ints]] = {}
    for number, (at, gate) in enumerate(gates):
        centre = bisect_left(positions, at)
        start, stop = (0, None) if number < _REACH else (max(0, centre - _REACH), centre + _REACH)
        for offset, levels, explained in _patterns(gate, rows, missing[start:stop], tests):
            index, name = start + offset, gate.column.name
            # Among equals: a predictor, the simpler rule, and the nearest column before it.
            distance = (positions[index] - at) % len(columns)
            merit = (explained, name != outcome, name in used, -len(levels), -distance)
            if index in best and merit <= best[index][0]:
                continue
            # A school's own trait is missing for all its pupils or for none.
            if len(gate.levels) - len(levels) < 3 or not constant_within(
                gate.column, incomplete[index]
            ):
                best[index] = merit, gate, levels
    return [_question(incomplete[index], *best[index][1:], outcome) for index in sorted(best)]


def _as_gate(column: Column) -> _Gate | None:
    kind = column.variable.kind
    if kind == "numeric" and column.numbers is not None:
        values, counts = column.tally
        if len(values) > _MOST_NUMBERS:
            if counts[values == 0].sum() < _FEWEST_ROWS:
                return None
            groups = np.where(np.isnan(column.numbers), -1, column.numbers != 0)
            return _Gate(column, groups, ["0"], ["0"])
    elif kind not in ("binary", "categorical", "identifier"):
        return None
    if not 2 <= len(column.distinct) <= _MOST_LEVELS:
        return None
    levels = column.levels if column.variable.levels else column.stored
    return _Gate(column, column.groups, levels, column.stored)


def _packed(flags: Bools) -> _Bits:
    """64 rows to a word. Thousands of small matrix products would crawl on a busy machine."""
    padded = np.zeros((len(flags), -(-flags.shape[1] // 64) * 64), dtype=bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1).view(np.uint64)


def _patterns(
    gate: _Gate, rows: Ints, missing: _Bits, tests: int
) -> Iterator[tuple[int, Ints, float]]:
    """Each variable that the gate explains, the levels that skip it, and how many rows agree.

    `missing` is (variables, packed rows).
    """
    groups = gate.groups[rows]
    members = groups == np.arange(max(2, len(gate.levels)))[:, None]
    sizes = members.sum(axis=1)
    absent: Floats = np.bitwise_count(missing[:, None] & _packed(members)).sum(axis=2, dtype=float)
    # Even a small level may have one answer that should not be there.
    allowed = np.maximum((1 - _NEARLY_ALWAYS) * sizes, sizes >= 12)
    skips = (sizes - absent <= allowed) & (sizes >= 3)
    skips[:, len(gate.levels) :] = False
    elsewhere = ~skips @ sizes
    rates = ((absent * ~skips).sum(axis=1) + 1) / (elsewhere + 2)
    likely = (skips @ sizes >= _FEWEST_ROWS) & (elsewhere >= _FEWEST_ROWS) & (rates < _MOSTLY)
    for index in np.flatnonzero(likely):
        # A small level may be all missing by chance, also beside one that is really skipped.
        levels = np.flatnonzero(skips[index] & (rates[index] ** absent[index] * len(sizes) < 0.01))
        inside, hits = sizes[levels].sum(), absent[index, levels].sum()
        total, all_hits = sizes.sum(), absent[index].sum()
        # The hypergeometric probability, times the number of patterns that were tried.
        log_chance = (
            _log_choose(all_hits, hits)
            + _log_choose(total - all_hits, inside - hits)
            - _log_choose(total, inside)
            + _log_choose(len(sizes), len(levels))
        )
        if inside >= _FEWEST_ROWS and log_chance < math.log(_FALSE_ALARM_RATE / tests):
            yield int(index), levels, float(hits - (inside - hits))


def _log_choose(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _question(column: Column, gate: _Gate, chosen: Ints, outcome: str | None) -> Notice:
    name, by = column.name, gate.column.name
    order = {level: at for at, level in enumerate(gate.column.variable.levels)}
    ordered = sorted(chosen, key=lambda at: (order.get(gate.levels[at], 0), gate.levels[at]))
    levels = [gate.levels[at] for at in ordered]
    inside = np.isin(gate.groups, chosen)
    absent, rows = int(column.missing[inside].sum()), int(inside.sum())
    share = f"all {rows:,}" if absent == rows else f"{absent:,} of the {rows:,}"
    where = quoted(levels) if len(levels) == 1 else f"one of {quoted(levels, _MOST_LEVELS)}"
    text = f"'{name}' is missing in {share} rows where '{by}' is {where}, and mostly observed "
    if by == outcome:
        text += (
            "elsewhere. Is it only recorded once the outcome is known? Unless you leave it out, "
            "it is imputed for those rows with nothing to go on, and its effect means nothing."
        )
        return question("follows-outcome", text, [name, by], [leave_out(name)])

    text += (
        "elsewhere. Is it a question that does not apply there? Until you say so, it is imputed "
        f"there too, which can give '{by}' a false effect. If it does apply but was not measured, "
        "as with a test that one site never ran, imputing is right."
    )
    mends = []
    if name == outcome:
        # Setting an outcome to 0 would invent results; those rows are outside the study.
        others = {"column": by, "test": "!=", "values": levels}
        mends.append(Mend("Leave out those rows", {"filters": [others]}))
    else:
        # Commas separate a rule's levels, so a label that has one is named by its code.
        if len(levels) > 1 and any("," in level for level in levels):
            levels = [gate.stored[at] for at in ordered]
        if gate.column.variable.usable and (len(levels) == 1 or "," not in "".join(levels)):
            rule = f"{name} if {by}={','.join(levels)}"
            changes: dict[str, object] = {"not_applicable": [rule]}
            if gate.column.variable.kind == "numeric" and levels != ["0"]:
                changes["kinds"] = {by: "categorical"}
            mends.append(Mend("It does not apply there", changes))
        mends.append(leave_out(name))
    return question("skipped-question", text, [name, by], mends)
