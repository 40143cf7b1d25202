"""Results as tables for people to read."""

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from mivs_core._utils.wording import listing
from mivs_core.design.design import Design
from mivs_core.families.family import INTERCEPT, Family
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.effects import Per, effects, unit_steps
from mivs_core.reporting import numbers
from mivs_core.selection.registry import find_method
from mivs_core.selection.significance import Decisions

PER_LABELS: dict[Per, str] = {"unit": "unit", "sd": "SD", "iqr": "IQR"}


def effect_table(analysis: Analysis, per: Per = "unit") -> pd.DataFrame:
    """The pooled table at full precision, with a readable `label` for each term."""
    table = effects(analysis.design, analysis.pooled.table, per)
    table["label"] = table["term"].map(step_labels(analysis.design, per, set(table["term"])))
    return table


def step_labels(design: Design, per: Per, terms: Container[str] | None = None) -> dict[str, str]:
    steps = unit_steps(design, per, terms)
    return {
        term: label + (_per_suffix(*steps[term], per) if term in steps else "")
        for term, label in term_labels(design).items()
    }


def term_labels(design: Design) -> dict[str, str]:
    return {name: _intercept_label(name, design.family) for name in design.family.intercepts} | {
        name: term.label for name, term in design.coefficients.items()
    }


def _intercept_label(name: str, family: Family) -> str:
    return f"Threshold {name}" if family.intercept_sign < 0 else name


def interval_texts(row: Any, family: Family) -> tuple[str, str]:
    """A pooled row as its effect and its interval, as ratios where the family has them."""
    is_ratio, values = bool(family.ratio_label), (row.estimate, row.conf_low, row.conf_high)
    with np.errstate(over="ignore"):
        value, *ends = np.exp(values) if is_ratio else values
    interval = " to ".join(numbers.interval_end(end, row.std_error, is_ratio) for end in ends)
    return numbers.effect(value, row.std_error, is_ratio), interval


def pooled_display(analysis: Analysis, per: Per = "unit") -> pd.DataFrame:
    family = analysis.design.family
    ratio_label, scale = family.ratio_label, family.coefficient_label
    method, rows = find_method(analysis.plan.recipe.method), []
    for row in effect_table(analysis, per).itertuples():
        estimate, error = (
            numbers.to_precision(v, row.std_error) for v in (row.estimate, row.std_error)
        )
        effect, interval = interval_texts(row, family)
        cells = {"Estimate": estimate, "SE": error, "95% interval": interval}
        if ratio_label:
            if row.variable == INTERCEPT:  # its exponential is an odds, not a ratio of two
                effect = interval = ""
            cells = {
                ratio_label: effect,
                "95% interval": interval,
                scale: estimate,
                "SE": error,
            }
        tail = {"p": numbers.p_value(row.p_value), "Missing information": numbers.percent(row.fmi)}
        if row.term in (design_effects := analysis.pooled.design_effects):
            tail = {"Design effect": numbers.significant(design_effects[row.term], 2)} | tail
        if analysis.design.clusters:
            tail = {"df": f"{row.df:,.{int(row.df < 10)}f}"} | tail
        if method.shown_with_refit:
            own = analysis.selection.penalized[row.term] * (row.step if row.per else 1)
            tail[f"{method.label}'s {scale.lower() if ratio_label else 'estimate'}"] = (
                numbers.to_precision(own, row.std_error)
            )
        rows.append({"Term": row.label} | cells | tail)
    # Thresholds have no ratio, and would push the effects down.
    first = len(family.intercepts) if family.intercept_sign < 0 else 0
    return pd.DataFrame(rows[first:] + rows[:first])


def pooled_download(analysis: Analysis, per: Per) -> pd.DataFrame:
    """At full precision. Rescaled effects say what they are per."""
    table = effects(analysis.design, analysis.pooled.table, per)
    if design_effects := analysis.pooled.design_effects:
        table["design_effect"] = table["term"].map(design_effects)
    table = analysis.design.with_levels(table)
    return table.drop(columns=["per", "step"]) if per == "unit" else table


def joint_words(analysis: Analysis) -> tuple[str, str]:
    """The title of the joint tests, and how to read them."""
    design, tested = analysis.design, set(analysis.pooled.tests["variable"])
    caveat = main_effects_caveat(analysis, tested)
    if len(design.family.equations) > 1 or any(
        v.knots for v in design.predictors if v.name in tested
    ):
        return (
            "Variables as a whole",
            f"The pooled Wald test (D1) that a variable has no effect.{caveat}",
        )
    return (
        "Categorical variables as a whole",
        f"The pooled Wald test (D1) that all the levels of a variable are alike.{caveat}",
    )


def main_effects_caveat(analysis: Analysis, tested: Container[str]) -> str:
    """A test of a variable's own terms leaves out its products, and the questions after it."""
    model = (v for v in analysis.design.predictors if v.name in analysis.pooled.variables)
    partly = (name for v in model for name in (*v.parents, *v.with_gates[1:]) if name in tested)
    if not (names := list(dict.fromkeys(partly))):
        return ""
    return (
        f" For {listing(names)} that is only the effect in the pooled table, which holds at one "
        "point; there may be one elsewhere."
    )


def joint_display(analysis: Analysis) -> pd.DataFrame:
    tests = analysis.pooled.tests
    return pd.DataFrame(
        {
            "Variable": tests["variable"].map(analysis.design.titles),
            "F": [numbers.significant(value) for value in tests["statistic"]],
            "df": [f"{t.df1} and {t.df2:,.0f}" for t in tests.itertuples()],
            "p": [numbers.p_value(value) for value in tests["p_value"]],
        }
    )


def penalized_table(analysis: Analysis) -> pd.DataFrame:
    variables = analysis.design.parameters
    rows = [(t, variables.get(t, t), value) for t, value in analysis.selection.penalized.items()]
    return pd.DataFrame(rows, columns=["term", "variable", "coefficient"])


def penalized_display(analysis: Analysis) -> pd.DataFrame:
    table = penalized_table(analysis)
    table = table[table["variable"].isin([INTERCEPT, *analysis.selection.selected])]
    return pd.DataFrame(
        {
            "Term": table["term"].map(term_labels(analysis.design)),
            "Coefficient": table["coefficient"].map(numbers.significant),
        }
    )


def decisions_display(decisions: Decisions) -> pd.DataFrame:
    rows = [
        (s.variable, s.action.capitalize(), numbers.p_value(s.p_value)) for s in decisions.steps
    ]
    return pd.DataFrame(rows, columns=["Variable", "Decision", "Pooled p"])


def _per_suffix(used: Per, step: float, wanted: Per) -> str:
    if wanted == "unit":
        return ""
    if used == "unit":
        return " (per unit; its IQR is 0)"
    return f" (per {PER_LABELS[wanted]}, {numbers.significant(step)})"
