"""Columns that describe how a survey was drawn, and not its people."""

import re
from collections.abc import Container, Sequence

from mivs_core._utils.notices import Mend, Notice
from mivs_core._utils.wording import listing, quoted
from mivs_core.checks.columns import Column
from mivs_core.checks.questions import question

# Names are matched in lower case, without anything but letters and digits.
_WEIGHT = re.compile(
    r"(sampl(e|ing)|samp|survey|svy|design|final|fin|person|per|post|poststrat|base|analytic|exam|"
    r"population|pop|hh|household|ind|cross|ps|psp|an|d|p|ip|llcp|asec|fstu)(weights?|wg?h?t)\w{0,4}|"
    r"wt(mec|int|saf|sa\d|sb\d|drd|dr2d|ss|fa|final)\w*|wfstuwt|wgt\w{0,4}|pw|ipw|raked?(weight|wt)"
)
_MAYBE_WEIGHT = re.compile(r"(weights?|wg?h?t|w|gewicht|poids|peso)\d*")
_WEIGHT_LABEL = re.compile(
    r"\b(sampl\w+|survey|design|final|exam|interview|stratification) weight|weight variable", re.I
)
_STRATA = re.compile(
    r"(survey|svy|design|sampling|v|p|se|var)?strat(a|um)?(id)?|sdmvstra|ststr|stype"
)
_PSU = re.compile(r"(survey|svy|sdmv|v|p|var)?psu(id)?|secu|dnum")
_MOST_OFFERS = 3


def likely_designs(columns: Sequence[Column]) -> list[dict[str, str]]:
    """One for each likely weight, with the likely strata and PSUs."""
    rest = {
        role: name
        for role, pattern in (("strata", _STRATA), ("psu", _PSU))
        for name in [c.name for c in columns if pattern.fullmatch(_plain(c.name))][:1]
    }
    weights = [column.name for column in columns if _is_weight(column, bool(rest))]
    return [{"weights": name} | rest for name in weights] or ([rest] if len(rest) == 2 else [])


def survey_question(
    columns: Sequence[Column], predictors: Container[str], has_weights: bool
) -> Notice | None:
    """Asked while a likely weight, or with none a likely stratum or PSU, is a predictor."""
    designs = likely_designs(columns)
    weights = [each["weights"] for each in designs if "weights" in each]
    names = [
        name
        for name in weights or [n for each in designs for n in each.values()]
        if name in predictors
    ]
    if not names:
        return None
    leave_out = Mend(f"Leave out {listing(names, 3)}", {"exclude": names})
    if has_weights:
        text = (
            f"{quoted(names)} looks like part of the survey's design too, but is a predictor. "
            "Should it be left out?"
        )
        return question("survey-weight", text, names, [leave_out])
    what = "a survey weight" if weights else "a survey's design"
    text = (
        f"{quoted(names[:_MOST_OFFERS])} looks like {what}, but is used as a predictor. Is this a "
        "survey? Then name its weights and design, or the results will describe the sample and "
        "not its population."
    )
    mends = [
        Mend(
            describe(each),
            {"survey": each, "exclude": [n for n in names if n not in each.values()]},
        )
        for each in designs[:_MOST_OFFERS]
    ]
    return question("survey-weight", text, names, [*mends, leave_out])


def describe(design: dict[str, str]) -> str:
    nouns = {"weights": "weight", "strata": "strata", "psu": "PSUs"}
    return f"Use {listing(f'{name} as the {nouns[role]}' for role, name in design.items())}"


def _is_weight(column: Column, beside_design: bool) -> bool:
    """A bare 'weight' is a body's, unless it averages 1 or stands beside strata or PSUs."""
    name = _plain(column.name)
    is_named = bool(_WEIGHT.fullmatch(name) or _WEIGHT_LABEL.search(column.variable.label))
    if not (is_named or _MAYBE_WEIGHT.fullmatch(name)):
        return False
    values, counts = column.tally
    if len(values) < 2 or values[0] < 0:
        return False
    averages_one = abs(values @ counts / counts.sum() - 1) < 0.1 and values[0] > 0
    return bool(is_named or beside_design or averages_one)


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
