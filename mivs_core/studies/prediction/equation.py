"""The equation and the sample size, in words and tables."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.wording import count, listing
from mivs_core.data.merging import final_levels
from mivs_core.data.skip_rules import rule_text
from mivs_core.pipeline.analysis import Analysis
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Block, Grid, Text
from mivs_core.reporting.survival import by_time
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.encoding import required_names
from mivs_core.validation.equation import BASELINE, equation
from mivs_core.validation.final_model import FinalModel, final_model
from mivs_core.validation.sample_size import USUAL_SHARE, sample_size

_CRITERIA = {
    "shrinkage": "Effects need shrinking by 10% at most",
    "optimism": "R² is overstated by 0.05 at most",
    "risk": "The overall risk is known to within 5 points",
    "residual_sd": "The residual SD is known to within 10%",
}


def _model(analysis: Analysis, bootstrap: Bootstrap | None, horizon: float | None) -> FinalModel:
    return final_model(analysis, bootstrap.horizon if bootstrap and horizon is None else horizon)


def equation_table(
    analysis: Analysis, bootstrap: Bootstrap | None, horizon: float | None = None
) -> pd.DataFrame:
    """With a column `shrunk`, where the bootstrap has a slope for that."""
    model = _model(analysis, bootstrap, horizon)
    table = equation(model)
    with suppress(MivsError):
        if bootstrap:
            shrunk = final_model(analysis, model.horizon, bootstrap.shrinkage)
            table["shrunk"] = equation(shrunk)["coefficient"]
    return table


def equation_blocks(
    analysis: Analysis, bootstrap: Bootstrap | None, horizon: float | None = None
) -> list[Block]:
    model, table = (
        _model(analysis, bootstrap, horizon),
        equation_table(analysis, bootstrap, horizon),
    )
    curved = [v.name for v in analysis.design.predictors if v.knots]
    # A spline's cubes nearly cancel, so they need more digits.
    digits = np.where(table["variable"].isin(curved), 9, 6)
    shown = pd.DataFrame({"Term": table["term"]})
    if table["level"].notna().any():
        shown["Level"] = table["level"]
    for column in (name for name in ("coefficient", "shrunk") if name in table):
        texts = (f"{value:z.{n}g}" for value, n in zip(table[column], digits, strict=True))
        shown[column.capitalize()] = [text.replace("-", "−") for text in texts]
    note = " ".join(filter(None, [*_notation(model, table), _shrinking(bootstrap)]))
    exact = table if table["level"].notna().any() else table.drop(columns="level")
    return [Text(_formula(model)), Grid("The model's equation", shown, note, exact, "Equation")]


def _formula(model: FinalModel) -> str:
    design, plan = model.analysis.design, model.analysis.plan
    family, name = design.family, design.outcome.name
    total = "LP is the sum of each term times its coefficient"
    event, exposure = f"{name} is {family.event}", plan.recipe.response_columns.get("exposure")
    if model.horizon is not None:
        return (
            f"The risk that {event} {by_time(plan, model.horizon)} is 1 − exp(−{BASELINE} × "
            f"exp(LP)). {BASELINE} is the baseline cumulative hazard by then, and {total}."
        )
    if not family.intercepts:
        return f"The model ranks people by LP, and gives no absolute prediction. {total}."
    if family.intercept_sign < 0:
        return (
            f"The probability that {name} is at level a or lower is 1 / (1 + exp(LP − T)). T is "
            f"the threshold a|b, and {total}."
        )
    total += ", with the intercept."
    if family.predicts_levels:
        return (
            f"The probability of a level of {name} is exp(LP), over the sum of exp(LP) for all "
            f"levels. For {design.outcome.levels[0]}, LP is 0. For each other level, {total}"
        )
    if family.least_squares:
        return f"The predicted {design.outcome.term} is LP, where {total}"
    if family.is_count:
        scale = f"{exposure} × " if exposure else ""
        return f"The expected count of {name} is {scale}exp(LP), where {total}"
    if family.always_robust:
        return f"The risk that {event} is exp(LP), but at most 1, where {total}"
    if variance := model.predictor.variance:
        return (
            f"The risk that {event} in a new cluster is the mean of 1 / (1 + exp(−LP − u)), over "
            f"a normal u with mean 0 and SD {math.sqrt(variance):.6g}. {total}"
        )
    return f"The risk that {event} is 1 / (1 + exp(−LP)), where {total}"


def _notation(model: FinalModel, table: pd.DataFrame) -> list[str]:
    design, terms = model.analysis.design, " ".join(table["term"])
    skipped = [
        f"{v.term} is {v.skips[0].fill} where {rule_text(v.skips)}"
        for v in design.predictors
        if v.skips and v.name in model.analysis.selection.selected
    ]
    merges = model.analysis.plan.recipe.merge_levels
    merged = [
        f"{name} = {old} as {new}"
        for name in (design.outcome.name, *required_names(model.analysis))
        for old, new in final_levels(merges.get(name, {}), name).items()
    ]
    return [
        "The variables are in the units of the data file.",
        "[…] is 1 where it holds, and else 0." if "[" in terms else "",
        "(…)₊³ is the cube of a number above 0, and else 0." if "₊" in terms else "",
        f"Read {listing(merged, 100)}." if merged else "",
        "Logarithms are natural." if "log(" in terms else "",
        f"Take it that {listing(skipped, 100)}." if skipped else "",
        "The equation needs every value; MIVS also predicts incomplete rows.",
    ]


def _shrinking(bootstrap: Bootstrap | None) -> str:
    if bootstrap is None:
        return "The bootstrap adds a shrunk equation, which usually predicts new rows better."
    try:
        factor = bootstrap.shrinkage
    except MivsError as error:
        return str(error)
    if factor == 1:
        return "The bootstrap's calibration slope is not below 1, so shrinking changes nothing."
    return (
        f"Shrunk, the effects are multiplied by the bootstrap's calibration slope, {factor:.3f}, "
        "and the baseline is estimated again. That usually predicts new rows better."
    )


def sample_size_table(analysis: Analysis, bootstrap: Bootstrap | None) -> pd.DataFrame | None:
    found = sample_size(_model(analysis, bootstrap, None))
    return found and found.table


def sample_size_blocks(analysis: Analysis, bootstrap: Bootstrap | None) -> list[Block]:
    design = analysis.design
    if (found := sample_size(_model(analysis, bootstrap, None))) is None:
        text = (
            "No minimum sample size is given. MIVS has Riley's criteria for continuous, binary and "
            "time-to-event outcomes, with at least one predictor."
        )
        return [Text(text)]
    headings = {"usual": f"Rows, if R² is {USUAL_SHARE:.0%} of its maximum"}
    if math.isnan(found.share):
        needed, basis = found.needed("usual"), "a model of the usual strength"
    else:
        needed, basis = found.needed("own"), "a model as strong as this one"
        headings["own"] = f"Rows, at this model's {numbers.percent(found.share)}"
    have = "has the worth of" if design.family.response.is_weighted else "has"
    column = list(headings)[-1]
    unmet = set(found.table["criterion"][found.table[column] > found.rows])
    verdict = "enough"
    if unmet:
        overfits = unmet & {"shrinkage", "optimism"}
        aim = "rule out overfitting" if overfits else "meet the criterion on precision"
        verdict = f"too few to {aim}"
    lead = (
        f"With {count(found.terms, 'candidate term')}, {basis} needs {count(int(needed), 'row')}. "
        f"The data {have} {found.rows:,} with an outcome, which is {verdict}."
    )
    shown = pd.DataFrame(
        {"Criterion": [*found.table["criterion"].map(_CRITERIA), "All of them"]}
        | {
            heading: [f"{n:,.0f}" for n in (*found.table[column], found.needed(column))]
            for column, heading in headings.items()
        }
    )
    note = (
        "The criteria (Riley et al., 2020) count every candidate, selected or not. They "
        f"are meant for planning, with an R² from earlier studies, or else {USUAL_SHARE:.0%} of "
        "its maximum. This model's own R² is adjusted for the candidates, but is an estimate from "
        "the same data. Missing values and clusters raise the need."
    )
    grid = Grid("Minimum sample size for prediction", shown, note, found.table, "Sample size")
    return [Text(lead, lead=True), grid]
