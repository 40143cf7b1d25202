"""The tipping point, for reports, projects and pages."""

from mivs_core._utils.stored import stored
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis
from mivs_core.pipeline.stages import Stage
from mivs_core.reporting import captions
from mivs_core.reporting.blocks import Grid, Picture, Section, Text, section
from mivs_core.reporting.numbers import short
from mivs_core.runtime.work import Work
from mivs_core.studies.study import Study
from mivs_core.studies.tipping import tables
from mivs_core.studies.tipping.figures import shifts_figure, tipping_figure
from mivs_core.studies.tipping.running import Shifted, Tipping, run_tipping


def _section(result: Tipping) -> Section:
    term = next(iter(result.terms), None)
    return section(
        "Missing not at random",
        Text(tables.tipping_sentence(result), lead=True),
        " ".join([tables.shift_sentence(result), *tables.tipping_notes(result)]),
        None
        if result.design.kept.all()
        else Picture("Selection at each δ", shifts_figure(result), captions.TICKS),
        term
        and Picture(
            f"The effect of {result.design.spoken(term)} against δ",
            tipping_figure(result, term),
            tables.TIPPING,
        ),
        Grid(
            "Where conclusions change",
            tables.tipping_display(result),
            "",
            tables.tipping_table(result),
            "Tipping points",
        ),
    )


def _run(earlier: Tipping, analysis: Analysis, work: Work) -> Tipping:
    shifts = [point.delta for point in earlier.points]
    return run_tipping(analysis, earlier.variable, shifts, earlier.imputer, work)


def _methods_text(result: Tipping, analysis: Analysis) -> str:
    low, high = (short(result.points[end].delta) for end in (0, -1))
    variable = result.plan.data.codebook[result.variable]
    what = f"values of {variable.term}"
    if variable.levels:
        what = f"log odds that {variable.name} is {variable.levels[1]}"
    is_last = IMPUTERS[result.imputer].follows_model
    return (
        f"To explore departures from missing at random, we shifted the imputed {what} by {low} "
        f"to {high} {'in the last iteration of' if is_last else 'within'} the chained equations."
    )


TIPPING = Study(
    noun="tipping point",
    title="Missing not at random",
    page="sensitivity",
    stored=(
        stored("tipping point", Tipping, "plan design variable imputer points controls"),
        stored("shifted analysis", Shifted, "delta selected pooled"),
    ),
    depends_on=Stage.ANSWER,
    sections=lambda result, analysis: [_section(result)],
    run=_run,
    methods_text=_methods_text,
)
