"""What pages and reports say of a time to an event."""

import math
from typing import Any

import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count, listing, plain_number
from mivs_core.design.design import without_intercepts
from mivs_core.families.cox import Cox
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.pipeline.survival import LEVEL, changing_effects, hazards_test, survival_curves
from mivs_core.regression.kaplan_meier import kaplan_meier, median_follow_up
from mivs_core.regression.proportional_hazards import GLOBAL
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Grid, Picture, Text
from mivs_core.reporting.figures.survival import (
    adjusted_figure,
    cumulative_hazard_figure,
    kaplan_meier_figure,
)
from mivs_core.reporting.sentences import standardising_phrase
from mivs_core.reporting.survey import is_weighted

_MOST_CURVES = 8


def is_time_to_event(plan: Plan) -> bool:
    return isinstance(plan.roles.family, Cox)


def time_title(plan: Plan) -> str:
    columns = plan.recipe.response_columns
    if "time_from" in columns:
        return f"Days since {columns['time_from']}"
    return plan.data.codebook[columns["time"]].title


def by_time(plan: Plan, time: float) -> str:
    columns = plan.recipe.response_columns
    start = "day" if "time_from" in columns else f"{columns['time']} ="
    return f"by {start} {plain_number(time)}"


def follow_up_facts(plan: Plan) -> dict[str, Any]:
    """A median that is not reached is NaN, and so is the median survival beside other events."""
    family = _cox(plan)
    time, status = family.time, family.response.y[0]
    competing = bool(family.response.outcome.censored)
    return {
        "events": int(status.sum()),
        "censored": int(len(status) - status.sum()),
        "median_follow_up": median_follow_up(time, status, _weights(plan)),
        "longest_follow_up": float(time.max()),
        "median_survival": math.nan
        if competing
        else kaplan_meier(time, status, _weights(plan)).median,
        "strata": len(set(family.strata)),
        "cause_specific": competing,
    }


def follow_up_sentence(plan: Plan, with_longest: bool = True) -> str:
    """The longest follow-up is one person's, so a report goes without it."""
    facts, outcome = follow_up_facts(plan), _cox(plan).response.outcome
    columns = plan.recipe.response_columns
    unit = "In days" if "time_from" in columns else f"In the units of '{columns['time']}'"
    times = {
        "longest follow-up": facts["longest_follow_up"] if with_longest else math.nan,
        "median follow-up": facts["median_follow_up"],
        "median time to the event": facts["median_survival"],
    }
    parts = [
        f"the {name} is {plain_number(round(time) if time >= 100 else float(f'{time:.3g}'))}"
        for name, time in times.items()
        if not math.isnan(time)
    ]
    unit += " and weighted" if is_weighted(plan.roles.survey) else ""
    return (
        f"Of {count(plan.data.rows, 'row')}, {facts['events']:,} had the event ({outcome.name} is "
        f"{outcome.levels[1]}), and {facts['censored']:,} count as censored (it is "
        f"{outcome.levels[0]})."
    ) + (f" {unit}, {listing(parts)}." if parts else "")


def follow_up_picture(plan: Plan) -> Picture:
    family = _cox(plan)
    curve = kaplan_meier(family.time, family.response.y[0], _weights(plan))
    at_risk = "Under each time is the number of rows that are still followed."
    if family.risk_refusal:
        figure = cumulative_hazard_figure(curve, time_title(plan))
        return Picture("Nelson-Aalen curve", figure, f"{at_risk} {family.risk_refusal}")
    note = f"All rows together, with a 95% band that takes them as independent. {at_risk}"
    if plan.roles.survey:
        note = f"All rows together, under the survey's design, so without a band. {at_risk}"
    return Picture("Kaplan-Meier curve", kaplan_meier_figure(curve, time_title(plan)), note)


def hazards_blocks(analysis: Analysis) -> list[Text | Grid]:
    test = hazards_test(analysis.design, analysis.pooled)
    if test is None or test.empty:
        return []
    titles = analysis.design.titles | {GLOBAL: "All together"}
    shown = pd.DataFrame(
        {
            "Variable": titles[row.variable],
            "p": "–" if math.isnan(row.p_value) else numbers.p_value(row.p_value),
            "Over time, the hazard ratio": (row.trend or "changes")
            if row.p_value < LEVEL and row.variable != GLOBAL
            else "–",
        }
        for row in test.itertuples()
    )
    note = "Grambsch and Therneau's test against the Kaplan-Meier scale of time"
    note += ", pooled over the imputations by D2" if analysis.design.imputations > 1 else ""
    note += ". A small p says that the effect changes over time."
    note += " The test takes the rows as independent." if analysis.design.clusters else ""
    note += (
        " Each statistic is divided by its design effect, which is approximate."
        if analysis.design.survey
        else ""
    )
    grid = Grid("Test of proportional hazards", shown, note, test, "Proportional hazards")
    return [Text(_hazards_verdict(analysis, test)), grid]


def _hazards_verdict(analysis: Analysis, test: pd.DataFrame) -> str:
    names, premise = changing_effects(test), "A Cox model takes each hazard ratio to be constant."
    if test["p_value"].isna().all():
        return f"{premise} There are too few events to test that."
    if not names and not test["p_value"].iloc[-1] < LEVEL:
        chance = ", beyond what chance gives among so many variables"
        return (
            f"{premise} The test finds no sign against that"
            f"{chance if (test['p_value'] < LEVEL).any() else ''}."
        )
    codebook = analysis.plan.data.codebook
    grouping = [name for name in names if codebook[name].levels]
    amounts = [name for name in names if not codebook[name].levels]
    advice = [
        f"{premise} That is in doubt{f' for {listing(names)}' if names else ''}.",
        "Report such a hazard ratio as an average over this follow-up, and distrust predicted "
        "risks and adjusted curves.",
    ]
    if grouping:
        advice.append(
            f"If you only adjust for {grouping[0]}, make it the strata: it then needs no hazard "
            "ratio."
        )
    if amounts:
        advice.append(
            f"For {listing(amounts)}, a wrong scale can look the same, so try a spline or a "
            "logarithm."
        )
    return " ".join(advice)


def curve_variables(analysis: Analysis) -> list[str]:
    """Those that have adjusted curves, the clearest effect first."""
    by_p = (
        without_intercepts(analysis.pooled.table)
        .dropna(subset="p_value")
        .sort_values("p_value", kind="stable")
    )
    variables = (analysis.plan.data.codebook[name] for name in dict.fromkeys(by_p["variable"]))
    return [
        v.name for v in variables if not (v.parents or v.skips) and len(v.levels) <= _MOST_CURVES
    ]


def adjusted_block(analysis: Analysis, name: str) -> Picture | Text:
    """The curves, or why there are none."""
    try:
        table = survival_curves(analysis.design, analysis.pooled, name)
    except MivsError as error:
        return Text(str(error))
    variable, followed = analysis.plan.data.codebook[name], table[table["extrapolated"] == 0]
    curves = {
        f"{name} = {value if variable.levels else numbers.short(value)}": curve
        for value, curve in followed.groupby("value", sort=False)
    }
    note = f"The share without the event {standardising_phrase(analysis, variable)}"
    note += (
        " The curves end with the stratum that ends first." if len(followed) < len(table) else ""
    )
    figure = adjusted_figure(curves, time_title(analysis.plan))
    return Picture(f"Adjusted survival by {variable.title}", figure, note)


def _weights(plan: Plan) -> Floats | None:
    return plan.roles.survey.weights if plan.roles.survey else None


def _cox(plan: Plan) -> Cox:
    assert isinstance(plan.roles.family, Cox)
    return plan.roles.family
