"""Chen and Wang (2013), simulation one and table I."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_ROWS = 100
_BETA = make.sparse(20, dict.fromkeys((1, 2, 5, 11, 12, 15), 1.0))
_CONTENDERS = (
    Contender("mi-lasso", "mi-lasso"),
    Contender("complete-case", "complete-case"),
    Contender("stepwise", "stepwise"),
    Contender("lasso-full-data", "slasso", {"tuning": "bic"}, on_complete_data=True),
)
# Sensitivity and specificity of each contender, in percent.
_TABLE = {
    ("mcar", 0.1): (96.0, 82.1, 76.5, 84.4, 83.9, 94.6, 95.2, 82.9),
    ("mar", 0.1): (94.7, 80.0, 46.5, 91.7, 79.7, 94.4, 95.2, 82.9),
    ("mcar", 0.5): (79.9, 74.0, 59.9, 81.0, 42.8, 93.3, 75.5, 78.5),
    ("mar", 0.5): (76.9, 72.6, 34.6, 89.3, 38.2, 92.3, 75.5, 78.5),
}


def _draw(
    mechanism: str, correlation: float, rng: np.random.Generator, complete: float = 0.6
) -> Sample:
    covariance = make.exchangeable(20, correlation)
    x = make.normal(rng, _ROWS + make.TEST_ROWS, covariance)
    y = x @ _BETA + np.sqrt(_BETA @ covariance @ _BETA) * rng.standard_normal(len(x))
    missing = np.zeros((_ROWS, 20), dtype=bool)
    if mechanism == "mcar":
        missing[:, 10:] = rng.random((_ROWS, 10)) < 0.05
    else:
        drivers = 0.5 * x[:, :10] + 0.5 * y[:, None]
        level = brentq(lambda a: expit(-a - drivers).prod(axis=1).mean() - complete, -40, 10)
        missing[:, 10:] = make.events(rng, level + drivers[:_ROWS]) > 0
    return make.sample_of(x, y, missing, _BETA)


_KEYS = [(each.name, metric) for each in _CONTENDERS for metric in ("sensitivity", "specificity")]
SCENARIOS = [
    Scenario(
        "chen-wang-2013",
        mechanism if correlation == 0.1 else f"{mechanism}-correlated",
        f"Chen and Wang 2013: {mechanism.upper()}, correlation {correlation}",
        partial(_draw, mechanism, correlation),
        _CONTENDERS,
        published={key: round(value / 100, 3) for key, value in zip(_KEYS, row, strict=True)},
    )
    for (mechanism, correlation), row in _TABLE.items()
]
# The paper has "around 60%" of the rows complete, and its figures are sensitive to that.
SCENARIOS.append(
    replace(
        SCENARIOS[1],
        name="mar-65",
        label="Chen and Wang 2013: MAR, 65% of rows complete",
        draw=partial(_draw, "mar", 0.1, complete=0.65),
    )
)
