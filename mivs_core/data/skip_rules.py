"""Apply rules such as 'cigarettes if smoker=no', which say where a question does not apply."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count, listing, quoted, suggestion
from mivs_core.data.codebook import Codebook, Skip, Variable, level_label
from mivs_core.data.imputed import (
    ImputedData,
    Source,
    all_values,
    file_rows,
    map_frames,
    observed_frame,
)
from mivs_core.data.skips import skipped
from mivs_core.data.table import with_columns


def parse_rule(text: str, codebook: Codebook) -> tuple[str, str, str]:
    """The question, its gate, and the gate's levels as typed. Names may hold 'if' and '='."""
    splits = [
        (
            text[: word.start()].strip(),
            text[word.end() : sign.start()].strip(),
            text[sign.end() :].strip(),
        )
        for word in re.finditer(r"\sif\s", text)
        for sign in re.finditer(r"(?<![<>!=])==?", text)
        if sign.start() > word.end()
    ]
    if not splits:
        raise MivsError(
            f"'{text}' does not say where a question was skipped. Write it like 'cigarettes if "
            "smoker=no', with commas between several levels."
        )
    name, gate, levels = max(splits, key=lambda s: (s[0] in codebook) + (s[1] in codebook))
    return codebook[name].name, codebook[gate].name, levels


def with_skips(source: Source, rules: Sequence[str], unfiltered: Source) -> Source:
    """Where a question does not apply, a number is 0 and a category has its reference level."""
    own: dict[str, dict[str, tuple[str, ...]]] = {}  # by question and gate, the levels
    for name, gate, typed in (parse_rule(text, source.codebook) for text in rules):
        for each in (name, gate):
            if (found := source.codebook[each]).kind != "constant" and not found.usable:
                raise MivsError(
                    f"'{each}' cannot be in a skip rule: {found.reason}. Change its type."
                )
        levels = _levels(source, unfiltered, gate, typed)
        if not (source.codebook[name].usable and source.codebook[gate].usable and levels):
            continue  # a filter has left the rule nothing to do
        if source.codebook[gate].kind == "numeric":
            source, gate, levels = _with_zero_gate(source, gate, levels), f"{gate} is 0", ("yes",)
        earlier = own.setdefault(name, {}).get(gate, ())
        own[name][gate] = tuple(dict.fromkeys([*earlier, *levels]))
    try:
        order = list(TopologicalSorter(own).static_order())
    except CycleError as error:
        raise MivsError(
            f"The skip rules of {quoted(error.args[1][1:])} go in a circle. Remove one of them."
        ) from None
    for name in (name for name in order if name in own):
        source = _applied(source, name, [Skip(*each) for each in own[name].items()])
    return source


def _levels(source: Source, unfiltered: Source, gate: str, typed: str) -> tuple[str, ...]:
    """Those that the rows still have. A level may be named by its label or by its code."""
    variable = source.codebook[gate]
    stored = [level_label(value) for value in all_values(unfiltered, gate).dropna().unique()]
    known = {code: variable.value_labels.get(code, code) for code in stored}
    known |= {label: label for label in known.values()}
    wanted = []
    for value in [typed] if typed in known else [each.strip() for each in typed.split(",")]:
        if (
            level := known.get(value)
            or known.get(level_label(pd.to_numeric(value, errors="coerce")))
        ) is None:
            raise MivsError(f"'{gate}' never has the value '{value}'. {suggestion(value, known)}")
        wanted.append(level if variable.levels else next(c for c in known if known[c] == level))
    if variable.levels and set(variable.levels) <= set(wanted):
        raise MivsError(
            f"The skip rule names every level of '{gate}', so its question would never apply. "
            "Name only the levels that skip it, or leave the question out."
        )
    return (
        tuple(each for each in variable.levels if each in wanted)
        if variable.levels
        else tuple(wanted)
    )


def _with_zero_gate(source: Source, name: str, values: tuple[str, ...]) -> Source:
    """A line through a number cannot carry the difference at 0, so a yes/no column is added."""
    variable, gate = source.codebook[name], f"{name} is 0"
    if values != ("0",):
        raise MivsError(
            f"'{name}' is numeric, so only its 0 can skip a question. Make it categorical."
        )
    if gate in source.codebook:
        if source.codebook[gate].zero_of != name:
            raise MivsError(f"There is a column called '{gate}' already. Rename it.")
        return source

    def extended(frame: pd.DataFrame) -> pd.DataFrame:
        numbers = variable.encode(frame[name])
        words = pd.Series(np.where(numbers == 0, "yes", "no"), frame.index, dtype="str")
        return with_columns(frame, {gate: words.mask(np.isnan(numbers))})

    added = Variable(gate, "binary", ("no", "yes"), zero_of=name)
    number = replace(variable, skips=(*variable.skips, Skip(gate, ("yes",), left_blank=False)))
    variables = [number if each is variable else each for each in source.codebook]
    return replace(map_frames(source, extended), codebook=Codebook((*variables, added)))


def _applied(source: Source, name: str, skips: list[Skip]) -> Source:
    codebook, before = source.codebook, source.codebook[name]
    inherited = [each for skip in skips for each in codebook[skip.gate].skips]
    known = [(skip.gate, skip.levels) for skip in before.skips]
    if not (
        new := [s for s in dict.fromkeys([*skips, *inherited]) if (s.gate, s.levels) not in known]
    ):
        return source
    fill = before.skips[0].fill if before.skips else before.levels[0] if before.levels else "0"
    variable = replace(before, skips=tuple(replace(skip, fill=fill) for skip in new))
    frame = observed_frame(source)
    rows, values = _skipped_rows(variable, codebook, frame), before.encode(frame[name])
    blank = bool(np.isnan(values[rows]).sum() >= (values[rows] == variable.fill).sum())
    variable = replace(
        variable, skips=(*before.skips, *(replace(s, left_blank=blank) for s in variable.skips))
    )
    cell = all_values(source, name)[before.encode(all_values(source, name)) == variable.fill]
    changed = map_frames(source, partial(_filled, variable, codebook, cell))
    notes = _notes(
        source, variable, skips, rows, rows & ~np.isnan(values) & (values != variable.fill)
    )
    return replace(
        changed,
        codebook=Codebook(tuple(variable if each is before else each for each in codebook)),
        warnings=(*source.warnings, *notes),
    )


def _skipped_rows(variable: Variable, codebook: Codebook, frame: pd.DataFrame) -> np.ndarray:
    values = {name: codebook[name].encode(frame[name]) for name in variable.with_gates}
    return skipped(variable, codebook, values)


def _filled(
    variable: Variable, codebook: Codebook, cell: pd.Series, frame: pd.DataFrame
) -> pd.DataFrame:
    """`cell` starts with the reference level as the file stores it."""
    rows, column = _skipped_rows(variable, codebook, frame), frame[variable.name]
    if variable.levels:
        return with_columns(frame, {variable.name: column.mask(rows, cell.iloc[0])})
    return with_columns(frame, {variable.name: np.where(rows, 0.0, variable.encode(column))})


def rule_text(skips: Sequence[Skip]) -> str:
    """To follow 'where'."""
    return " or ".join(
        skip.gate if skip.gate.endswith(" is 0") else f"{skip.gate} is {' or '.join(skip.levels)}"
        for skip in skips
    )


def _notes(
    source: Source, variable: Variable, skips: list[Skip], rows: np.ndarray, contrary: np.ndarray
) -> list[Notice]:
    name, where = variable.name, rule_text(skips)
    fill = f"its reference level, {variable.skips[0].fill}" if variable.levels else "0"
    text = (
        f"'{name}' does not apply where {where} ({count(rows.sum(), 'row')}), and is {fill} there. "
        "Its effect is that among the others, and a model with it always has "
        f"{quoted(variable.with_gates[1:])} too."
    )
    notes = [Notice("not-applicable", text, variables=[name])]
    if contrary.any():
        text = (
            f"'{name}' has an answer in {count(contrary.sum(), 'row')} where {where} (row "
            f"{listing(file_rows(source)[contrary] + 1, 4)}). The rule overrules those answers; "
            "check which of the two is wrong."
        )
        notes.append(warning("contradicts-rule", text, [name]))
    if isinstance(source, ImputedData) and source.missing[name].to_numpy()[~rows].any():
        text = (
            f"The rule for '{name}' was applied after imputing. Unless the imputation model knew "
            "of it, the other imputed values may be biased: impute the original table with the "
            "rule."
        )
        notes.append(warning("rule-after-imputing", text, [name]))
    return notes
