"""The sensitivity grid, for reports, projects and pages."""

from dataclasses import replace

from mivs_core._utils.stored import stored
from mivs_core._utils.wording import count, listing
from mivs_core.pipeline.analysis import Analysis, Plan
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting import captions
from mivs_core.reporting.blocks import Bullets, Grid, Picture, Section, Text, section
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity import tables
from mivs_core.studies.sensitivity.factors import FACTORS, Setting
from mivs_core.studies.sensitivity.figures import imputations_figure, settings_figure
from mivs_core.studies.sensitivity.findings import Cell, Sensitivity
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.study import Study


def _section(result: Sensitivity, plan: Plan) -> Section:
    drawn, enough = bool(result.ran and result.votes), tables.enough_sentence(result)
    return section(
        "Sensitivity to the tuning choices",
        Text(tables.stability_sentence(result), lead=True),
        Bullets(tuple(tables.grid_problems(result, plan)), "Warnings"),
        Grid(
            "What each selection depends on",
            tables.verdicts_display(result),
            tables.base_sentence(result),
            tables.verdicts_table(result),
            "Sensitivity",
        ),
        Picture("Variables by setting", settings_figure(result), captions.TICKS) if drawn else None,
        Picture("Selection by the number of imputations", imputations_figure(result), enough)
        if drawn and enough
        else None,
        Grid(
            "What each setting selects",
            tables.settings_display(result),
            "",
            tables.estimates_table(result),
            "Settings",
        ),
        Bullets(tuple(tables.grid_notes(result)), "Notes"),
    )


def _run(earlier: Sensitivity, analysis: Analysis, work: Work) -> Sensitivity:
    grid = run_grid(analysis, [cell.setting for cell in earlier.cells], work)
    return replace(grid, planned=earlier.planned)


def _methods_text(result: Sensitivity, analysis: Analysis) -> str:
    changed = {name for cell in result.ran for name in cell.setting.changes}
    if not changed or not result.includes(analysis.plan):
        return ""
    varied = listing((f.noun for f in FACTORS.values() if f.name in changed), len(FACTORS))
    settings = count(len(result.ran), "setting")
    return f"As a sensitivity analysis, we varied the {varied} over {settings}."


def _summary(result: Sensitivity, analysis: Analysis) -> str:
    return tables.stability_sentence(result) if result.includes(analysis.plan) else ""


SENSITIVITY = Study(
    noun="sensitivity grid",
    title="Tuning choices",
    page="sensitivity",
    stored=(
        stored("sensitivity grid", Sensitivity, "plan design cells planned"),
        stored("grid cell", Cell, "setting selected pooled warnings problem"),
        stored("grid setting", Setting, "changes recipe"),
    ),
    depends_on=Stage.QUESTION,  # so carrying a setting to Results does not outdate its grid
    sections=lambda result, analysis: [_section(result, analysis.plan)],
    run=_run,
    methods_text=_methods_text,
    summary=_summary,
)
