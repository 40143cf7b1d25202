"""The model's performance in words, tables and pictures."""

import math
from dataclasses import replace

import pandas as pd

from mivs_core._utils.errors import MivsError
from mivs_core.families.family import Family
from mivs_core.pipeline.analysis import Analysis
from mivs_core.regression.pooling import refits_of
from mivs_core.reporting import numbers
from mivs_core.reporting.blocks import Block, Grid, Picture, Text
from mivs_core.reporting.survival import by_time
from mivs_core.studies.bootstrap import captions
from mivs_core.studies.bootstrap.figures import calibration_figure
from mivs_core.studies.prediction import figures
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.calibration import INTERCEPT, SLOPE, calibration_names
from mivs_core.validation.horizon import horizon_of
from mivs_core.validation.performance import measure
from mivs_core.validation.performance_curves import PerformanceCurves, performance_curves
from mivs_core.validation.resample import predict_observed
from mivs_core.validation.unimputed import Unimputed, check_scorable

CALIBRATION = "Calibration"
_SCORED = (
    "Missing values are filled without sight of the outcome, and only observed outcomes are scored."
)
_CORRECTED = (
    "Apparent is the final model on the rows that it was fitted to. Corrected takes off the "
    "optimism: how much better each resample's model does on that resample than on the original "
    "rows. The interval is of the corrected value."
)
_APPARENT = (
    "These are of the rows that the model was fitted to, and so flatter it. The bootstrap corrects "
    "for that, and gives intervals."
)


def own_performance(analysis: Analysis, bootstrap: Bootstrap | None) -> list[Block]:
    """On the model's own data: a sentence, a table and the pictures; or why there are none."""
    design, plan = analysis.design, analysis.plan
    unimputed, family = Unimputed.of(plan, design), design.family
    try:
        check_scorable(plan, unimputed)
    except MivsError as error:
        return [Text(f"The model's performance is not known. {error}")]
    horizon = bootstrap.horizon if bootstrap else horizon_of(plan.roles.family, None)
    refits = refits_of(design, analysis.pooled)
    observed, predicted, by = predict_observed(unimputed, design, refits, horizon)
    curves = performance_curves(observed, predicted, by)
    pictures = curve_pictures(analysis, curves, horizon, "", "It is not corrected for optimism.")
    if bootstrap is None or (table := bootstrap.performance) is None:
        names, scores = [m.name for m in family.metrics], measure(observed, predicted, None)
        exact = pd.DataFrame({"metric": names, "apparent": scores})
        texts = [score_text(family, *each) for each in zip(names, scores, strict=True)]
        shown = pd.DataFrame({"Measure": names, "Apparent": texts})
        note = f"{_APPARENT} {family.metrics_note} {_SCORED}"
        return [Grid("Apparent performance", shown, note, exact, "Apparent performance"), *pictures]
    if (groups := bootstrap.calibration) is not None and pictures:
        pictures[0] = Picture(
            CALIBRATION, calibration_figure(groups), captions.calibration(bootstrap)
        )
    note = f"{_CORRECTED} {reading_note(family)} {_SCORED}"
    grid = Grid("Performance of the final model", corrected_display(bootstrap), note, table)
    sentence = f"Corrected for optimism, {scores_phrase(family, table, 'corrected')}."
    return [Text(sentence, lead=True), replace(grid, sheet="Performance"), *pictures]


def corrected_display(result: Bootstrap) -> pd.DataFrame:
    family, table = result.analysis.design.family, result.performance
    return pd.DataFrame(
        {
            "Measure": row.metric,
            "Apparent": score_text(family, row.metric, row.apparent),
            "Corrected for optimism": score_text(family, row.metric, row.corrected),
            "95% interval": interval_text(family, row.metric, row.conf_low, row.conf_high),
        }
        for row in (() if table is None else table.itertuples())
    )


def score_text(family: Family, metric: str, value: float) -> str:
    if math.isnan(value):
        return "–"
    if metric == INTERCEPT and family.least_squares:
        return numbers.to_precision(value, float(family.response.y.std()) / 10)
    if any(each.is_root and each.name == metric for each in family.metrics):
        return numbers.significant(value)
    return numbers.to_precision(value, 0.1 if metric.startswith((CALIBRATION, "Obs")) else 0.01)


def interval_text(family: Family, metric: str, low: float, high: float) -> str:
    if math.isnan(low):
        return "–"
    return " to ".join(score_text(family, metric, end) for end in (low, high))


def scores_phrase(family: Family, table: pd.DataFrame, column: str) -> str:
    """'the AUC is … and the calibration slope is …'."""
    by_name, parts = table.set_index("metric"), list[str]()
    for name in (family.metrics[0].name, SLOPE):
        if name not in by_name.index or math.isnan((row := by_name.loc[name])[column]):
            continue
        ends = interval_text(family, name, row["conf_low"], row["conf_high"])
        ends = "" if ends == "–" else f" ({'' if parts else '95% interval '}{ends})"
        spoken = name[0].lower() + name[1:] if name[1].islower() else name
        parts.append(f"the {spoken} is {score_text(family, name, row[column])}{ends}")
    return " and ".join(parts) or "no measure can be estimated"


def reading_note(family: Family) -> str:
    names, note = calibration_names(family), family.metrics_note
    if names:
        note += " A calibration slope below 1 means that the predictions are too extreme."
    if len(names) > 1:
        note += " An intercept above 0 means that they are too low on average."
    return note


def curve_pictures(
    analysis: Analysis,
    curves: PerformanceCurves | None,
    horizon: float | None,
    suffix: str,
    caveat: str,
) -> list[Picture]:
    if curves is None:
        return []
    family, by = analysis.design.family, ""
    if horizon is not None:
        by = f" {by_time(analysis.plan, horizon)}"
    is_chance = family.predicts_risk or family.predicts_levels or horizon is not None
    each = ""
    if family.predicts_levels:
        each = "level against the rest" if len(family.equations) > 1 else "cut between levels"
        each = f" There is a line for each {each}."
    unit = None if is_chance else analysis.design.outcome.term
    notes = [
        (
            CALIBRATION,
            figures.grouped_calibration_figure(curves.calibration, unit),
            f"Rows are grouped by their prediction{by}. Points on the dashed line are well "
            f"calibrated.{each}" + (" The shares are Kaplan and Meier's." if by else ""),
        )
    ]
    if curves.roc is not None:
        text = (
            f"For every cut-off of the predicted risk{by}: the share of events that it finds, "
            f"against the share of the others that it flags. The dashed line is guessing.{each}"
        )
        notes.append(("ROC curve", figures.roc_figure(curves.roc), text))
    if curves.net_benefit is not None:
        text = (
            f"The threshold is the risk{by} at which one would act. Net benefit is the share of "
            "people who are rightly treated, less a charge for those treated in vain (Vickers and "
            "Elkin, 2006). The model helps at thresholds where its line is the highest."
        )
        notes.append(("Decision curve", figures.decision_figure(curves.net_benefit), text))
    return [
        Picture(f"{t}{suffix}", figure, f"{note} {caveat}".strip()) for t, figure, note in notes
    ]
