"""Brant's check of proportional odds: a logistic regression at each cut, and whether they agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats
from mivs_core.design.design import Design
from mivs_core.families.binomial import Binomial
from mivs_core.regression.columns import Columns
from mivs_core.regression.covariances import sandwich
from mivs_core.regression.newton import newton_fit
from mivs_core.regression.pooling import wald_test
from mivs_core.regression.refit import refit
from mivs_core.regression.rubin import pool_scalar

# A cut with fewer rows than this on one side, for each coefficient, says too little.
_ROWS_PER_COEFFICIENT = 3


@dataclass(frozen=True, eq=False)
class OddsByCut:
    # A row a term and cut: term, variable, cut, and the pooled log odds ratio of lying above it.
    estimates: pd.DataFrame
    tests: pd.DataFrame  # variable, statistic, df1, df2, p_value
    skipped: tuple[str, ...]  # the cuts that are too thin, or separated


def odds_by_cut(design: Design, names: Sequence[str]) -> OddsByCut:
    refits, cuts = refit(design, names), design.family.intercepts
    columns, size = Columns(design, refits.terms, False), 1 + len(refits.terms)
    imputations = np.flatnonzero(refits.estimable.all(axis=1)).tolist()
    fits = {k: own for k in range(len(cuts)) if (own := _fits_at(design, columns, imputations, k))}
    rows, tests = [], []
    if fits and refits.terms:
        mapping = np.kron(np.eye(len(fits)), columns.to_units)
        joint = [
            _joint(design, columns.of(d)[0], [fits[k][i] for k in fits])
            for i, d in enumerate(imputations)
        ]
        estimates = np.array([mapping @ each for each, _ in joint])
        covariances = np.array([mapping @ each @ mapping.T for _, each in joint])
        df = float(refits.complete_df.min())
        for j, term in enumerate(refits.terms, 1):
            for at, k in enumerate(fits):
                place = at * size + j
                pooled = pool_scalar(estimates[:, place], covariances[:, place, place], df)
                rows.append(
                    {"term": term.name, "variable": term.variable, "cut": cuts[k]} | vars(pooled)
                )
        steps = np.diff(np.eye(len(fits)), axis=0)
        for name in dict.fromkeys(term.variable for term in refits.terms) if len(steps) else ():
            chosen = np.eye(size)[[j for j, t in enumerate(refits.terms, 1) if t.variable == name]]
            contrasts = np.kron(steps, chosen)
            differences = estimates @ contrasts.T, contrasts @ covariances @ contrasts.T
            if test := wald_test(*differences, df, design.is_robust, refits.is_survey):
                tests.append((name, *vars(test).values()))
    return OddsByCut(
        pd.DataFrame(rows),
        pd.DataFrame(tests, columns=["variable", "statistic", "df1", "df2", "p_value"]),
        tuple(cut for k, cut in enumerate(cuts) if k not in fits),
    )


_CutFit = tuple[Binomial, Floats, Floats]  # the family, its coefficients, their covariance


def _fits_at(design: Design, columns: Columns, imputations: list[int], cut: int) -> list[_CutFit]:
    found = []
    for d in imputations:
        x, ordinal = columns.of(d)
        above = (ordinal.response.y > cut).astype(float)
        if min(above.sum(), design.rows - above.sum()) < _ROWS_PER_COEFFICIENT * x.shape[1]:
            return []
        family = Binomial(replace(ordinal.response, y=above))
        if not (fit := newton_fit(x, family)).converged:
            return []
        found.append((family, fit.coefficients, fit.covariance))
    return found


def _joint(design: Design, x: Floats, fits: list[_CutFit]) -> tuple[Floats, Floats]:
    """All the cuts' coefficients, and their covariance."""
    coefficients = np.concatenate([each for _, each, _ in fits])
    if design.is_robust:
        influence = np.hstack([f.row_scores(x, each) @ inverse for f, each, inverse in fits])
        return coefficients, sandwich(influence, design, x.shape[1])
    chances = [family.mean(x @ each) for family, each, _ in fits]
    blocks = [
        [
            one @ (x.T * (chances[max(j, k)] - chances[j] * chances[k]) @ x) @ other
            for k, (_, _, other) in enumerate(fits)
        ]
        for j, (_, _, one) in enumerate(fits)
    ]
    return coefficients, np.block(blocks)
