"""A validation on new rows, for reports, projects and pages."""

from dataclasses import replace

import numpy as np

from mivs_core._utils.notices import warning
from mivs_core._utils.stored import stored
from mivs_core._utils.wording import count, listing
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting.blocks import Block, Bullets, Grid, Section, Text, section
from mivs_core.reporting.survival import by_time
from mivs_core.runtime.work import Work
from mivs_core.studies.prediction.performance import curve_pictures, reading_note, scores_phrase
from mivs_core.studies.prediction.tables import case_mix_grid, validation_display
from mivs_core.studies.study import Study
from mivs_core.validation.calibration import calibration_names
from mivs_core.validation.external import Validation
from mivs_core.validation.performance_curves import PerformanceCurves
from mivs_core.validation.scoring import OBSERVED_TO_EXPECTED, resamples_for

TITLE = "Validation on new rows"
_OUTDATED = warning(
    "validation-outdated",
    "The validation is of the model as it was saved, whose estimates differ from today's. "
    "Validate it again.",
)


def validation_sentence(result: Validation, analysis: Analysis) -> str:
    events = "" if result.events is None else f" with {count(result.events, 'event')}"
    scores = scores_phrase(analysis.design.family, result.performance, "value")
    shrunk = ", for the shrunk model" if result.shrinkage != 1 else ""
    return f"In {count(result.rows, 'new row')}{events}{shrunk}, {scores}."


def validation_blocks(result: Validation, analysis: Analysis) -> list[Block]:
    """Without its warnings."""
    source = f"The rows are from {result.name}" if result.name else "The rows are new"
    source += f", less {result.left_out:,} that cannot be scored" if result.left_out else ""
    note = f"{source}. {reading_note(analysis.design.family)}"
    if result.horizon is not None:
        note += (
            f" {OBSERVED_TO_EXPECTED} is the Kaplan-Meier risk "
            f"{by_time(analysis.plan, result.horizon)}, over the mean predicted one."
        )
    note += f" {_intervals(result, analysis)}"
    shown = validation_display(result, analysis)
    return [
        Text(validation_sentence(result, analysis), lead=True),
        Grid("Performance in the new rows", shown, note, result.performance, "Validation"),
        *curve_pictures(analysis, result.curves, result.horizon, " in the new rows", ""),
        case_mix_grid(result, analysis),
    ]


def _intervals(result: Validation, analysis: Analysis) -> str:
    family, parts = analysis.design.family, []
    if result.unit == "row" and not result.is_survey and family.metrics[0].name == "AUC":
        parts.append("DeLong's for the AUC (DeLong et al., 1988)")
    if calibration_names(family):
        parts.append("Wald's for calibration")
    drawn = f"percentiles of {resamples_for(result.rows):,} resamples of the new {result.unit}s"
    parts.append(f"otherwise {drawn}" if parts else drawn)
    design = " They follow the new rows' survey design." if result.is_survey else ""
    return f"Intervals are {listing(parts)}.{design}"


def _sections(result: Validation, analysis: Analysis) -> list[Section]:
    notes = Bullets(tuple(each.without_cells for each in result.warnings), "Notes on the new rows")
    return [section(TITLE, *validation_blocks(result, analysis), notes)]


def _methods_text(result: Validation, analysis: Analysis) -> str:
    model = "The final model"
    if result.shrinkage != 1:
        model += f", with its coefficients shrunk by a factor of {result.shrinkage:.3f},"
    imputed = (
        " Where they lacked a predictor, the prediction was averaged over its distribution given "
        "their other predictors, under a joint normal model of the development data, and without "
        "their outcome."
    )
    return (
        f"{model} was validated on {count(result.rows, 'new observation')}, without refitting."
        + (imputed if any(each.code == "new-imputed" for each in result.warnings) else "")
        + f" {_intervals(result, analysis).replace('Intervals are', 'Intervals there were')}"
    )


def _kept(earlier: Validation, analysis: Analysis, work: Work) -> Validation:
    """A project does not hold the new rows. The summaries stand for as long as the model does."""
    now = analysis.pooled.table["estimate"].to_numpy()
    is_same = now.shape == earlier.estimates.shape and np.allclose(now, earlier.estimates, 1e-6)
    notes = [each for each in earlier.warnings if each.code != _OUTDATED.code]
    return replace(earlier, warnings=tuple(notes if is_same else [_OUTDATED, *notes]))


def _summary(result: Validation, analysis: Analysis) -> str:
    doubts = (n for n in result.warnings if n.code in (_OUTDATED.code, "new-rows-repeated"))
    return " ".join([validation_sentence(result, analysis), *doubts])


VALIDATION = Study(
    noun="validation",
    title="Validation",
    page="results",
    stored=(
        stored(
            "validation",
            Validation,
            "plan name rows left_out events unit is_survey horizon shrinkage estimates performance "
            "curves case_mix warnings",
        ),
        stored("performance curves", PerformanceCurves, "calibration roc net_benefit"),
    ),
    depends_on=Stage.ANSWER,
    sections=_sections,
    run=_kept,
    methods_text=_methods_text,
    summary=_summary,
)
