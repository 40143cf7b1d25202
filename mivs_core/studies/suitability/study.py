"""The ranking of methods, for reports, projects and pages."""

from mivs_core._utils.stored import stored
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting.blocks import Bullets, Grid, Section, Text, section
from mivs_core.studies.simulation.running import Simulation
from mivs_core.studies.simulation.tables import metrics_note, summary_display
from mivs_core.studies.study import Study
from mivs_core.studies.suitability import tables
from mivs_core.studies.suitability.running import Suitability, rank_methods


def _section(result: Suitability) -> Section:
    found = result.simulation
    return section(
        "Which method suits these data",
        Text(tables.ranking_sentence(result), lead=True),
        Grid(
            "Recovery of a known model",
            summary_display(found),
            f"{tables.look_alike_note(result)} {metrics_note(found)}",
            found.results,
            "Simulation",
        ),
        Bullets(found.warnings, "Warnings"),
    )


SUITABILITY = Study(
    noun="ranking of methods",
    title="Which method suits my data?",
    page="learn",
    stored=(
        stored("ranking of methods", Suitability, "plan truth methods simulation"),
        stored("simulation", Simulation, "design scenario label reps results warnings"),
    ),
    depends_on=Stage.QUESTION,
    sections=lambda result, analysis: [_section(result)],
    run=lambda earlier, analysis, work: rank_methods(
        analysis, earlier.methods, earlier.simulation.reps, work
    ),
)
