"""The final model's equation, in a form that needs nothing but a calculator."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core.data.codebook import Codebook, Variable
from mivs_core.data.splines import spline_columns
from mivs_core.families.family import INTERCEPT
from mivs_core.validation.encoding import strata_variable
from mivs_core.validation.final_model import FinalModel

BASELINE = "H₀"


def equation(model: FinalModel) -> pd.DataFrame:
    """`term`, `variable`, `level` and `coefficient`. A term is written as it is computed.

    `level` is a multinomial outcome's. A Cox model has its baseline hazards for an intercept.
    """
    design, predictor = model.analysis.design, model.predictor
    family, codebook = design.family, model.analysis.plan.data.codebook
    slopes = predictor.slopes.reshape(len(predictor.slopes), np.size(predictor.constant))
    slopes = family.intercept_sign * slopes[:, : len(family.equations)]
    rows, shift = list[tuple[str, str, Floats]](), np.zeros(len(family.equations))
    for variable in (v for v in design.predictors if v.name in model.analysis.selection.selected):
        if variable.knots:
            at_zero, cubics = _truncated_powers(variable, slopes[design.span_of(variable.name)])
            shift += at_zero
            rows += zip(_spline_terms(variable), [variable.name] * len(cubics), cubics, strict=True)
            continue
        for term in (each for each in design.terms if each.variable == variable.name):
            rows.append((_term(variable, term.level, codebook), variable.name, slopes[term.column]))

    constants = np.atleast_1d(predictor.constant + family.intercept_sign * shift)
    first: list[tuple[str, str, Floats]] = []
    if model.baselines is not None:
        strata = strata_variable(model.analysis)
        names = [f"{BASELINE} where {strata.name} = {v}" for v in strata.levels] if strata else []
        hazards = np.exp(model.baselines + shift)[:, None]
        first = [(n, INTERCEPT, h) for n, h in zip(names or [BASELINE], hazards, strict=False)]
    elif family.intercept_sign < 0:
        cuts = zip(family.intercepts, constants[:, None], strict=True)
        first = [(f"Threshold {name}", INTERCEPT, value) for name, value in cuts]
    elif family.intercepts:
        first = [(INTERCEPT, INTERCEPT, constants)]
    return pd.DataFrame(
        [
            (term, name, level, float(value) + 0.0)
            for term, name, values in (*first, *rows)
            for level, value in zip(family.equations, values, strict=True)
        ],
        columns=["term", "variable", "level", "coefficient"],
    )


def _term(variable: Variable, level: str | None, codebook: Codebook) -> str:
    if variable.parents:
        parts = zip((codebook[name] for name in variable.parents), variable.factors, strict=True)
        return " × ".join(
            _term(parent, factor, codebook) if isinstance(factor, str) else _less(parent, factor)
            for parent, factor in parts
        )
    if variable.zero_of:
        return f"[{variable.zero_of} {'=' if level == 'yes' else '≠'} 0]"
    return variable.term if level is None else f"[{variable.name} = {level}]"


def _less(variable: Variable, value: float) -> str:
    return f"({variable.term} {'+' if value < 0 else '−'} {abs(value):.8g})"


def _spline_terms(variable: Variable) -> Iterator[str]:
    yield variable.term
    yield from (f"{_less(variable, knot)}₊³" for knot in variable.knots)


def _truncated_powers(variable: Variable, slopes: Floats) -> tuple[Floats, Floats]:
    """A spline's constant, and its coefficients of x and of each (x - knot)₊³. The fit is exact."""
    knots = np.array(variable.knots)
    start, width = knots[0], knots[-1] - knots[0]
    inner = (knots - start) / width
    points = np.concatenate([[-1], inner, (inner[1:] + inner[:-1]) / 2, [1.5, 2]])
    cubes = np.maximum(points[:, None] - inner, 0) ** 3
    curve = spline_columns(variable, start + width * points) @ slopes
    found = np.linalg.lstsq(np.column_stack([np.ones(len(points)), points, cubes]), curve)[0]
    return found[0] - found[1] * start / width, np.vstack([found[1] / width, found[2:] / width**3])
