"""Pieces that the generators share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

from mivs_core._utils.arrays import Bools, Floats, Ints
from mivs_core.studies.simulation.scenario import CLUSTER, OUTCOME, Sample

TEST_ROWS = 200


def names(number: int) -> list[str]:
    return [f"x{j}" for j in range(1, number + 1)]


def exchangeable(size: int, correlation: float) -> Floats:
    return np.asarray(correlation + (1 - correlation) * np.eye(size))


def normal(rng: np.random.Generator, rows: int, covariance: Floats) -> Floats:
    return rng.standard_normal((rows, len(covariance))) @ np.linalg.cholesky(covariance).T


def sparse(size: int, effects: dict[int, float]) -> Floats:
    """Coefficients from the papers' numbering, which starts at 1."""
    return np.array([effects.get(j, 0.0) for j in range(1, size + 1)])


def standardized(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / values.std())


def events(rng: np.random.Generator, log_odds: Floats) -> Floats:
    return (rng.random(log_odds.shape) < expit(log_odds)).astype(float)


def missing_at(rng: np.random.Generator, driver: Floats, share: float) -> Bools:
    """Log odds of `driver` plus the constant that makes this share go missing on average."""
    share, reach = np.clip(share, 1e-9, 1 - 1e-9), np.abs(driver).max() + 25
    constant = brentq(lambda each: expit(each + driver).mean() - share, -reach, reach)
    return events(rng, driver + constant) > 0


def sample_of(
    x: Floats,
    y: Floats,
    missing: Bools,
    beta: Sequence[float] | Floats,
    clusters: Ints | None = None,
) -> Sample:
    """Rows of `x` past those of `missing` are test rows. `missing` may end in the outcome's."""
    columns = [*names(x.shape[1]), OUTCOME]
    frame = pd.DataFrame(np.column_stack([x, y]), columns=columns)
    if clusters is not None:
        frame[CLUSTER] = clusters + 1
    hidden = pd.DataFrame(missing, columns=columns[: missing.shape[1]])
    truth = dict(zip(columns, map(float, beta), strict=False))
    return Sample.of(frame.iloc[: len(missing)], hidden, frame.iloc[len(missing) :], truth)
