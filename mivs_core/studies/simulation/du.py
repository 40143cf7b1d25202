"""Du et al. (2022), table 3's four cases and table S6."""

from dataclasses import dataclass

import numpy as np

from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_METHODS = ("slasso", "salasso", "glasso", "galasso")
_SHARES = (0.25, 0.35, 0.45, 0.55, 0.60)


@dataclass(frozen=True)
class _Case:
    rows: int
    block: int  # the size of each of three correlated blocks
    stride: int  # the distance between their first variables
    missing: tuple[int, ...]  # how many variables miss each of `_SHARES`
    effects: dict[int, float]

    def __call__(self, rng: np.random.Generator) -> Sample:
        size = sum(self.missing) + 1
        covariance, beta = np.eye(size), make.sparse(size, self.effects)
        for number, correlation in enumerate((0.9, 0.5, 0.3)):
            own = slice(number * self.stride, number * self.stride + self.block)
            covariance[own, own] = make.exchangeable(self.block, correlation)
        x = make.normal(rng, self.rows + make.TEST_ROWS, covariance)
        y = make.events(rng, x @ beta)
        driver = 0.5 * (x[:, -1] + y)[: self.rows]
        missing = np.column_stack([make.missing_at(rng, driver, share) for share in _SHARES])
        return make.sample_of(x, y, np.repeat(missing, self.missing, axis=1), beta)


_SMALL, _LARGE = (500, 3, 5, (5, 8, 4, 2, 0)), (1000, 6, 10, (30, 30, 22, 13, 4))
_CASES = [
    _Case(*_SMALL, {1: 2, 4: 1.5, 7: 1.5, 11: 1, 14: 1}),
    _Case(*_SMALL, {1: 2, 2: 1, 4: 2, 7: 1, 11: 1}),
    _Case(*_LARGE, {2: 2, 7: 0.8, 9: 0.8, 12: 0.5, 17: 1.5, 27: 1, 37: 0.8, 47: 0.4, 48: 1, 49: 1}),
    _Case(*_LARGE, {1: 1.2, 2: 0.8, 3: 0.4, 4: 0.4, 12: 1.2, 13: 1, 17: 1.2, 27: 1, 37: 1, 47: 1}),
]
# For each case, the sensitivity and then the specificity of `_METHODS`.
_TABLE = [
    (1.00, 0.99, 0.98, 0.94, 0.54, 0.94, 0.51, 0.97),
    (0.98, 0.91, 0.95, 0.81, 0.56, 0.95, 0.58, 0.98),
    (1.00, 0.98, 0.98, 0.85, 0.34, 0.73, 0.11, 0.76),
    (0.94, 0.90, 0.95, 0.81, 0.40, 0.76, 0.20, 0.90),
]
_KEYS = [(method, metric) for metric in ("sensitivity", "specificity") for method in _METHODS]
SCENARIOS = [
    Scenario(
        "du-2022",
        str(number),
        f"Du et al. 2022: case {number}",
        case,
        tuple(Contender(method, method) for method in _METHODS),
        imputations=10,
        iterations=30,
        published=dict(zip(_KEYS, row, strict=True)),
        assumed=(
            "Variables with the same share missing go missing together, as the paper's share of "
            "nearly complete rows implies. The log odds of that have slopes of 0.5 on the last "
            "predictor and on the outcome."
        ),
    )
    for number, (case, row) in enumerate(zip(_CASES, _TABLE, strict=True), start=1)
]
