"""A design's columns, had a variable taken another value. Interactions and skip rules follow it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.weighted import quantiles
from mivs_core._utils.wording import suggestion
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.derived import product_values
from mivs_core.data.skips import skipped
from mivs_core.design.design import Design
from mivs_core.design.terms import basis_of
from mivs_core.regression.refit import Refits


def changed_variables(design: Design, names: Sequence[str], variable: str) -> list[Variable]:
    """Those of the model that move with `variable`: itself, what it skips, and their products."""
    model = [each for each in design.predictors if each.name in names]
    moved = {variable, *(each.name for each in model if variable in each.with_gates)}
    changed = [each for each in model if moved.intersection(each.parents or (each.name,))]
    if not changed:
        settable = dict.fromkeys(name for each in model for name in each.parents or (each.name,))
        raise MivsError(
            f"Adjusted results need a variable of the model, other than an interaction, and "
            f"'{variable}' is none. {suggestion(variable, settable) if model else ''}".strip()
        )
    for each in changed:
        if absent := [name for name in each.parents if name not in design.names]:
            raise MivsError(
                f"Adjusted results must recompute '{each.name}', and '{absent[0]}' is no "
                "predictor. Make it one."
            )
    return changed


def usable_imputations(design: Design, refits: Refits, changed: list[Variable]) -> list[int]:
    """Those that estimate every coefficient of the changed variables."""
    names = [each.name for each in changed]
    own = [position for name in names for position in refits.positions(name)]
    usable = np.flatnonzero(refits.estimable[:, own].all(axis=1)).tolist()
    if len(own) < sum(t.variable in names for t in design.coefficients.values()) or not usable:
        raise MivsError(
            f"The effect of '{names[0]}' cannot be told from those of the other variables or any "
            "strata, so it has no adjusted results. Choose another variable."
        )
    return usable


def settings_of(
    design: Design, name: str, values: Sequence[float | str] | None = None
) -> dict[float | str, float]:
    """Each value with its code in the design. By default every level, or the observed quartiles."""
    variable = design.predictors[design.names.index(name)]
    if levels := variable.levels:
        for value in values or ():
            if value not in levels:
                raise MivsError(
                    f"'{name}' has no level '{value}'. {suggestion(str(value), levels)}"
                )
        return {value: float(levels.index(value)) for value in values or levels}
    if values is None:
        codes = quantiles(design.observed_values(name), (0.25, 0.5, 0.75)).tolist()
        return {float(f"{variable.in_own_units(code):.12g}"): code for code in codes}
    numbers = np.array([np.nan if isinstance(value, str) else value for value in values], float)
    if not np.isfinite(numbers).all() or (variable.logged and (numbers <= 0).any()):
        kind = "positive numbers" if variable.logged else "numbers"
        raise MivsError(f"The values of '{name}' must be {kind}.")
    return dict(
        zip(
            numbers.tolist(),
            (np.log(numbers) if variable.logged else numbers).tolist(),
            strict=True,
        )
    )


def with_value(
    design: Design, imputation: int, changed: list[Variable], variable: str, code: float
) -> Floats:
    """One imputation's x, with every row at that value, as far as the skip rules allow.

    A row to which a question did not apply, and now does, gets the typical answer.
    """
    x, codebook = design.x[imputation].copy(), Codebook(design.predictors)
    before = {
        each.name: basis_of(each).values(x[:, design.span_of(each.name)])
        for each in design.predictors
        if any(each.name in (*other.parents, *other.with_gates) for other in changed)
    }
    values = before | {variable: np.full(design.rows, code)}
    for each in _gates_first(changed):
        own = values[each.name]
        if each.name != variable:
            own = np.where(skipped(each, codebook, before), _typical_answer(design, each), own)
        values[each.name] = _unless_skipped(each, codebook, values, own)
    _write(design, x, changed, values)
    return x


def columns_at(design: Design, values: Mapping[str, Floats]) -> Floats:
    """Rows with these values of some variables, and 0 in all other columns.

    A product with another variable is then 0: that one is at its reference level or its centre.
    But a question that is given applies, and one whose gate is given has its typical answer.
    """
    x = np.zeros((max(map(len, values.values())), design.x.shape[2]))
    codebook = Codebook(design.predictors)
    known = {name: np.broadcast_to(own, len(x)) for name, own in values.items()}
    for each in _gates_first(v for v in design.predictors if values.keys() & v.with_gates):
        for skip in (s for s in each.skips if s.gate in codebook and s.gate not in known):
            asked = [level not in skip.levels for level in codebook[skip.gate].levels]
            known[skip.gate] = np.full(len(x), float(np.argmax(asked)))
        if each.name not in known:
            typical = np.full(len(x), _typical_answer(design, each))
            known[each.name] = _unless_skipped(each, codebook, known, typical)
    given = [v for v in design.predictors if set(v.parents or (v.name,)) <= known.keys()]
    _write(design, x, given, known)
    return x


def _gates_first(variables: Iterable[Variable]) -> list[Variable]:
    """The skipped questions among them."""
    return sorted((each for each in variables if each.skips), key=lambda v: len(v.with_gates))


def _typical_answer(design: Design, question: Variable) -> float:
    """The median, or the commonest level, where it applies."""
    answers = design.observed_values(question.name)
    return float(
        np.bincount(answers.astype(int)).argmax() if question.levels else np.median(answers)
    )


def _unless_skipped(
    question: Variable, codebook: Codebook, values: Mapping[str, Floats], answers: Floats
) -> Floats:
    gone = skipped(question, codebook, {**values, question.name: answers})
    return np.where(gone, question.fill, answers) if gone.any() else answers


def _write(
    design: Design, x: Floats, variables: list[Variable], values: Mapping[str, Floats]
) -> None:
    codebook = Codebook(design.predictors)
    for each in variables:
        own = product_values(each, codebook, values) if each.parents else values[each.name]
        x[:, design.span_of(each.name)] = basis_of(each).columns(own)
