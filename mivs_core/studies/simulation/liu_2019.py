"""Liu et al. (2019): the linear design of section 4.1, and the logistic one of 4.2."""

import numpy as np

from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.studies.simulation import generating as make
from mivs_core.studies.simulation.scenario import Contender, Sample, Scenario

_LASSO = (Contender("slasso", "slasso", {"tuning": "aic"}),)


def _linear(rng: np.random.Generator) -> Sample:
    from scipy import stats  # slow to import, and the dashboard would wait for it

    rows, beta = 250, (-3, -0.25, 0, -1.5, 0, 0.35)
    margins = [
        stats.norm(0.5, 1),
        stats.lognorm(0.5, scale=np.exp(0.5)),
        stats.weibull_min(1.75, scale=1.9),
        stats.expon(),
        stats.gamma(0.25, scale=2),
        stats.norm(0.25, 1),
    ]
    ranks = stats.norm.cdf(make.normal(rng, rows + make.TEST_ROWS, make.exchangeable(6, 0.35)))
    x = np.column_stack([m.ppf(u) / m.std() for m, u in zip(margins, ranks.T, strict=True)])
    y = 2.5 + x @ beta + np.exp(1.25) * rng.standard_normal(len(x))
    missing = np.zeros((rows, 6), dtype=bool)
    for j, driver, share in ((0, y, 0.27), (3, x[:, 1], 0.15), (4, x[:, 2], 0.18)):
        missing[:, j] = make.missing_at(rng, make.standardized(driver[:rows]), share)
    return make.sample_of(x, y, missing, beta)


def _logistic(rng: np.random.Generator) -> Sample:
    """x1 is the mother's age, x2 her weight in pounds, and x3 and x4 are two of three races."""
    rows, beta = 189, (-0.025, -0.014, 1.004, 0.44)
    z = make.normal(rng, rows + make.TEST_ROWS, make.exchangeable(2, 0.18))
    age, weight = np.exp([3.12, 4.84] + z * [0.22, 0.21]).T
    race = rng.choice(3, len(z), p=np.array([96, 26, 67]) / 189)
    x = np.column_stack([age, weight, race == 1, race == 2])
    y = make.events(rng, 1.307 + x @ beta)
    chances = [0 * age, 1 / (y + 0.007 * age**2), *(1 - 1 / (1 + k * age) for k in (0.008, 0.005))]
    return make.sample_of(x, y, rng.random((rows, 4)) < np.column_stack(chances)[:rows], beta)


def _scores(terms: list[str], rows: dict[str, tuple[float, ...]]) -> dict[tuple[str, str], float]:
    return {
        (method, f"interval_score[{term}]"): value
        for method, row in rows.items()
        for term, value in zip(terms, row, strict=True)
    }


SCENARIOS = [
    Scenario(
        "liu-2019",
        "linear",
        "Liu et al. 2019: linear",
        _linear,
        _LASSO,
        bootstrap=BootstrapOptions(),
        # The paper gives coverage in a figure, and these round numbers in its text.
        published={
            ("percentile", "lowest_coverage"): 0.95,
            ("efron", "lowest_coverage"): 0.90,
            ("rubin", "lowest_coverage"): 0.60,
        }
        | _scores(
            make.names(6),
            {
                "percentile": (1.7, 1.5, 1.3, 1.7, 1.3, 1.7),
                "efron": (1.6, 1.4, 1.3, 1.8, 1.3, 1.6),
                "rubin": (1.7, 2.7, 1.0, 1.7, 1.0, 5.0),
                "complete-case": (9.3, 6.4, 0.8, 3.3, 0.9, 9.1),
            },
        ),
        assumed="exp(1.25) is the error's standard deviation. The predictors have a Gaussian "
        "copula with correlation 0.35, and variance 1. The log odds of a missing value have a "
        "slope of 1 on its standardised driver.",
    ),
    Scenario(
        "liu-2019",
        "logistic",
        "Liu et al. 2019: logistic",
        _logistic,
        _LASSO,
        bootstrap=BootstrapOptions(),
        published=_scores(
            ["x2", "x3", "x4"],
            {
                "percentile": (0.04, 3.1, 2.0),
                "efron": (0.04, 3.2, 1.9),
                "rubin": (0.06, 7.1, 5.1),
                "complete-case": (0.19, 19.6, 10.6),
            },
        ),
        assumed="The predictors are drawn afresh to resemble the birth weight data, which the "
        "paper holds fixed.",
    ),
]
