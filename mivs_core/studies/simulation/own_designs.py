"""MIVS's own designs: where imputed values mislead, and where a strict method should lose."""

from collections.abc import Callable

import numpy as np

from mivs_core._utils.arrays import Floats
from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_CONTENDERS = tuple(Contender(m, m) for m in ("pooled-lasso", "mi-lasso", "salasso", "stepwise"))


def _linear(
    rng: np.random.Generator, rows: int, covariance: Floats, beta: Floats, shares: Floats
) -> Sample:
    """Errors of variance 1. Each predictor misses its share of values, completely at random."""
    x = make.normal(rng, rows + make.TEST_ROWS, covariance)
    y = x @ beta + rng.standard_normal(len(x))
    return make.sample_of(x, y, rng.random((rows, len(beta))) < shares, beta)


def incomplete_noise(rng: np.random.Generator, missing: float = 0.6) -> Sample:
    """x1 to x4 are real, and x3 and x4 miss 30%. Of the noise, x11 to x16 miss `missing`."""
    beta = make.sparse(16, {1: 0.4, 2: 0.3, 3: 0.4, 4: 0.3})
    shares = np.repeat([0, 0.3, 0, missing], [2, 2, 6, 6])
    return _linear(rng, 300, make.exchangeable(16, 0.2), beta, shares)


def noise_alone(rng: np.random.Generator) -> Sample:
    """No effects. Ten of the 20 predictors miss 40%."""
    return _linear(rng, 200, make.exchangeable(20, 0.2), np.zeros(20), np.repeat([0, 0.4], 10))


def many_weak(rng: np.random.Generator) -> Sample:
    """Half of 30 have an effect of ±0.15, about 2.3 standard errors. Two in three miss 15%."""
    beta = np.concatenate([np.resize([0.15, -0.15], 15), np.zeros(15)])
    return _linear(rng, 300, make.exchangeable(30, 0.1), beta, np.resize([0, 0.15, 0.15], 30))


def strongly_correlated(rng: np.random.Generator) -> Sample:
    """Neighbours correlate at 0.9. Four of 20 have an effect of 0.5. Every second misses 20%."""
    covariance = 0.9 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    beta = make.sparse(20, dict.fromkeys((3, 8, 13, 18), 0.5))
    return _linear(rng, 200, covariance, beta, np.resize([0, 0.2], 20))


def wide(rng: np.random.Generator) -> Sample:
    """150 predictors of 80 rows, five of them real. Every fifth misses 20%."""
    beta = make.sparse(150, dict.fromkeys(range(1, 6), 0.8))
    return _linear(rng, 80, make.exchangeable(150, 0.1), beta, np.resize([0.2, 0, 0, 0, 0], 150))


_DRAWS: dict[str, tuple[str, Callable[[np.random.Generator], Sample]]] = {
    "incomplete-noise": ("noise variables that are 60% missing", incomplete_noise),
    "noise": ("noise alone", noise_alone),
    "weak": ("many weak effects", many_weak),
    "correlated": ("strongly correlated predictors", strongly_correlated),
    "wide": ("more predictors than rows", wide),
}
SCENARIOS = [
    Scenario("mivs", name, f"MIVS: {label}", draw, _CONTENDERS, imputations=10)
    for name, (label, draw) in _DRAWS.items()
]
