"""The comparison of methods, for reports, projects and pages."""

from mivs_core._utils.stored import stored
from mivs_core._utils.wording import count
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting.blocks import Bullets, Grid, Picture, Section, Text, section
from mivs_core.reporting.sentences import SELECTION_CAVEAT
from mivs_core.runtime.work import Work
from mivs_core.studies.comparison import tables
from mivs_core.studies.comparison.figures import agreement_figure
from mivs_core.studies.comparison.performance import FOLDS, Score
from mivs_core.studies.comparison.running import Comparison, Entry, compare
from mivs_core.studies.study import Study


def _section(result: Comparison) -> Section:
    ran = bool(result.analyses)
    return section(
        "Comparison of methods",
        Text(tables.agreement_sentence(result), lead=True),
        Bullets(tuple(tables.problems(result)), "Warnings"),
        Picture("Variables by method", agreement_figure(result)) if ran and result.votes else None,
        Grid(
            "Each method's pooled estimates",
            tables.estimates_display(result),
            SELECTION_CAVEAT,
            tables.estimates_download(result),
            "Methods",
        )
        if ran
        else None,
        Grid(
            "Prediction error",
            tables.scores_display(result),
            tables.prediction_error(result.design),
            sheet="Prediction error",
        ),
        Bullets(tuple(tables.fit_notes(result)), "Notes"),
    )


def _run(earlier: Comparison, analysis: Analysis, work: Work) -> Comparison:
    methods = [entry.recipe.method for entry in earlier.entries]
    return compare(earlier.plan, analysis.imputations, methods, work, earlier.is_scored)


def _methods_text(result: Comparison, analysis: Analysis) -> str:
    scored = (
        f", with prediction error from {FOLDS}-fold cross-validation" if result.is_scored else ""
    )
    methods = count(len(result.analyses), "selection method")
    return f"We compared {methods} on the same imputations{scored}."


COMPARISON = Study(
    noun="comparison",
    title="Compare",
    page="compare",
    stored=(
        stored("comparison", Comparison, "plan design entries baseline"),
        stored("compared method", Entry, "recipe analysis scores problem"),
        stored("score", Score, "value std_error"),
    ),
    depends_on=Stage.DESIGN | Stage.FOLDS,  # not on the method that is chosen elsewhere
    sections=lambda result, analysis: [_section(result)],
    run=_run,
    methods_text=_methods_text,
)
