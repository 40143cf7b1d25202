"""Why the grouped lasso keeps more noise than Du et al. (2022) report, on their case 1.

python -m benchmarks.grouped_specificity --samples 100

Their algorithm 2 sweeps only the variables that are still in the model, and their R package starts
every λ from coefficients of 1. A variable that touches zero on the way is then lost for good. This
runs that iteration, and the same one with every variable swept, beside MIVS.
"""

import click
import numba
import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Floats, Ints
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.runtime.work import Work
from mivs_core.selection.cross_validation import mean_and_error
from mivs_core.selection.folds import assign_folds
from mivs_core.selection.path import PenaltyPath
from mivs_core.selection.tuning import pick
from mivs_core.studies.simulation.du import SCENARIOS
from mivs_core.studies.simulation.scenario import Contender
from mivs_core.studies.simulation.scoring import draw_sample


@numba.njit(nogil=True, fastmath=True)
def majorize(
    x: Floats, y: Floats, gram: Floats, lambda_: float, start: Floats, readmit: bool
) -> Floats:
    """(imputations, 1 + variables), for a standardised `x` whose first column is 1."""
    imputations, rows, columns = x.shape
    beta, slope = start.copy(), np.empty((imputations, columns))
    for _ in range(1000):
        before = beta.copy()
        for d in range(imputations):
            # The loss's curvature is at most 1/4, which gives the quadratic above it.
            slope[d] = 4 * (y - 1 / (1 + np.exp(-x[d] @ beta[d]))) @ x[d] / rows
        for j in range(columns):
            if readmit or beta[0, j] != 0:
                free = beta[:, j] + slope[:, j]
                kept = max(1 - 4 * lambda_ / np.sqrt(free @ free), 0.0) if j else 1.0
                for d in range(imputations):
                    slope[d] -= (kept * free[d] - beta[d, j]) * gram[d, j]
                    beta[d, j] = kept * free[d]
        if np.abs(beta - before).max() < 1e-5:
            break
    return beta


def path(x: Floats, y: Floats, lambdas: Floats, readmit: bool) -> Floats:
    """(lambdas, imputations, 1 + variables), in the data's units."""
    means, scales = x.mean(axis=1), x.std(axis=1)
    z = np.insert((x - means[:, None]) / scales[:, None], 0, 1.0, axis=2)
    gram = z.transpose(0, 2, 1) @ z / len(y)
    fits = [np.ones(gram.shape[:2])]
    for each in lambdas * len(x) ** 0.5:
        # Where variables can return, the start changes nothing but the time.
        fits.append(majorize(z, y, gram, each, fits[-1 if readmit else 0], readmit))
    beta = np.array(fits[1:])
    beta[..., 1:] /= scales
    beta[..., 0] -= (beta[..., 1:] * means).sum(axis=2)
    return beta


def tuned(x: Floats, y: Floats, lambdas: Floats, folds: Ints, readmit: bool) -> Floats:
    errors = []
    for test in (folds == fold for fold in np.unique(folds)):
        beta = path(x[:, ~test], y[~test], lambdas, readmit)
        eta = beta[..., :1] + np.einsum("dij,ldj->ldi", x[:, test], beta[..., 1:])
        errors.append((np.logaddexp(0, eta) - y[test] * eta).mean(axis=(1, 2)))
    _, best = pick({1.0: mean_and_error(np.array(errors), list(np.bincount(folds)))}, True)
    return np.asarray(path(x, y, lambdas[best : best + 1], readmit)[0, :, 1:].mean(axis=0))


def scores(number: int, work: Work) -> dict[tuple[str, str], float]:
    sample, seed = draw_sample(SCENARIOS[0], 1, number)
    recipe = SCENARIOS[0].recipe(sample, Contender("glasso", "glasso"), seed)
    analysis = run_analysis(make_plan(sample.table, recipe), work)
    design, evidence = analysis.design, analysis.evidence
    assert isinstance(evidence, PenaltyPath)
    folds = assign_folds(design, 5, recipe.seed_for_selection)
    # Cross-validation never chooses from the grid's lowest third, which is the slowest to fit.
    problem = design.x, design.y[0], evidence.grid.lambdas[:66], folds
    fits = {
        "MIVS": evidence.grid.slopes[evidence.curve.best],
        "variables can return": tuned(*problem, readmit=True),
        "variables cannot return": tuned(*problem, readmit=False),
    }
    truth = np.array([sample.truth[term.name] for term in design.terms])
    real = truth != 0
    return {
        (solver, metric): float(value)
        for solver, beta in fits.items()
        for metric, value in {
            "sensitivity": (beta[real] != 0).mean(),
            "specificity": (beta[~real] == 0).mean(),
            "squared error, real": np.square(beta - truth)[real].sum(),
            "squared error, noise": np.square(beta[~real]).sum(),
        }.items()
    }


@click.command()
@click.option("--samples", default=100)
@click.option("--jobs", default=-1)
def main(samples: int, jobs: int) -> None:
    """Means over the samples, with their Monte Carlo errors."""
    found = Work(jobs).repeat(scores, range(samples), "")
    click.echo(pd.DataFrame(found).agg(["mean", "sem"]).T.round(3).to_string())


if __name__ == "__main__":
    main()
