"""Marino et al. (2017): three scenarios, and table I with 5 imputations."""

from dataclasses import dataclass

import numpy as np

from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_CONTENDERS = (
    Contender("multilevel", "multilevel"),
    Contender("complete-case", "complete-case"),
    Contender("brand", "vote", {"selector": "significance"}),
    Contender("lasso-full-data", "multilevel", on_complete_data=True),
)


@dataclass(frozen=True)
class Clustered:
    clusters: int
    size: int
    second_effect: float = 1.5

    def __call__(self, rng: np.random.Generator) -> Sample:
        rows, beta = self.clusters * self.size, make.sparse(8, {1: 3, 2: self.second_effect, 5: 2})
        ids = np.arange(rows + make.TEST_ROWS) // self.size
        x = make.normal(rng, len(ids), 0.3 ** np.abs(np.subtract.outer(range(8), range(8))))
        y = x @ beta + rng.standard_normal(ids[-1] + 1)[ids] + rng.standard_normal(len(ids))
        missing = np.column_stack([make.missing_at(rng, 0.5 * x[:rows, 7], 0.25) for _ in range(3)])
        return make.sample_of(x, y, missing, beta, ids)


# How often each contender found the correct model.
_TABLE = {
    Clustered(40, 5): (0.662, 0.626, 0.726, 0.666),
    Clustered(60, 25): (0.788, 0.636, 0.140, 0.870),
    Clustered(150, 25): (0.880, 0.770, 0.006, 0.916),
}
SCENARIOS = [
    Scenario(
        "marino-2017",
        str(number),
        f"Marino et al. 2017: {draw.clusters} clusters of {draw.size}",
        draw,
        _CONTENDERS,
        published={(c.name, "correct_model"): v for c, v in zip(_CONTENDERS, row, strict=True)},
        assumed="The random intercepts have variance 1. Each of x1 to x3 is missing in 25% of the "
        "rows, with a slope of 0.5 on x8.",
    )
    for number, (draw, row) in enumerate(_TABLE.items(), start=1)
]
