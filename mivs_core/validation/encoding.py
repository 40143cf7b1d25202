"""New rows as a design's columns, and what is odd about them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import count, listing, plain_number, quoted, suggestion
from mivs_core.data.codebook import Codebook, Variable, level_label
from mivs_core.data.derived import product_values
from mivs_core.data.imputed import observed_frame, unimputed_frames
from mivs_core.data.merging import final_levels
from mivs_core.data.skips import answered, deduced
from mivs_core.pipeline.analysis import Analysis

_EXPOSURE = "exposure"


@dataclass(frozen=True, eq=False)
class Encoded:
    x: Floats  # (rows, the design's columns), with NaN for what is missing or faulty
    strata: Ints
    offset: Floats
    faults: list[list[str]]  # why each row cannot be predicted
    remarks: list[str]  # on each row
    notices: tuple[Notice, ...]  # the same, by variable

    @property
    def usable(self) -> Bools:
        return np.array([not each for each in self.faults])


def profile_variables(analysis: Analysis) -> list[Variable]:
    """What a new row may give. The required variables come first, and the rest help to impute."""
    own = [v for v in analysis.design.predictors if not (v.parents or v.zero_of)]
    required = required_names(analysis)
    return [*_role_variables(analysis), *sorted(own, key=lambda v: v.name not in required)]


def required_names(analysis: Analysis) -> list[str]:
    """The columns that the model's equation reads."""
    codebook, found = analysis.plan.data.codebook, []
    for variable in (codebook[name] for name in analysis.selection.selected):
        for own in [codebook[name] for name in variable.parents] or [variable]:
            found += [codebook[name].zero_of or name for name in own.with_gates]
    return list(dict.fromkeys([*(v.name for v in _role_variables(analysis)), *found]))


def strata_variable(analysis: Analysis) -> Variable | None:
    """With its levels in the order of their codes."""
    data, name = analysis.plan.data, analysis.plan.recipe.response_columns.get("strata")
    if name is None:
        return None
    names = data.codebook[name].value_labels
    labels = map(level_label, observed_frame(data)[name].unique())
    levels = tuple(names.get(label, label) for label in labels)
    return Variable(name, "categorical", levels, value_labels=names)


def _role_variables(analysis: Analysis) -> list[Variable]:
    exposure = analysis.plan.recipe.response_columns.get(_EXPOSURE)
    own = strata_variable(analysis), Variable(exposure, "numeric") if exposure else None
    return [each for each in own if each]


def _modelled(analysis: Analysis) -> list[Variable]:
    """With the parents and gates of the model's terms, even those that are no candidates."""
    own = {variable.name: variable for variable in profile_variables(analysis)}
    codebook = analysis.plan.data.codebook
    parents = (codebook[name] for v in analysis.design.predictors for name in v.parents)
    return [*own.values(), *{v.name: v for v in parents if v.name not in own}.values()]


def _training_values(analysis: Analysis, frame: pd.DataFrame, variable: Variable) -> Floats:
    """Those that were observed, where the question applied."""
    codebook = analysis.plan.data.codebook
    observed = {name: codebook[name].encode(frame[name]) for name in variable.with_gates[1:]}
    observed[variable.name] = variable.encode(frame[variable.name])
    return observed[variable.name][answered(variable, codebook, observed)]


def typical_profile(analysis: Analysis) -> pd.DataFrame:
    """One row of medians and commonest levels, in the file's own units."""
    frame, row = unimputed_frames(analysis.plan.data)[0], dict[str, str | float]()
    for variable in profile_variables(analysis):
        values = _training_values(analysis, frame, variable)
        if variable.levels:
            row[variable.name] = variable.levels[np.bincount(values.astype(int)).argmax()]
        else:
            middle = float(np.quantile(values, 0.5, method="lower"))
            row[variable.name] = float(f"{variable.in_own_units(middle):.12g}")
    return pd.DataFrame([row])


def check_columns(analysis: Analysis, rows: pd.DataFrame) -> None:
    if not (absent := [name for name in required_names(analysis) if name not in rows]):
        return
    others = [name for name in map(str, rows) if name not in analysis.plan.data.codebook]
    hint = suggestion(absent[0], others) if others else ""
    fixed = {variable.name for variable in _role_variables(analysis)} & set(absent)
    raise MivsError(
        f"The new rows have no column {quoted(absent, 12)}, which the model needs. "
        + (f"{hint} " if hint.startswith("Did you") else "")
        + "Name the columns as in the model's data."
        + ("" if fixed else " To have a variable imputed in every row, add it as an empty column.")
    )


def encode_rows(analysis: Analysis, rows: pd.DataFrame) -> Encoded:
    design, frame = analysis.design, unimputed_frames(analysis.plan.data)[0]
    variables, required = _modelled(analysis), required_names(analysis)
    roles = {v.name for v in _role_variables(analysis)}
    cells = {v.name: column_of(analysis, rows, v.name) for v in variables}
    exposure = analysis.plan.recipe.response_columns.get(_EXPOSURE)
    variables = [replace(v, logged=True) if v.name == exposure else v for v in variables]
    given = {v.name: values_of(v, cells[v.name]) for v in variables}
    gates = [v for v in design.predictors if v.zero_of]
    for gate in gates:
        numbers = values_of(
            Variable(gate.zero_of, "numeric"), column_of(analysis, rows, gate.zero_of)
        )
        codes = np.where(numbers == 0, gate.levels.index("yes"), gate.levels.index("no"))
        given[gate.name] = np.where(np.isnan(numbers), np.nan, codes)
    codebook = Codebook((*variables, *gates))
    columns = deduced(codebook, given)
    incomplete = np.zeros(len(rows), bool)
    for name in required:
        incomplete |= np.isnan(columns[name])

    faults: list[list[str]] = [[] for _ in range(len(rows))]
    flags: dict[str, dict[str, Bools]] = {"Imputed": {}, "Beyond the data's range": {}}
    flags["Does not apply"], notices = {}, []
    for variable in variables:
        name, values = variable.name, columns[variable.name]
        # Any other variable matters only where it helps to impute.
        matters = incomplete | (name in required)
        blank = cells[name].isna().to_numpy() & np.isnan(values)
        if (wrong := np.isnan(values) & ~blank & matters).any():
            notices.append(_faulty(variable, cells[name], wrong, name in required))
            for row in np.flatnonzero(wrong) if name in required else ():
                faults[row].append(fault(variable, cells[name].iloc[row]))
        if name in roles:
            for row in np.flatnonzero(blank):
                faults[row].append(f"{name} is missing")
            if blank.any():
                text = f"'{name}' is missing in {in_rows(blank)}, and is never imputed."
                notices.append(warning("new-not-predicted", f"{text} {_UNPREDICTED}", [name]))
            continue
        overruled = ~np.isnan(given[name]) & (given[name] != values)
        if name in required:
            flags["Imputed"][name], flags["Does not apply"][name] = blank, overruled
        if not variable.levels:
            known = _training_values(analysis, frame, variable)
            own = np.where(answered(variable, codebook, columns) & matters, values, np.nan)
            beyond = np.fmax(known.min() - own, own - known.max())
            flags["Beyond the data's range"][name] = beyond > 0
            if (far := beyond > known.std()).any():
                notices.append(_far_out(variable, far, float(np.median(known))))
    usable = np.array([not each for each in faults])
    notices += _summaries(flags, usable, [v.name for v in variables if v.name not in rows])

    for variable in design.predictors:
        if variable.parents:
            columns[variable.name] = product_values(variable, codebook, columns)
    strata, zeros = strata_variable(analysis), np.zeros(len(rows))
    return Encoded(
        design.terms.expand(columns, (len(rows),)),
        np.nan_to_num(columns[strata.name] if strata else zeros).astype(np.int64),
        np.nan_to_num(columns[exposure]) if exposure else zeros,
        faults,
        _remarks(flags, len(rows)),
        tuple(notices),
    )


def column_of(analysis: Analysis, rows: pd.DataFrame, name: str) -> pd.Series:
    """With its levels merged as the model's were. It is empty if the rows lack it."""
    if name not in rows:
        return pd.Series(np.nan, rows.index, name=name)
    if not (merges := analysis.plan.recipe.merge_levels.get(name)):
        return rows[name]
    labels, targets = analysis.plan.source.codebook[name].value_labels, final_levels(merges, name)

    def merged(value: object) -> object:
        level = labels.get(level_label(value), level_label(value))
        return targets.get(level, level)

    return rows[name].astype(object).map(merged, na_action="ignore")


def values_of(variable: Variable, given: pd.Series) -> Floats:
    """NaN for whatever the model cannot take."""
    if variable.levels:
        # A label can look like another level's code. Only numbers that are all codes are codes.
        texts = {level_label(value) for value in given.dropna().unique()}
        coded = pd.api.types.is_numeric_dtype(given) and texts <= set(variable.value_labels)
        named = not coded and texts <= {*variable.levels, *variable.censored}
        return (replace(variable, value_labels={}) if named else variable).encode(given)
    numbers = pd.to_numeric(given.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    if variable.logged:
        numbers = np.log(np.where(numbers > 0, numbers, np.nan))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def fault(variable: Variable, value: object) -> str:
    if variable.levels:
        return f"the data has no {variable.name} of {quoted([level_label(value)])}"
    wanted = "a number above 0, for its logarithm" if variable.logged else "a number"
    return f"{variable.name} is {quoted([level_label(value)])}, and must be {wanted}"


def in_rows(where: Bools) -> str:
    rows = np.flatnonzero(where)
    return f"{count(len(rows), 'new row')} (row {listing(rows + 1, 4)})"


def unreadable(variable: Variable, cells: pd.Series, wrong: Bools, fate: str) -> Notice:
    shown = quoted(map(level_label, cells[wrong].unique()), 4)
    if variable.levels:
        wanted = f"the model knows only {quoted(variable.with_every_kind().levels, 8)}"
    else:
        wanted = f"must be a number{' above 0' if variable.logged else ''}"
    text = f"'{variable.name}' is {shown} in {in_rows(wrong)}, but {wanted}. {fate}"
    return Notice("new-unreadable", text, "warning", [variable.name], [shown])


_UNPREDICTED = "Such rows are not predicted."


def _faulty(variable: Variable, cells: pd.Series, wrong: Bools, is_required: bool) -> Notice:
    fate = f"{_UNPREDICTED} Correct those cells, or empty them if they are unknown."
    helps = "It only helps to impute other variables, so it counts as missing there."
    return unreadable(variable, cells, wrong, fate if is_required else helps)


def _far_out(variable: Variable, far: Bools, median: float) -> Notice:
    text = (
        f"'{variable.name}' is far outside the range of the model's data in {in_rows(far)}. Its "
        f"median there was {plain_number(variable.in_own_units(median))}. Check the units and any "
        "codes for missing values, since such predictions are extrapolations."
    )
    return warning("new-far-out", text, [variable.name])


def _summaries(
    flags: dict[str, dict[str, Bools]], usable: Bools, absent: Sequence[str]
) -> list[Notice]:
    notices = []
    if imputed := {n: own & usable for n, own in flags["Imputed"].items() if (own & usable).any()}:
        rows = int(np.any(list(imputed.values()), axis=0).sum())
        text = (
            f"Missing values of {quoted(imputed)} in {count(rows, 'new row')} were imputed from "
            "those rows' other predictors, and never from their outcome."
        )
        text += f" The columns {quoted(absent)} would have helped." if absent else ""
        notices.append(Notice("new-imputed", text, variables=imputed))
    for name, own in flags["Does not apply"].items():
        if own.any():
            text = (
                f"'{name}' has an answer in {in_rows(own)} where it does not apply. As in the "
                "model's data, the skip rule decides."
            )
            notices.append(warning("new-overruled", text, [name]))
    return notices


def _remarks(flags: dict[str, dict[str, Bools]], rows: int) -> list[str]:
    remarks = [""] * rows
    for heading, by_name in flags.items():
        names, marks = np.array(list(by_name), object), np.array(list(by_name.values()))
        for row in np.flatnonzero(marks.any(axis=0)):
            remarks[row] = f"{remarks[row]} {heading}: {quoted(names[marks[:, row]])}.".strip()
    return remarks
