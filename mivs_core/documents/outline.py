"""What a report says, in order. It holds summaries only, and no row of the data."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from mivs_core._utils.wording import listing
from mivs_core.data.missingness import missingness
from mivs_core.description.sample import FEWEST_PEOPLE
from mivs_core.design.design import without_intercepts
from mivs_core.documents.checklist import CITATIONS, checklist_section
from mivs_core.documents.evidence import evidence_blocks
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.documents.references import references
from mivs_core.imputation.diagnostics import advise_count, compare_distributions, imputed_variables
from mivs_core.imputation.settings import IMPUTERS
from mivs_core.pipeline.analysis import Analysis
from mivs_core.project.contents import Project
from mivs_core.project.reproducing import PROJECT_FILE, python_script, shell_command
from mivs_core.project.versions import library_versions
from mivs_core.reporting import clusters, numbers, sentences, survival, tables
from mivs_core.reporting.blocks import (
    Block,
    Bullets,
    Code,
    Grid,
    Picture,
    Report,
    Section,
    Text,
    section,
    supplement,
)
from mivs_core.reporting.characteristics import counted_grid
from mivs_core.reporting.figures.data import missing_patterns
from mivs_core.reporting.figures.forest import forest_figure
from mivs_core.reporting.figures.imputation import distribution_figure, trace_figure
from mivs_core.reporting.form import form_sections, straightness_sentence
from mivs_core.reporting.missing_data import missing_data_section
from mivs_core.reporting.participants import participants_section
from mivs_core.reporting.side_by_side import bootstrap_ranges, side_by_side_section
from mivs_core.selection.registry import find_method
from mivs_core.studies.bootstrap.study import HEADLINE
from mivs_core.validation.bootstrap import Bootstrap
from mivs_core.validation.cautions import bootstrap_warnings

_CHECKED_VARIABLES = 3
# With fewer imputed cells than this, their histogram would show individuals.
_FEWEST_CELLS = 10
_PROVISIONAL = (
    "The estimates are provisional. Their intervals and p-values ignore that the variables were "
    "chosen from the same data, so they look more certain than they are. Run the bootstrap before "
    "you publish, and report its intervals."
)


def outline(project: Project) -> Report:
    analysis = project.analysis
    assert analysis is not None
    paragraph, studies = methods_paragraph(project), list(_study_sections(project, analysis))
    extra = [each for each in studies if each.supplementary]
    sections = (
        *_part(_summary(project, analysis)),
        *_part(section("Methods", *paragraph.split("\n\n"))),
        *_part(
            section("The study"), participants_section(analysis), missing_data_section(analysis)
        ),
        *_part(
            section("Results"),
            *_results(project, analysis, [each for each in studies if not each.supplementary]),
        ),
        *_part(section("References", Bullets(references(f"{paragraph} {CITATIONS}")))),
        *_part(
            supplement("Supplement"),
            _selection(analysis),
            *extra,
            _data(analysis),
            _imputation(analysis),
            _reproducing(project),
        ),
    )
    title = f"Predictors of {analysis.design.outcome.title}"
    report = Report(title, f"{project.name} · {date.today().isoformat()}", sections)
    summary, *rest = sections
    summary = replace(summary, blocks=(*summary.blocks, *_small_cells(report)))
    return replace(report, sections=(summary, *rest, checklist_section(report, analysis)))


def _small_cells(report: Report) -> list[Text]:
    grids = (b for each in report.sections for b in each.blocks if isinstance(b, Grid))
    if not (small := [report.caption(each) for each in grids if each.has_small_cells]):
        return []
    return [
        Text(
            f"This report holds no individual's row, but {listing(small)} "
            f"{'has a cell' if len(small) == 1 else 'have cells'} of fewer than {FEWEST_PEOPLE} "
            "people. Check your data's rules on disclosure before you share it."
        )
    ]


def _part(opening: Section, *sections: Section) -> list[Section]:
    filled = [each for each in sections if each.blocks]
    return [replace(opening, level=1), *filled] if opening.blocks or filled else []


def _study_sections(project: Project, analysis: Analysis) -> Iterator[Section]:
    """Only what the Results page shows belongs among the results."""
    for study, result in project.studies_in_order:
        for each in study.sections(result, analysis):
            yield each if study.page == "results" else replace(each, supplementary=True)


def _results(project: Project, analysis: Analysis, studies: list[Section]) -> list[Section]:
    """After a selection, the intervals that allow for it come first."""
    bootstrap = project.study(Bootstrap)
    leads = bootstrap is not None and analysis.selection.data_driven
    headline = [each for each in studies if leads and each.title == HEADLINE]
    return [
        *headline,
        _estimates(analysis, bootstrap),
        side_by_side_section(analysis, bootstrap),
        *form_sections(analysis, bootstrap),
        _survival(analysis),
        *(each for each in studies if each not in headline),
    ]


def _summary(project: Project, analysis: Analysis) -> Section:
    bootstrap = project.study(Bootstrap)
    ranges = bootstrap_ranges(bootstrap) if bootstrap and analysis.selection.data_driven else None
    notices = (*analysis.model_warnings, *analysis.form_warnings)
    return section(
        "Summary",
        Text(sentences.selection_sentence(analysis), lead=True),
        sentences.strongest_sentence(analysis, ranges),
        _PROVISIONAL if analysis.selection.data_driven and not bootstrap else None,
        *(study.summary(found, analysis) for study, found in project.studies_in_order),
        sentences.truth_sentence(analysis, project.truth),
        sentences.shortfall_sentence(analysis),
        Bullets(
            (
                *(each.without_cells for each in notices),
                *(bootstrap_warnings(bootstrap) if bootstrap else ()),
            ),
            "Warnings",
        ),
    )


def _estimates(analysis: Analysis, bootstrap: Bootstrap | None) -> Section:
    title = "Pooled estimates"
    if analysis.selection.data_driven:
        title += ", which ignore the selection" if bootstrap else " (provisional)"
    note = f"{sentences.model_sentence(analysis)} Effects are per unit."
    note += f" {sentences.SELECTION_CAVEAT}" if analysis.selection.data_driven else ""
    method = find_method(analysis.plan.recipe.method)
    if method.shown_with_refit:
        note += f" The last column has {method.coefficients}. {method.coefficients_note}"
    exact, tests = tables.pooled_download(analysis, "unit"), analysis.pooled.tests
    joint_title, joint = tables.joint_words(analysis)
    forest = None
    if len(without_intercepts(analysis.pooled.table)) and not bootstrap:
        terms = (analysis.design.coefficients.get(name) for name in analysis.pooled.table["term"])
        is_scaled = any(term and term.is_per_unit for term in terms)
        per_sd = "Numeric variables are shown per standard deviation (SD)." if is_scaled else ""
        forest = Picture("The pooled effects", forest_figure(analysis, "sd"), per_sd)
    return section(
        "The pooled model",
        Grid(title, tables.pooled_display(analysis), note, exact, "Pooled"),
        straightness_sentence(analysis),
        forest,
        Grid(
            joint_title,
            tables.joint_display(analysis),
            joint,
            tests,
            "Joint tests",
        ),
        Grid(
            "Variance components",
            clusters.variation_display(analysis),
            clusters.variation_sentence(analysis),
            clusters.variation_table(analysis),
            "Variances",
        ),
    )


def _survival(analysis: Analysis) -> Section:
    if not survival.is_time_to_event(analysis.plan):
        return section("Time to the event")
    names = survival.curve_variables(analysis)[:_CHECKED_VARIABLES]
    return section(
        "Time to the event",
        survival.follow_up_sentence(analysis.plan, with_longest=False),
        survival.follow_up_picture(analysis.plan),
        *survival.hazards_blocks(analysis),
        *(
            survival.adjusted_block(analysis, n)
            for n in names
            if not analysis.design.outcome.censored
        ),
    )


def _selection(analysis: Analysis) -> Section:
    method = find_method(analysis.plan.recipe.method)
    if not analysis.selection.data_driven:
        return section("Selection")
    titles, selected = analysis.design.titles, analysis.selection.selected
    dropped = [title for name, title in titles.items() if name not in selected]
    own = (
        tables.penalized_display(analysis),
        method.coefficients_note,
        tables.penalized_table(analysis),
    )
    return section(
        "Selection",
        analysis.selection.account.replace("You set", "The analyst set"),
        f"Not selected: {listing(dropped, 30)}." if dropped else None,
        *evidence_blocks(analysis),
        Grid(method.coefficients, *own, "Coefficients"),
    )


def _data(analysis: Analysis) -> Section:
    plan = analysis.plan
    summary = missingness(plan.data, plan.imputed_columns)
    roles = dict.fromkeys(plan.roles.keep, "Always kept") | {plan.roles.outcome: "Outcome"}
    roles |= dict.fromkeys(plan.roles.auxiliary, "Imputation only")
    missing = plan.data.missing.sum()
    exact = pd.DataFrame(
        {
            "variable": v.title,
            "role": roles.get(v.name, "Candidate"),
            "type": v.kind,
            "missing": int(missing[v.name]),
        }
        for v in (plan.data.codebook[name] for name in plan.imputed_columns)
    )
    shown = exact.rename(columns=str.capitalize).assign(
        Missing=[f"{n:,} ({numbers.percent(n / summary.rows)})" for n in exact["missing"]]
    )
    is_rare = min(summary.pattern_rows, default=0) < FEWEST_PEOPLE
    rare = f"Some patterns belong to fewer than {FEWEST_PEOPLE} people." if is_rare else ""
    return section(
        "The variables",
        sentences.source_sentence(plan.source),
        counted_grid(
            Grid("Variables and their roles", shown, "", exact, "Variables"), exact["missing"]
        ),
        Picture("The commonest patterns of missing values", missing_patterns(summary), rare)
        if summary.patterns.shape[1] > 1 and summary.has_patterns
        else None,
        Bullets(
            tuple(note.without_cells for note in analysis.data_notes),
            "Notes on reading and imputing the data",
        ),
    )


def _imputation(analysis: Analysis) -> Section:
    plan, data = analysis.plan, analysis.imputations.under(analysis.plan)
    blocks: list[Block | str] = []
    if plan.needs_imputing:
        options, units = plan.recipe.imputation, plan.imputation_model.clusters
        settings = {
            "Imputer": IMPUTERS[options.imputer].label,
            "Imputations": plan.imputations,
            "Iterations": options.iterations,
            "Seed": plan.recipe.seed,
            "Clusters": units.name if units else "none",
        }
        rows = pd.DataFrame(
            [(k, str(v)) for k, v in settings.items()], columns=["Setting", "Value"]
        )
        blocks.append(Grid("Imputation settings", rows, sheet="Imputation"))
    advice = advise_count(analysis.design, analysis.pooled)
    if advice and not sentences.shortfall_sentence(analysis):  # else the summary has it
        blocks.append(sentences.advice_sentence(advice, data.imputations))
    missing = data.missing.sum()
    names = [
        n
        for n in imputed_variables(data)
        if n in plan.imputed_columns and missing[n] >= _FEWEST_CELLS
    ]
    for name in names[:_CHECKED_VARIABLES]:
        comparison = compare_distributions(data, name)
        blocks.append(
            Picture(
                f"Observed and imputed values of {comparison.name}", distribution_figure(comparison)
            )
        )
        if name in data.traces:
            figure = trace_figure(data.traces[name], bool(comparison.levels))
            note = "Each line is one imputation. They should mingle, with no common trend."
            blocks.append(Picture(f"Traces of {comparison.name}", figure, note))
    if len(names) > _CHECKED_VARIABLES:
        blocks.append(f"The {_CHECKED_VARIABLES} least complete variables are shown.")
    return section("Imputation", *blocks)


def _reproducing(project: Project) -> Section:
    versions = project.versions or library_versions()
    return section(
        "Repeating the analysis",
        None if project.files else f"Both need the project file, saved as {PROJECT_FILE}.",
        Code(python_script(project)),
        Code(shell_command(project)),
        "Versions: " + ", ".join(f"{name} {version}" for name, version in versions.items()) + ".",
    )
