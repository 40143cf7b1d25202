"""A report's sections on whatever else was run."""

from mivs_core.analysis import Plan
from mivs_core.design.design import without_intercepts
from mivs_core.inference.bootstrap import Bootstrap
from mivs_core.inference.cautions import bootstrap_notes
from mivs_core.project.contents import Project
from mivs_core.reporting import bootstrap, captions, comparison, sensitivity, simulation, verdicts
from mivs_core.reporting.documents.blocks import Bullets, Grid, Picture, Section, Text, section
from mivs_core.reporting.figures.bootstrap import calibration_figure, inclusion_figure
from mivs_core.reporting.figures.forest import bootstrap_forest_figure
from mivs_core.reporting.figures.grids import agreement_figure
from mivs_core.reporting.figures.sensitivity import (
    imputations_figure,
    settings_figure,
    shifts_figure,
    tipping_figure,
)
from mivs_core.reporting.sentences import SELECTION_CAVEAT
from mivs_core.studies.comparison import Comparison
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.simulation.suitability import Suitability
from mivs_core.studies.tipping import Tipping

_MOST_UNSELECTED = 15


def bootstrap_sections(project: Project) -> list[Section]:
    if (result := project.study(Bootstrap)) is None:
        return []
    design, calibration = result.analysis.design, result.calibration
    exact, whole = bootstrap.intervals_download(result), bootstrap.intervals_display(result)
    shown = whole.head(len(without_intercepts(result.analysis.pooled.table)) + _MOST_UNSELECTED)
    cut = " The terms selected least often are not shown." * (len(shown) < len(whole))
    forest = Picture(
        "Bootstrap and naive intervals",
        bootstrap_forest_figure(result, "sd"),
        "Numeric variables are shown per standard deviation (SD).",
    )
    return [
        section(
            "Intervals that allow for the selection",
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
            None
            if design.kept.all()
            else Picture("Inclusion frequencies", inclusion_figure(result), captions.INCLUSION),
            Grid(
                "The most frequent models",
                bootstrap.models_display(result),
                bootstrap.models_sentence(result),
                sheet="Models",
            ),
            Grid(
                "Other estimators, for comparison",
                bootstrap.alternatives_display(result).head(len(shown)),
                bootstrap.ALTERNATIVES_NOTE,
                bootstrap.alternatives_table(result),
                "Other estimators",
            ),
            Bullets((*bootstrap_notes(result), *bootstrap.alternatives_problems(result)), "Notes"),
        ),
        section(
            "Performance",
            Grid(
                "Performance of the final model",
                bootstrap.performance_display(result),
                bootstrap.PERFORMANCE_NOTE,
                result.performance,
                "Performance",
            ),
            None
            if calibration is None
            else Picture("Calibration", calibration_figure(calibration), captions.CALIBRATION),
        ),
    ]


def robustness_sections(project: Project) -> list[Section]:
    assert project.analysis is not None
    found = [
        (methods := project.study(Comparison)) and _comparison(methods),
        (grid := project.study(Sensitivity)) and _sensitivity(grid, project.analysis.plan),
        (tipping := project.study(Tipping)) and _tipping(tipping),
        (ranking := project.study(Suitability)) and _suitability(ranking),
    ]
    return [each for each in found if each]


def _comparison(result: Comparison) -> Section:
    ran = bool(result.analyses)
    return section(
        "Comparison of methods",
        Text(comparison.agreement_sentence(result), lead=True),
        Bullets(tuple(comparison.problems(result)), "Warnings"),
        Picture("Variables by method", agreement_figure(result)) if ran and result.votes else None,
        Grid(
            "Each method's pooled estimates",
            comparison.estimates_display(result),
            SELECTION_CAVEAT,
            comparison.estimates_download(result),
            "Methods",
        )
        if ran
        else None,
        Grid(
            "Prediction error",
            comparison.scores_display(result),
            captions.prediction_error(result.design),
            sheet="Prediction error",
        ),
        Bullets(tuple(comparison.fit_notes(result)), "Notes"),
    )


def _sensitivity(result: Sensitivity, plan: Plan) -> Section:
    drawn, enough = bool(result.ran and result.votes), sensitivity.enough_sentence(result)
    return section(
        "Sensitivity to the tuning choices",
        Text(sensitivity.stability_sentence(result), lead=True),
        Bullets(tuple(sensitivity.grid_problems(result, plan)), "Warnings"),
        Grid(
            "What each selection depends on",
            sensitivity.verdicts_display(result),
            sensitivity.base_sentence(result),
            sensitivity.verdicts_table(result),
            "Sensitivity",
        ),
        Picture("Variables by setting", settings_figure(result), captions.TICKS) if drawn else None,
        Picture("Selection by the number of imputations", imputations_figure(result), enough)
        if drawn and enough
        else None,
        Grid(
            "What each setting selects",
            sensitivity.settings_display(result),
            "",
            sensitivity.estimates_table(result),
            "Settings",
        ),
        Bullets(tuple(sensitivity.grid_notes(result)), "Notes"),
    )


def _tipping(result: Tipping) -> Section:
    term = next(iter(result.terms), None)
    return section(
        "Missing not at random",
        Text(sensitivity.tipping_sentence(result), lead=True),
        " ".join([sensitivity.shift_sentence(result), *sensitivity.tipping_notes(result)]),
        None
        if result.design.kept.all()
        else Picture("Selection at each δ", shifts_figure(result), captions.TICKS),
        term
        and Picture(
            f"The effect of {term} against δ", tipping_figure(result, term), captions.TIPPING
        ),
        Grid(
            "Where conclusions change",
            sensitivity.tipping_display(result),
            "",
            sensitivity.tipping_table(result),
            "Tipping points",
        ),
    )


def _suitability(result: Suitability) -> Section:
    found = result.simulation
    return section(
        "Which method suits these data",
        Text(simulation.ranking_sentence(result), lead=True),
        Grid(
            "Recovery of a known model",
            simulation.summary_display(found),
            f"{simulation.look_alike_note(result)} {simulation.metrics_note(found)}",
            found.results,
            "Simulation",
        ),
        Bullets(found.warnings, "Warnings"),
    )
