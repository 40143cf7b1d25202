"""Splines and interactions, as pictures and tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.wording import distinct_numbers, listing
from mivs_core.data.codebook import Variable
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.form_checks import nonlinearity_tests
from mivs_core.regression.contrasts import (
    curve_differences,
    effects_within,
    grid_of,
    pooled_contrasts,
    pooled_curve,
)
from mivs_core.regression.counterfactual import columns_at, settings_of
from mivs_core.regression.pooling import refits_of
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Grid, Picture
from mivs_core.reporting.figures.curves import curve_figure
from mivs_core.reporting.figures.forest import forest, interval_trace
from mivs_core.reporting.figures.style import ACCENT, variable_colours
from mivs_core.reporting.sentences import questions_after
from mivs_core.reporting.tables import interval_texts, main_effects_caveat
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.curves import bootstrap_band

_MOST_LINES = 5


def splines_of(analysis: Analysis) -> list[Variable]:
    return [
        v for v in analysis.design.predictors if v.knots and v.name in analysis.pooled.variables
    ]


def curve_picture(
    analysis: Analysis, variable: Variable, bootstrap: Bootstrap | None = None
) -> Picture:
    design, name = analysis.design, variable.name
    table = pooled_curve(design, refits_of(design, analysis.pooled), name)
    note = "The shading is the pooled 95% band"
    if bootstrap:
        differences = curve_differences(design, name, grid_of(design, name))
        table[["low", "high"]] = bootstrap_band(bootstrap, differences)
        note += ", and the dashed lines the bootstrap's, which allows for any selection"
    elif analysis.selection.data_driven:
        note += ", which ignores the selection"
    median, *knots = distinct_numbers(
        [variable.in_own_units(v) for v in (variable.median, *variable.knots)]
    )
    note += f". The bars show where the observed values lie. The knots are at {listing(knots)}."
    if any(
        name in each.parents for each in design.predictors if each.name in analysis.pooled.variables
    ):
        note += " It holds at the mean or reference level of what it interacts with."
    curves = {
        "" if level is None else f"{level} vs {design.outcome.levels[0]}": table
        if level is None
        else table[table["level"] == level]
        for level in design.family.equations
    }
    colour = variable_colours(design.names)[name] if len(curves) == 1 else None
    figure = curve_figure(
        curves,
        colour,
        design.family,
        _title(variable),
        _spread(analysis, variable),
        f"the median ({median})",
    )
    return Picture(f"The curve of {_title(variable)}", figure, note)


def curve_tests(analysis: Analysis) -> Grid:
    design, joint = analysis.design, analysis.pooled.tests.set_index("variable")["p_value"]
    exact = nonlinearity_tests(design, analysis.pooled)
    bends = exact.set_index("variable")["p_value"]
    shown = pd.DataFrame(
        {"Variable": v.title}
        | {
            heading: numbers.p_value(own[v.name]) if v.name in own else "–"
            for heading, own in (
                ("p, for any effect", joint),
                ("p, for a curve rather than a line", bends),
            )
        }
        for v in splines_of(analysis)
    )
    note = (
        "Pooled Wald tests (D1). A large p in the last column gives no evidence against a straight "
        "line. The other p tests that the curve is flat."
    ) + main_effects_caveat(analysis, [each.name for each in splines_of(analysis)])
    return Grid("Tests of the curves", shown, note, exact, "Curves")


def interactions_of(analysis: Analysis) -> list[tuple[Variable, Variable]]:
    """The pairs with a product in the model, a number first."""
    by_name = {each.name: each for each in analysis.design.predictors}
    pairs = dict.fromkeys(by_name[name].parents for name in analysis.pooled.variables)
    ordered = (
        sorted((by_name[n] for n in pair), key=lambda v: (bool(v.levels), not v.knots))
        for pair in pairs
        if pair and set(pair) <= by_name.keys()
    )
    return [(one, other) for one, other in ordered]


def interaction_blocks(analysis: Analysis, one: Variable, other: Variable) -> list[Picture | Grid]:
    family = analysis.design.family
    first = _effects(analysis, one, other)
    exact = pd.concat([first, _effects(analysis, other, one)], ignore_index=True)
    texts = [interval_texts(row, family) for row in exact.itertuples()]
    shown = pd.DataFrame(
        {
            "Effect of": row.effect,
            "Where": row.where,
            family.ratio_label or "Estimate": size,
            "95% interval": interval,
            "p": "" if np.isnan(row.p_value) else numbers.p_value(row.p_value),
        }
        for row, (size, interval) in zip(exact.itertuples(), texts, strict=True)
    )
    note = "Each variable's effect at each level or quartile of the other."
    note += _held_fixed(analysis, one, other)
    note += " The intervals ignore the selection." if analysis.selection.data_driven else ""
    title = f"{_title(one)} and {_title(other)} together"
    if one.levels or len(family.equations) > 1 or len(other.levels) > _MOST_LINES:
        labels = [f"{row.effect}, where {row.where}" for row in first.itertuples()]
        sizes = ["{} ({})".format(*each) for each in texts[: len(first)]]
        traces = [
            interval_trace(
                (row.conf_low, row.estimate, row.conf_high), y, ACCENT, f"{labels[y]}: {sizes[y]}"
            )
            for y, row in enumerate(first.itertuples())
        ]
        picture = Picture(
            title,
            forest(traces, family, labels, sizes),
            "Without an interaction, an effect would be the same in every group.",
        )
    else:
        picture = _lines(analysis, one, other, title)
    return [
        picture,
        Grid(
            f"The effects within {title.removesuffix(' together')}",
            shown,
            note,
            exact,
            "Interaction",
        ),
    ]


def _held_fixed(analysis: Analysis, one: Variable, other: Variable) -> str:
    """Where the variables stand that these two cannot be read without."""
    pair, note = {one.name, other.name}, ""
    questions = sorted({q for name in pair for q in questions_after(analysis, name)} - pair)
    if questions:
        note += (
            f" The median or commonest answer to {listing(questions)} is taken where it applies."
        )
    partners = {
        n for a, b in interactions_of(analysis) if pair & {a.name, b.name} for n in (a.name, b.name)
    }
    if others := sorted(partners - pair - {*questions, *one.with_gates, *other.with_gates}):
        note += f" They hold at the mean or reference level of {listing(others)}."
    return note


def value_labels(variable: Variable, values: list[float | str]) -> list[str]:
    return list(map(str, values)) if variable.levels else distinct_numbers(list(map(float, values)))


def _lines(analysis: Analysis, one: Variable, other: Variable, title: str) -> Picture:
    design, grid = analysis.design, grid_of(analysis.design, one.name)
    settings = settings_of(design, other.name)
    labels, codes = value_labels(other, list(settings)), list(settings.values())
    median, base = (
        float(np.median(design.observed_values(one.name))),
        0 if other.levels else len(codes) // 2,
    )
    start = columns_at(design, {one.name: np.array([median]), other.name: np.array([codes[base]])})
    curves = {
        f"{other.name} = {label}": pooled_contrasts(
            design,
            refits_of(design, analysis.pooled),
            columns_at(design, {one.name: grid, other.name: np.array([code])}) - start,
        ).assign(value=list(map(one.in_own_units, grid)))
        for label, code in zip(labels, codes, strict=True)
    }
    at = (
        f"{one.name} = {distinct_numbers([one.in_own_units(median)])[0]} and {other.name} = "
        f"{labels[base]}"
    )
    figure = curve_figure(
        curves, None, design.family, _title(one), _spread(analysis, one), "the reference point"
    )
    note = f"Against {at}, with 95% bands. Without an interaction the lines would be parallel."
    return Picture(title, figure, note)


def _effects(analysis: Analysis, one: Variable, other: Variable) -> pd.DataFrame:
    """Of `one`, at each level or quartile of `other`."""
    design, own = analysis.design, list(settings_of(analysis.design, one.name).items())
    if one.levels:
        steps = {
            f"{one.name}: {level} vs {own[0][0]}": (code, own[0][1]) for level, code in own[1:]
        }
    elif one.knots:
        high, low = value_labels(one, [own[-1][0], own[0][0]])
        steps = {f"{one.name}: {high} vs {low}": (own[-1][1], own[0][1])}
    else:
        steps = {f"{one.term}, per unit": (own[0][1] + 1, own[0][1])}
    settings = settings_of(design, other.name)
    places = zip(value_labels(other, list(settings)), settings.values(), strict=True)
    rows = [
        (e, f"{other.name} is {label}", pair, code)
        for label, code in places
        for e, pair in steps.items()
    ]
    pairs, codes = np.array([row[2] for row in rows]), np.array([row[3] for row in rows])
    table = effects_within(
        design, refits_of(design, analysis.pooled), one.name, pairs, {other.name: codes}
    )
    points = table.pop("point")
    names = [
        rows[p][0] + (f", for {level}" if isinstance(level, str) else "")
        for p, level in zip(points, table["level"], strict=True)
    ]
    table.insert(0, "effect", names)
    table.insert(1, "where", [rows[point][1] for point in points])
    return table.sort_values("effect", kind="stable", key=lambda c: c.map(names.index))


def _title(variable: Variable) -> str:
    return replace(variable, logged=False).title


def _spread(analysis: Analysis, variable: Variable) -> Floats:
    values = analysis.design.observed_values(variable.name)
    return np.exp(values) if variable.logged else values
