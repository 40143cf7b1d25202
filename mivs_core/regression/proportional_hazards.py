"""Grambsch and Therneau's score test of proportional hazards, as R's cox.zph makes it."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.families.cox import Cox
from mivs_core.families.follow_up import RiskTable
from mivs_core.regression.columns import Columns
from mivs_core.regression.newton import independent_columns, triangular_factor
from mivs_core.regression.refit import refit
from mivs_core.regression.rubin import JointTest

GLOBAL = "(Global)"
# Information for each event, on standardised columns, that is no more than rounding.
_FLAT = 1e-10


def proportional_hazards_test(design: Design, names: Sequence[str]) -> pd.DataFrame:
    """A row for each variable of the model with `names`, and a last one for `GLOBAL`.

    Each imputation tests θ = 0 in β(t) = β + θ g(t), where g is one less the Kaplan-Meier curve
    just before t, and D2 pools the tests. Like cox.zph, it takes the rows as independent; but under
    a survey design each statistic is divided by its variable's design effect, if that is above 1.

    The columns are variable, statistic, df1, df2, p_value and trend. The statistic is an F: of one
    imputation, χ² / df1 with an infinite df2. `trend` says whether the hazard ratio of a variable
    with one term "rises" or "falls" with time, and is otherwise "". A test that no imputation can
    make is NaN. An aliased variable has no row, and an empty model has none at all.
    """
    refits = refit(design, names)
    tested = {term.variable: refits.positions(term.variable) for term in refits.terms}
    if tested:
        tested[GLOBAL] = np.arange(len(refits.terms))
    columns = Columns(design, refits.terms, least_squares=False)
    scales = np.diag(columns.to_units)[1:]
    statistics: dict[str, list[float]] = {name: [] for name in tested}
    slopes = dict.fromkeys(tested, 0.0)
    inflation = {
        n: max(refits.design_effect(own), 1) if design.survey else 1 for n, own in tested.items()
    }
    for d in range(design.imputations if tested else 0):
        x, family = columns.of(d)
        assert isinstance(family, Cox)
        score, information = _score_and_information(x, family, refits.estimates[d] / scales)
        for name, own in tested.items():
            block = information[np.ix_(own, own)]
            informed = np.linalg.eigvalsh(block)[0] > _FLAT * family.sample_size
            if informed and refits.estimable[d, own].all():
                step = np.linalg.solve(block, score[own])
                statistics[name].append(float(step @ score[own]) / inflation[name])
                slopes[name] += step[0]

    rows = []
    for name, own in tested.items():
        has_trend = len(own) == 1 and name != GLOBAL and slopes[name] != 0
        trend = ("rises" if slopes[name] > 0 else "falls") if has_trend else ""
        rows.append((name, *vars(d2_test(np.array(statistics[name]), len(own))).values(), trend))
    return pd.DataFrame(rows, columns=["variable", "statistic", "df1", "df2", "p_value", "trend"])


def d2_test(statistics: Floats, df: int) -> JointTest:
    """Li, Meng, Raghunathan and Rubin's (1991) F test from m χ² statistics d on k df.

    With r = (1 + 1/m) var √d, F = (mean d / k - r (m + 1) / (m - 1)) / (1 + r), and at least 0.
    Its second df is k^(-3/m) (m - 1) (1 + 1/r)².
    """
    if not (m := len(statistics)):
        return JointTest(math.nan, df, math.nan, math.nan)
    mean = float(statistics.mean())
    increase = (1 + 1 / m) * float(np.sqrt(statistics).var(ddof=1)) if m > 1 else 0.0
    if increase < 1e-12:
        return JointTest(mean / df, df, math.inf, float(chdtrc(df, mean)))
    statistic = max((mean / df - increase * (m + 1) / (m - 1)) / (1 + increase), 0.0)
    df2 = df ** (-3 / m) * (m - 1) * (1 + 1 / increase) ** 2
    return JointTest(statistic, df, df2, float(fdtrc(df, df2, statistic)))


def _score_and_information(x: Floats, family: Cox, coefficients: Floats) -> tuple[Floats, Floats]:
    """Those of θ, given that β is estimated. `x` starts with a constant."""
    used = independent_columns(triangular_factor(x, family))[1:] - 1
    x, status = np.ascontiguousarray(x[:, 1:]), family.response.y[0]
    sets = family.risk_sets(x @ coefficients)
    means, table = sets.means(x), RiskTable.of(family.time, status)
    g = 1 - np.append(1.0, table.survival)[np.searchsorted(table.times, family.time[sets.rows])]
    g -= g.mean()
    residuals = family.response.weights[sets.rows, None] * x[sets.rows]
    residuals -= sets.weights[:, None] * means
    plain, mixed, squared = (sets.information(x, means, g**power) for power in range(3))
    explained = mixed[:, used] @ np.linalg.pinv(plain[np.ix_(used, used)], hermitian=True)
    # β's own score is zero, except at Firth's estimate.
    score = g @ residuals - explained @ residuals.sum(axis=0)[used]
    return score, squared - explained @ mixed[used]
