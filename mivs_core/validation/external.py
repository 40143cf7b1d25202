"""Validate the final model on new rows that hold the outcome."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mivs_core._utils.arrays import Bools, Floats
from mivs_core._utils.errors import MivsError
from mivs_core._utils.notices import Notice, Notices, warning
from mivs_core._utils.wording import count, quoted
from mivs_core.data.clusters import FEWEST_CLUSTERS, Clusters
from mivs_core.data.codebook import Variable, level_label
from mivs_core.data.dates import days_between
from mivs_core.data.filters import only_rows
from mivs_core.data.survey import Survey, SurveyColumns
from mivs_core.data.survey_rows import find_survey
from mivs_core.data.table import table_from
from mivs_core.design.building import FEWEST_ROWS
from mivs_core.families.family import Family
from mivs_core.families.follow_up import with_exact_ties
from mivs_core.families.response import Response
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.validation.case_mix import case_mix, repeated_rows
from mivs_core.validation.encoding import column_of, in_rows, unreadable, values_of
from mivs_core.validation.horizon import RisksBy
from mivs_core.validation.new_rows import NewRows
from mivs_core.validation.performance_curves import PerformanceCurves, performance_curves
from mivs_core.validation.population import outside_filters
from mivs_core.validation.prediction import Predictions
from mivs_core.validation.scoring import scores_with_intervals

_ENOUGH_EVENTS = 100
_UNSCORED = "Such rows are left out of the validation."


@dataclass(frozen=True, eq=False)
class Validation:
    """Summaries alone: it holds none of the new rows."""

    plan: Plan
    name: str  # of their file
    rows: int  # that were scored
    left_out: int
    events: int | None
    unit: str  # what the intervals take as independent: "row", "cluster" or "PSU"
    is_survey: bool
    horizon: float | None
    shrinkage: float
    estimates: Floats  # of the pooled model that was validated
    performance: pd.DataFrame  # metric, value, conf_low, conf_high
    curves: PerformanceCurves | None
    case_mix: pd.DataFrame
    warnings: Notices


def validated(predictions: Predictions, name: str) -> tuple[Validation | None, Notices]:
    """The validation, if the rows allow one; and every warning, the predictions' too."""
    notices = list(predictions.warnings)
    outcome = predictions.model.analysis.design.outcome.name
    if outcome not in predictions.rows or predictions.rows[outcome].isna().all():
        return None, tuple(notices)
    try:
        return _validation(predictions, name, notices), tuple(notices)
    except MivsError as error:
        return None, (*notices, warning("not-validated", f"The model is not validated. {error}"))


def _validation(predictions: Predictions, name: str, notices: list[Notice]) -> Validation:
    model, rows, encoded = predictions.model, predictions.rows, predictions.encoded
    analysis = model.analysis
    design, recipe = analysis.design, analysis.plan.recipe
    y = _needed(design.outcome, column_of(analysis, rows, design.outcome.name), notices)
    columns = _role_columns(analysis, rows, notices)
    scored = predictions.made & ~outside_filters(analysis, rows)[0]
    scored &= np.isfinite([y, *columns.values()]).all(axis=0)
    scored, sampling = _sampling(analysis, rows, scored, notices)
    if scored.sum() < FEWEST_ROWS:
        raise MivsError(
            f"That needs {FEWEST_ROWS} rows with an outcome and a prediction, and there "
            f"{'is' if scored.sum() == 1 else 'are'} {scored.sum()}."
        )
    if "strata" in recipe.response_columns:
        columns["strata"] = encoded.strata.astype(float)
    own = {role: values[scored] for role, values in columns.items()}
    observed = _bound(design.family, y[scored], own, encoded.offset[scored], sampling)
    predicted, by = predictions.values[scored], None
    if not observed.intercepts:
        by = None if model.horizon is None else RisksBy(model.horizon, predicted)
        predicted = NewRows(design, encoded.x[scored]).linear(model.predictor)
    performance = scores_with_intervals(observed, predicted, by, sampling, recipe.seed)
    events = int(y[scored].sum()) if observed.has_events else None
    notices += _cautions(observed, performance, events)
    if (repeats := repeated_rows(analysis, encoded.x[scored], y[scored])) > scored.sum() / 10:
        text = (
            f"At least {repeats:,} of the new rows are also in the model's own data. A model "
            "flatters the rows that it was fitted to, so this is no independent validation."
        )
        notices.append(warning("new-rows-repeated", text))
    is_survey = isinstance(sampling, Survey)
    has_psus = isinstance(sampling, Survey) and sampling.columns.psu is not None
    return Validation(
        plan=analysis.plan,
        name=name,
        rows=int(scored.sum()),
        left_out=int((~scored).sum()),
        events=events,
        unit="cluster" if isinstance(sampling, Clusters) else "PSU" if has_psus else "row",
        is_survey=is_survey,
        horizon=model.horizon,
        shrinkage=model.shrinkage,
        estimates=analysis.pooled.table["estimate"].to_numpy(),
        performance=performance,
        curves=performance_curves(observed, predicted, by),
        case_mix=case_mix(analysis, encoded.x[scored], observed),
        warnings=tuple(n for n in notices if n.code not in ("no-intervals", "default-horizon")),
    )


def _needed(variable: Variable, cells: pd.Series, notices: list[Notice]) -> Floats:
    """The values of a column without which a row cannot be scored."""
    values = values_of(variable, cells)
    if (blank := cells.isna().to_numpy()).any():
        text = f"'{variable.name}' is missing in {in_rows(blank)}. {_UNSCORED}"
        notices.append(warning("new-unscored", text, [variable.name]))
    if (wrong := np.isnan(values) & ~blank).any():
        notices.append(unreadable(variable, cells, wrong, _UNSCORED))
    return values


def _role_columns(
    analysis: Analysis, rows: pd.DataFrame, notices: list[Notice]
) -> dict[str, Floats]:
    """Those that predicting did not need, such as the follow-up time."""
    named = analysis.plan.recipe.response_columns
    names = {role: name for role, name in named.items() if role not in ("strata", "exposure")}
    if absent := [name for name in names.values() if name not in rows]:
        raise MivsError(f"The new rows have the outcome, but no column {quoted(absent)}.")
    cells = {role: rows[name] for role, name in names.items()}
    if "time_from" in cells:
        days = days_between(cells.pop("time_from"), cells["time"])
        cells["time"] = pd.Series(days, rows.index)
    found = {r: _needed(Variable(names[r], "numeric"), own, notices) for r, own in cells.items()}
    if "time" in found and (negative := found["time"] < 0).any():
        raise MivsError(f"The follow-up time is negative in {in_rows(negative)}. Correct it.")
    return found


def _bound(
    family: Family,
    y: Floats,
    columns: dict[str, Floats],
    offset: Floats,
    sampling: Survey | Clusters | None,
) -> Family:
    if family.response.outcome.levels and np.ptp(y) == 0 and not (y[0] and "time" in columns):
        raise MivsError(f"'{family.response.outcome.name}' has one value only in the new rows.")
    if "time" in columns:  # a new stratum may well have no events
        columns["time"] = with_exact_ties(columns["time"])
        response = Response.of(family.response.outcome, y[None], columns)
    else:
        response = family.bound(family.response.outcome, y[None], columns).response
    weights = sampling.weights if isinstance(sampling, Survey) else response.weights
    bound = type(family)(replace(response, weights=weights, offset=offset))
    bound.check_outcome()
    return bound


def _sampling(
    analysis: Analysis, rows: pd.DataFrame, scored: Bools, notices: list[Notice]
) -> tuple[Bools, Survey | Clusters | None]:
    """The new rows' own survey design or clusters, under the model's names for the columns."""
    recipe, survey = analysis.plan.recipe, analysis.plan.recipe.survey
    named = survey.named if survey else {"cluster": recipe.cluster} if recipe.cluster else {}
    if recipe.unweighted:
        named.pop("weights")
    if absent := [name for name in named.values() if name not in rows]:
        text = (
            f"The new rows have no column {quoted(absent)}, so the validation does without that "
            f"part of the design. Add it, if they were {'sampled' if survey else 'clustered'} as "
            "the model's data was."
        )
        notices.append(warning("new-without-design", text, absent))
    named = {role: name for role, name in named.items() if name in rows}
    for role, name in named.items():
        unusable, state = rows[name].isna().to_numpy(), "missing"
        if role == "weights":
            weights = values_of(Variable(name, "numeric"), rows[name])
            if (wrong := ~unusable & ~(weights >= 0)).any():
                raise MivsError(
                    f"The weight '{name}' is negative or no number in {in_rows(wrong)}."
                )
            unusable, state = ~(weights > 0), "missing or 0"
        if (unusable & scored).any():
            text = f"'{name}' is {state} in {in_rows(unusable & scored)}. {_UNSCORED}"
            notices.append(warning("new-unscored", text, [name]))
        scored = scored & ~unusable
    if not named or scored.sum() < FEWEST_ROWS:
        return scored, None
    if survey:
        sample = table_from(rows[list(named.values())].reset_index(drop=True))
        return scored, find_survey(sample, only_rows(sample, scored, []), SurveyColumns(**named))
    ids = pd.factorize(rows[named["cluster"]][scored].astype(object).map(level_label))[0]
    if (clusters := Clusters(named["cluster"], ids)).count >= FEWEST_CLUSTERS:
        return scored, clusters
    text = (
        f"The new rows lie in only {count(clusters.count, 'cluster')}. The intervals take the "
        "rows as independent, so they say nothing about other clusters."
    )
    notices.append(warning("new-few-clusters", text))
    return scored, None


def _cautions(observed: Family, performance: pd.DataFrame, events: int | None) -> list[Notice]:
    notices, rows = [], len(observed.response.weights)
    rarer = events if events is None or not observed.intercepts else min(events, rows - events)
    if (rows if rarer is None else rarer) < _ENOUGH_EVENTS:
        size = (
            count(rows, "row") if events is None else f"{count(events, 'event')} in {rows:,} rows"
        )
        text = f"With {size}, the validation is imprecise. Go by its intervals."
        notices.append(warning("new-few", text))
    if unknown := list(performance["metric"][performance["value"].isna()]):
        text = (
            f"The new rows give no estimate of {quoted(unknown)}. That happens if the predictions "
            "are all equal or separate the outcome, if a level never occurs, or if nobody is "
            "followed to the horizon."
        )
        notices.append(warning("new-inestimable", text))
    return notices
