"""Checks of a fitted model's form: whether its lines are straight, and its odds proportional."""

from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from mivs_core._utils.notices import Mend, Notices, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.design.design import Design
from mivs_core.families.ordinal import Ordinal
from mivs_core.regression.contrasts import nonlinearity_test, pooled_curve
from mivs_core.regression.curvature import LEVEL, curvature_check
from mivs_core.regression.pooling import Pooled, refits_of
from mivs_core.regression.proportional_odds import OddsByCut, odds_by_cut

_MOST_MENDS = 4
_CURVE = ["value", "level", "estimate", "std_error", "conf_low", "conf_high"]
_CURVATURE: WeakKeyDictionary[Pooled, tuple[int, pd.DataFrame]] = WeakKeyDictionary()
_ODDS: WeakKeyDictionary[Pooled, OddsByCut] = WeakKeyDictionary()


def curvature(design: Design, pooled: Pooled) -> tuple[int, pd.DataFrame]:
    if pooled not in _CURVATURE:
        is_exact = any(note.code == "exact-fit" for note in pooled.warnings)
        checked = design.with_predictors([]) if is_exact else design
        _CURVATURE[pooled] = curvature_check(checked, [] if is_exact else pooled.variables)
    return _CURVATURE[pooled]


def odds_check(design: Design, pooled: Pooled) -> OddsByCut | None:
    """None for other families."""
    if not isinstance(design.family, Ordinal):
        return None
    if pooled not in _ODDS:
        _ODDS[pooled] = odds_by_cut(design, pooled.variables)
    return _ODDS[pooled]


def unequal_odds(check: OddsByCut) -> list[str]:
    """The variables whose odds ratios differ between the cuts, at Bonferroni's level."""
    tests = check.tests
    return list(tests["variable"][tests["p_value"] * len(tests) < LEVEL])


def nonlinearity_tests(design: Design, pooled: Pooled) -> pd.DataFrame:
    """For each spline of the model, its test against a straight line."""
    splines = [each for each in design.predictors if each.knots and each.name in pooled.variables]
    tests = {v.name: nonlinearity_test(design, refits_of(design, pooled), v) for v in splines}
    rows = [(name, *vars(test).values()) for name, test in tests.items() if test]
    return pd.DataFrame(rows, columns=["variable", "statistic", "df1", "df2", "p_value"])


def form_facts(design: Design, pooled: Pooled) -> dict[str, Any]:
    """For programs. The keys are public."""
    facts: dict[str, Any] = {"curved": curvature(design, pooled)[1].to_dict("records")}
    tests = nonlinearity_tests(design, pooled).set_index("variable").to_dict("index")
    if splines := [each for each in design.predictors if each.knots]:
        facts["splines"] = [
            {
                "variable": v.name,
                "knots": list(map(v.in_own_units, v.knots)),
                "median": v.in_own_units(v.median),
                "nonlinearity": tests.get(v.name),
                "curve": pooled_curve(design, refits_of(design, pooled), v.name)[_CURVE].to_dict(
                    "records"
                )
                if v.name in pooled.variables
                else None,
            }
            for v in splines
        ]
    if check := odds_check(design, pooled):
        facts["proportional_odds"] = check.tests.to_dict("records")
    return facts


def form_warnings(design: Design, pooled: Pooled) -> Notices:
    notes = []
    checked, curved = curvature(design, pooled)
    if names := list(curved["variable"]):
        missed = list(curved["variable"][~curved["selected"].astype(bool)])
        text = (
            f"The effect of {quoted(names)} looks curved, allowing for the "
            f"{count(checked, 'check')} made, and the model gives it a straight line."
        )
        text += f" That may be why {quoted(missed)} was not selected." if missed else ""
        mends = [Mend(f"Let {name} curve", {"splines": [name]}) for name in names[:_MOST_MENDS]]
        notes.append(warning("looks-curved", f"{text} Give it a spline.", names, mends))
    if (check := odds_check(design, pooled)) and (names := unequal_odds(check)):
        text = (
            f"The odds do not look proportional for {quoted(names)}, so its odds ratio is an "
            "average of effects that differ from cut to cut. Report those too, or use the "
            "multinomial model."
        )
        notes.append(warning("odds-not-proportional", text, names))
    return tuple(notes)
