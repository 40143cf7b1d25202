"""Select, pool and bootstrap, one step at a time."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notices
from mivs_core._utils.wording import quoted
from mivs_core.api.arguments import (
    Data,
    Names,
    Survey,
    as_source,
    computed_project,
    recipe_from,
)
from mivs_core.data.imputed import Source
from mivs_core.data.table import Table
from mivs_core.pipeline.analysis import (
    Plan,
    design_for,
    impute_plan,
    make_plan,
    select_design,
)
from mivs_core.pipeline.form_checks import form_facts, form_warnings
from mivs_core.pipeline.survival import hazards_test, hazards_warnings
from mivs_core.regression.pooling import cluster_facts, pool_design, survey_facts
from mivs_core.runtime.work import Work
from mivs_core.selection.method import Selection
from mivs_core.selection.registry import DEFAULT_METHOD
from mivs_core.studies.bootstrap.verdicts import bootstrap_facts
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import bootstrap_warnings


def select(
    data: Data,
    outcome: str,
    method: str = DEFAULT_METHOD,
    seed: int = 1,
    *,
    predictors: Names | None = None,
    exclude: Names = (),
    keep: Names = (),
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    exposure: str | None = None,
    level_order: Mapping[str, Sequence[str | float]] | None = None,
    survey: Survey | None = None,
    splines: Names = (),
    interactions: Iterable[tuple[str, str]] = (),
    cluster: str | None = None,
    cluster_model: str | None = None,
    random_slopes: Names = (),
    not_applicable: Names = (),
    categorical: Names = (),
    numeric: Names = (),
    drop_imputed_outcomes: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> Selection:
    """Select one set of predictors for all the imputations.

    Parameters
    ----------
    data : ImputedData, or a complete Table or DataFrame
    outcome : str
    method : str
        One of those that `mivs run --help` lists.
    seed : int
        Fixes the folds and resamples.
    predictors, exclude : list of str, optional
        The candidates, or the columns that are none. By default every usable column is one.
    keep : list of str
        Always in the model, unpenalised.
    family : {"gaussian", "binomial", "poisson", "ordinal", "multinomial", "cox"}, optional
        By default gaussian for a number, binomial for two values, cox with a `time`, and poisson
        with an `exposure`.
    time, time_from : str, optional
        The follow-up time, which makes `outcome` the status of a Cox model. If `time` is the date
        on which follow-up ends, `time_from` is the one on which it starts.
    strata : str, optional
        Each level of this column has its own baseline hazard.
    event : str, optional
        The value of `outcome` that is the event. In a Cox model all others count as censored.
    exposure : str, optional
        For counts: the time or size in which each arose.
    level_order : dict, optional
        By variable, all its levels from the lowest up, as an ordinal outcome needs them.
    survey : dict, optional
        The sampling design's columns, under any of "weights", "strata" and "psu".
    splines : list of str
        Numeric variables whose effect may curve.
    interactions : list of pairs of str
    cluster : str, optional
    cluster_model : {"mixed", "cluster-robust"}, optional
        By default, mixed for a continuous outcome only.
    random_slopes : list of str
        Variables whose effect differs between clusters.
    not_applicable, categorical, numeric, jobs
        As for `impute`.
    drop_imputed_outcomes : bool
        Leave out the rows whose outcome was imputed.
    **options
        The method's own, such as `tuning` or `lambda_`.

    Returns
    -------
    selection
        With `selected`, `penalized`, `lambda_`, `alpha` and `warnings`; and, where the method
        gives them, `selection_probability` and `threshold`.

    Examples
    --------
    >>> data = mivs.impute(mivs.read("assets/examples/diabetes.csv"), "linear")
    >>> "glucose" in mivs.select(data, "diabetes", "salasso").selected
    True
    """
    recipe = recipe_from(locals())
    source = as_source(data)
    plan = make_plan(source, recipe.as_told(source))
    _require_complete(plan.data, plan.roles.modelled)
    work = Work(jobs)
    design = design_for(plan, impute_plan(plan, work))
    _, selection = select_design(design, recipe, work, explained=True)
    return replace(selection, warnings=(*_notices(plan), *design.warnings, *selection.warnings))


def pool(
    data: Data,
    outcome: str,
    predictors: Names | None = None,
    *,
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    exposure: str | None = None,
    level_order: Mapping[str, Sequence[str | float]] | None = None,
    survey: Survey | None = None,
    splines: Names = (),
    interactions: Iterable[tuple[str, str]] = (),
    cluster: str | None = None,
    cluster_model: str | None = None,
    random_slopes: Names = (),
    not_applicable: Names = (),
    categorical: Names = (),
    numeric: Names = (),
    drop_imputed_outcomes: bool = False,
) -> pd.DataFrame:
    """Refit a model without a penalty in each imputation, and pool by Rubin's rules.

    Parameters
    ----------
    data : ImputedData, or a complete Table or DataFrame
    outcome : str
    predictors : list of str, optional
        By default, every other usable column.
    family, time, time_from, strata, event, exposure, level_order
        As for `select`.
    survey, splines, interactions, cluster_model
        As for `select`.
    cluster, random_slopes, not_applicable, categorical, numeric, drop_imputed_outcomes
        As for `select`.

    Returns
    -------
    DataFrame
        A row a term, and for a multinomial outcome a term and `level`. Its `attrs` hold `warnings`,
        `event`, `clusters`, `survey`, `joint_tests` and `curved`; and where they apply `splines`,
        `proportional_hazards` and `proportional_odds`.

    Warns
    -----
    UserWarning
        For whatever changes the meaning of the numbers, such as Firth's correction.

    Examples
    --------
    >>> data = mivs.impute(mivs.read("assets/examples/diabetes.csv"), "linear")
    >>> pooled = mivs.pool(data, "diabetes", ["glucose", "bmi"]).set_index("term")
    >>> print(round(pooled["estimate"]["glucose"], 2))
    0.04
    """
    recipe = recipe_from(locals())
    source = as_source(data)
    plan = make_plan(source, recipe.as_told(source), allow_empty=True)
    _require_complete(plan.data, plan.roles.modelled)
    design = design_for(plan, impute_plan(plan, Work()))
    pooled = pool_design(design, design.names)
    own = (*pooled.warnings, *hazards_warnings(design, pooled))
    for note in (*plan.cautions, *own):
        warnings.warn(note, stacklevel=2)
    table = design.with_levels(pooled.table)
    table.attrs = {
        "event": design.family.event,
        "warnings": list(
            map(str, (*_notices(plan), *design.warnings, *own, *form_warnings(design, pooled)))
        ),
        "joint_tests": pooled.tests.to_dict("records"),
        "clusters": cluster_facts(design, pooled),
        "survey": survey_facts(design, pooled),
    } | form_facts(design, pooled)
    if (test := hazards_test(design, pooled)) is not None:
        table.attrs["proportional_hazards"] = test.to_dict("records")
    return table


def bootstrap(
    table: Data,
    outcome: str,
    method: str = DEFAULT_METHOD,
    seed: int = 1,
    *,
    resamples: int = 200,
    imputer: str = "linear",
    imputations: int = 10,
    resample_imputations: int | None = None,
    horizon: float | None = None,
    iterations: int | None = None,
    predictors: Names | None = None,
    exclude: Names = (),
    keep: Names = (),
    auxiliary: Names = (),
    family: str | None = None,
    time: str | None = None,
    time_from: str | None = None,
    strata: str | None = None,
    event: str | float | None = None,
    exposure: str | None = None,
    level_order: Mapping[str, Sequence[str | float]] | None = None,
    survey: Survey | None = None,
    splines: Names = (),
    interactions: Iterable[tuple[str, str]] = (),
    cluster: str | None = None,
    cluster_model: str | None = None,
    random_slopes: Names = (),
    not_applicable: Names = (),
    categorical: Names = (),
    numeric: Names = (),
    drop_imputed_outcomes: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Bootstrap the imputation and the selection, for intervals that allow for both.

    Parameters
    ----------
    table : Table, DataFrame or ImputedData
    resamples : int
    imputations, resample_imputations : int
        How many are made of the table itself, and of each resample: by default 1, or 5 for
        `pooled-lasso`.
    horizon : float, optional
        The time by which a Cox model's risks are calibrated. By default, about the median time.
    auxiliary : list of str
        Columns that only help to impute.
    imputer, iterations
        As for `impute`.
    outcome, method, seed, predictors, exclude, keep, cluster, random_slopes
        As for `select`.
    family, time, time_from, strata, event, exposure, level_order
        As for `select`.
    survey, splines, interactions, cluster_model
        As for `select`.
    not_applicable, categorical, numeric, drop_imputed_outcomes, jobs, **options
        As for `select`.

    Returns
    -------
    DataFrame
        A row a term. `estimate` is the pooled refit on the table itself, and 0 for a variable that
        is not selected there. The `attrs` hold `selected`, `resamples`, `failed_resamples`,
        `performance` and `warnings`.

    Warns
    -----
    UserWarning
        For whatever weakens the intervals.

    Examples
    --------
    >>> table = mivs.read("assets/examples/diabetes.csv")
    >>> intervals = mivs.bootstrap(table, "diabetes", resamples=50).set_index("term")
    >>> print(intervals["percentile_low"]["glucose"] > 0)
    True
    """
    recipe, source = recipe_from(locals()), as_source(table)
    if not isinstance(source, Table):
        recipe = recipe.changed(imputation={"iterations": iterations})
    options = {"resamples": resamples, "imputer": imputer, "imputations": resample_imputations}
    recipe = recipe.changed(bootstrap=options | {"horizon": horizon})
    result = computed_project(source, recipe, jobs).study(Bootstrap)
    assert result is not None
    analysis = result.analysis
    for note in (*analysis.plan.cautions, *bootstrap_warnings(result)):
        warnings.warn(note, stacklevel=2)
    found, facts = result.table, bootstrap_facts(result)
    notes = [*analysis.warnings, *facts["warnings"]]
    found.attrs = facts | {"selected": analysis.selection.selected, "warnings": notes}
    return found


def _notices(plan: Plan) -> Notices:
    notes = (each for each in plan.data.warnings if each.severity == "note")
    return *notes, *plan.roles.left_out, *plan.cautions


def _require_complete(source: Source, names: Iterable[str]) -> None:
    frame = source.frame if isinstance(source, Table) else source.frames[0]
    suspects = (n for n in names if isinstance(source, Table) or n in source.unfilled)
    if missing := [name for name in suspects if frame[name].hasnans]:
        raise MivsError(
            f"Values are missing in {quoted(missing)}. Call `impute` on the table first."
        )
