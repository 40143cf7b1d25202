"""The bootstrap, for reports, projects and pages."""

from mivs_core._utils.stored import stored
from mivs_core._utils.wording import listing
from mivs_core.design.design import without_intercepts
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting.blocks import Bullets, Grid, Picture, Section, Text, section, supplement
from mivs_core.reporting.survival import by_time
from mivs_core.studies.bootstrap import captions, tables, verdicts
from mivs_core.studies.bootstrap.figures import (
    bootstrap_forest_figure,
    inclusion_figure,
)
from mivs_core.studies.study import Study
from mivs_core.validation.alternatives import Alternative
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap
from mivs_core.validation.cautions import bootstrap_notes
from mivs_core.validation.performance import Apparent
from mivs_core.validation.resample import Resamples

HEADLINE = "Intervals that allow for the selection"
_MOST_UNSELECTED = 15


def _sections(result: Bootstrap, analysis: Analysis) -> list[Section]:
    design = result.analysis.design
    exact, whole = tables.intervals_download(result), tables.intervals_display(result)
    shown = whole.head(len(without_intercepts(result.analysis.pooled.table)) + _MOST_UNSELECTED)
    cut = " The terms selected least often are not shown." if len(shown) < len(whole) else ""
    forest = Picture(
        "Bootstrap and naive intervals",
        bootstrap_forest_figure(result, "sd"),
        "Numeric variables are shown per standard deviation (SD).",
    )
    return [
        section(
            HEADLINE if analysis.selection.data_driven else "The bootstrap",
            Text(verdicts.conclusions_sentence(result), lead=True),
            verdicts.reason_sentence(result),
            forest if result.analysis.selection.selected else None,
            Grid(
                "Bootstrap intervals",
                shown,
                captions.bootstrap_table(design) + cut,
                exact,
                "Bootstrap",
            ),
            verdicts.advice_sentence(result),
        ),
        supplement(
            "The bootstrap in detail",
            None
            if design.kept.all()
            else Picture("Inclusion frequencies", inclusion_figure(result), captions.INCLUSION),
            Grid(
                "The most frequent models",
                tables.models_display(result),
                tables.models_sentence(result),
                sheet="Models",
            ),
            Grid(
                "Other estimators, for comparison",
                tables.alternatives_display(result).head(len(shown)),
                tables.ALTERNATIVES_NOTE,
                tables.alternatives_table(result),
                "Other estimators",
            ),
            Bullets((*bootstrap_notes(result), *tables.alternatives_problems(result)), "Notes"),
        ),
    ]


def _methods_text(result: Bootstrap, analysis: Analysis) -> str:
    options, failed = result.options, len(result.resamples.failures)
    samples = f"{options.resamples:,} bootstrap samples of the "
    unit = analysis.design.unit_name
    samples += "observations" if unit == "row" else f"{unit}s"
    samples += " (Rao and Wu, 1988)" if analysis.design.survey else ""
    samples += f" ({failed:,} of which failed)" if failed else ""
    steps, start = ["estimation"], "We"
    if analysis.selection.data_driven:
        steps, start = ["selection", *steps], "To allow for the selection, we"
        samples += ", counting unselected coefficients as zero"
    if analysis.plan.data.missing[analysis.plan.imputed_columns].any(axis=None):
        times = "once" if options.imputations == 1 else f"{options.imputations} times"
        imputer = IMPUTERS[options.imputer_for(analysis.plan.recipe)]
        steps.insert(0, f"imputation ({times}, using {imputer.models})")
    scored = " The same samples corrected the model's performance for optimism."
    if result.horizon is not None:
        scored += (
            f" Calibration compared predicted with Kaplan-Meier risks "
            f"{by_time(analysis.plan, result.horizon)}."
        )
    return (
        f"{start} repeated {listing(steps)} in {samples}, and report 95% percentile intervals (Liu "
        f"et al., 2019) and smoothed estimates (Efron, 2014).{scored if result.apparent else ''}"
    )


BOOTSTRAP = Study(
    noun="bootstrap",
    title="Bootstrap",
    page="results",
    stored=(
        stored("bootstrap", Bootstrap, "analysis options resamples alternatives apparent unscored"),
        stored(
            "resamples",
            Resamples,
            "estimates selected counts optimism separated lost_level failures baselines variances "
            "recalibrations",
        ),
        stored("other estimator", Alternative, "name table problem"),
        stored("apparent performance", Apparent, "scores cuts risks sizes recalibration"),
    ),
    depends_on=Stage.ANSWER,
    sections=_sections,
    run=lambda earlier, analysis, work: run_bootstrap(analysis, earlier.options, work),
    methods_text=_methods_text,
    summary=lambda result, analysis: verdicts.conclusions_sentence(result),
)
