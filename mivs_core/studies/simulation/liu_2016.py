"""Liu et al. (2016): missing completely at random in half the rows; tables B1, B3 and B5."""

from functools import partial

import numpy as np

from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_ROWS = 200
_EFFECTS = dict(enumerate((0.1, 0.2, 0.3, 0.4, 0.5, -0.1, -0.2, -0.3, -0.4, -0.5), start=1))
_CONTENDERS = (
    Contender("mirl", "mirl", own_estimates=True),
    Contender("complete-case", "complete-case", {"tuning": "cv-min"}, own_estimates=True),
    Contender("mils", "full", {"p_below": 0.05}, own_estimates=True),
)
# By the number of predictors: each contender's MCC and MSPE.
_TABLE = {
    50: (0.750, 1.208, 0.426, 1.332, 0.726, 1.205),
    25: (0.673, 1.227, 0.437, 1.242, 0.725, 1.138),
    100: (0.689, 1.273, 0.397, 1.428, 0.583, 1.526),
}


def _draw(predictors: int, rng: np.random.Generator) -> Sample:
    beta = make.sparse(predictors, _EFFECTS)
    x = make.normal(rng, _ROWS + make.TEST_ROWS, make.exchangeable(predictors, 0.2))
    missing = rng.random((_ROWS, predictors + 1)) < 1 - 0.5 ** (1 / (predictors + 1))
    return make.sample_of(x, x @ beta + rng.standard_normal(len(x)), missing, beta)


_KEYS = [(each.name, metric) for each in _CONTENDERS for metric in ("mcc", "mspe")]
SCENARIOS = [
    Scenario(
        "liu-2016",
        f"p{predictors}",
        f"Liu et al. 2016: {predictors} predictors",
        partial(_draw, predictors),
        _CONTENDERS,
        published=dict(zip(_KEYS, row, strict=True)),
        assumed="MSPE is on 200 complete test rows, from each method's own estimates.",
    )
    for predictors, row in _TABLE.items()
]
