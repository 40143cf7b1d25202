"""Which of the numbers that enter as straight lines look curved."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.special import chdtrc

from mivs_core._utils.errors import MivsError
from mivs_core.data.codebook import Variable
from mivs_core.data.splines import as_spline
from mivs_core.design.design import Design
from mivs_core.design.terms import Spline
from mivs_core.regression.columns import Columns
from mivs_core.regression.contrasts import nonlinearity_test
from mivs_core.regression.newton import independent_columns, newton_fit, triangular_factor
from mivs_core.regression.refit import refit

LEVEL = 0.05
_FEWEST_VALUES, _ROWS_PER_TERM = 5, 3
# Only a variable whose quick test gives a p below this is refitted in every imputation.
_WORTH_A_REFIT, _MOST_REFITS = 0.05, 12
# A larger table is checked on so many of its rows, in which any bend that matters still shows.
_MOST_ROWS = 50_000


def curvature_check(design: Design, selected: Sequence[str]) -> tuple[int, pd.DataFrame]:
    """How many candidates were checked, and those that look curved beside the selected variables.

    Each gets a spline in turn, whose pooled test of non-linearity must pass Bonferroni's level.
    The columns are variable, selected, p_value and adjusted_p_value.
    """
    if design.rows > _MOST_ROWS:
        drawn = np.random.default_rng(0).choice(design.rows, _MOST_ROWS, replace=False)
        design = design.subjects(np.sort(drawn))
    model = [each for each in design.predictors if each.name in selected]
    size = (3 + sum(term.variable in selected for term in design.terms)) * len(
        design.family.equations
    )
    roomy = design.family.sample_size >= _ROWS_PER_TERM * size
    splines = _as_splines(design) if roomy else []
    quick = _quick_p_values(design, selected, splines) if splines else []
    # A mixed model can see within clusters what the quick test, which ignores them, does not.
    limit, rows = 1.0 if design.is_mixed else _WORTH_A_REFIT, []
    for p_value, position in sorted(zip(quick, range(len(quick)), strict=True))[:_MOST_REFITS]:
        spline = splines[position]
        if p_value > limit:
            break
        curved = design.with_predictors([*(v for v in model if v.name != spline.name), spline])
        try:
            refits = refit(curved, curved.names)
        except MivsError:  # too many terms for the clusters
            continue
        test = nonlinearity_test(curved, refits, spline)
        if test and (adjusted := test.p_value * len(splines)) < LEVEL:
            rows.append((spline.name, spline.name in selected, test.p_value, adjusted))
    table = pd.DataFrame(rows, columns=["variable", "selected", "p_value", "adjusted_p_value"])
    return len(splines), table.sort_values("p_value", ignore_index=True)


def rows_checked(design: Design) -> str:
    """To follow 'checked', where that was not all of them."""
    return f" in a random {_MOST_ROWS:,} rows" if design.rows > _MOST_ROWS else ""


def _as_splines(design: Design) -> list[Variable]:
    slopes, found = design.clusters.slopes if design.clusters else (), []
    for variable in design.predictors:
        if not (variable.levels or variable.parents or variable.knots or variable.name in slopes):
            values = design.observed_values(variable.name)
            if len(np.unique(values)) >= _FEWEST_VALUES:
                found.append(as_spline(variable, values))
    return found


def _quick_p_values(
    design: Design, selected: Sequence[str], splines: list[Variable]
) -> list[float]:
    """One Newton step from the first imputation's fit, with the rows taken as independent."""
    first = design.imputation(0)
    x, family = Columns(first, [t for t in design.terms if t.variable in selected], False).of(0)
    x = x[:, independent_columns(triangular_factor(x, family))]
    fit = newton_fit(x, family)
    fit = fit if fit.converged else newton_fit(x, family, corrected=True)
    dispersion = family.dispersion(fit.deviance, design.rows - x.shape[1])
    dispersion *= min(family.overdispersion(x, fit.coefficients), 1.0)
    equations, found = len(family.equations), []
    for variable in splines:
        spline, values = Spline(variable), first.values_of(variable.name)[0]
        added = spline.columns(values) @ null_space(spline.straight[None])
        tested = added.shape[1] * equations
        added = added if variable.name in selected else np.column_stack([values, added])
        added = (added - added.mean(axis=0)) / np.maximum(added.std(axis=0), 1e-300)
        start = np.append(fit.coefficients, np.zeros(added.shape[1] * equations))
        _, gradient, hessian = family.derivatives(np.column_stack([x, added]), start)
        inverse = np.linalg.pinv(hessian, hermitian=True)[-tested:]
        step = inverse @ gradient
        chi2 = step @ np.linalg.pinv(inverse[:, -tested:], hermitian=True) @ step
        found.append(float(chdtrc(tested, max(chi2, 0) / max(dispersion, 1e-300))))
    return found
