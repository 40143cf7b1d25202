"""The rows from the file to the model, with each exclusion counted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools
from mivs_core._utils.wording import quoted
from mivs_core.data.codebook import as_numbers
from mivs_core.data.filters import passing
from mivs_core.data.imputed import observed_frame
from mivs_core.pipeline.analysis import Analysis, Plan

_OPPOSITES = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_DESIGN_NOUNS = {"weights": "survey weight", "strata": "survey stratum", "psu": "PSU"}


def row_flow(analysis: Analysis) -> pd.DataFrame:
    """`step`, the rows that it `excluded`, and the `rows` left. Each row counts once."""
    plan = analysis.plan
    left = np.ones(plan.source.rows, dtype=bool)
    steps = [("In the data", 0, len(left))]
    for reason, failing in _exclusions(plan, left):
        if lost := int((left & failing).sum()):
            left &= ~failing
            steps.append((reason, lost, int(left.sum())))
    if lost := plan.data.rows - analysis.design.rows:
        steps.append((f"The outcome '{plan.roles.outcome}' is missing", lost, analysis.design.rows))
    steps.append(("Analysed", 0, analysis.design.rows))
    return pd.DataFrame(steps, columns=["step", "excluded", "rows"])


def _exclusions(plan: Plan, left: Bools) -> Iterator[tuple[str, Bools]]:
    """In the order of `Recipe.prepare`. The caller takes each from `left` before the next."""
    recipe = plan.recipe
    if plan.data.rows == plan.source.rows:
        return
    source = recipe.unfiltered(plan.source)
    for rule in recipe.filters:
        passed, unknown = passing(source, rule, left)
        yield f"Filtered out: '{rule.column}' is missing", unknown & ~passed
        if rule.test in _OPPOSITES:
            yield f"Filtered out: {rule.changed(test=_OPPOSITES[rule.test])}", ~passed
    for role, name in recipe.survey.named.items() if recipe.survey else ():
        yield f"The {_DESIGN_NOUNS[role]} '{name}' is missing", source.missing[name].to_numpy()
    if recipe.survey and (weight := recipe.survey.weights) is not None:
        zero = np.zeros_like(left)
        zero[left] = as_numbers(weight, observed_frame(source)[weight][left]) == 0
        yield f"The survey weight '{weight}' is 0", zero
    if "time" in recipe.response_columns:
        missing = source.missing[[plan.roles.outcome, *recipe.response_columns.values()]]
        lacking = missing.columns[missing[left].any()]
        names = " or ".join(quoted([name]) for name in lacking)
        yield f"No follow-up: {names} is missing", missing.any(axis=1).to_numpy()
