"""Compute a project's results from its data and recipe."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mivs_core.analysis import Analysis, make_plan, run_analysis
from mivs_core.inference.bootstrap import Bootstrap, run_bootstrap, seconds_per_resample
from mivs_core.notices import Notice, warning
from mivs_core.project.contents import RESULT_NAMES, Project, Study
from mivs_core.project.versions import library_versions
from mivs_core.studies.comparison import Comparison, compare
from mivs_core.studies.sensitivity.findings import Sensitivity
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.simulation.suitability import rank_methods
from mivs_core.studies.tipping import Tipping, run_tipping
from mivs_core.wording import duration, listing
from mivs_core.work import Work


def computed(
    project: Project, work: Work, with_studies: bool, announce: Callable[[str], None] | None = None
) -> Project:
    """The analysis, and the recipe's bootstrap. `with_studies` repeats the saved ones that fit."""
    analysis = run_analysis(make_plan(project.source, project.recipe), work)
    if note := _changed_note(project, analysis):
        pooled = replace(analysis.pooled, warnings=(*analysis.pooled.warnings, note))
        analysis = replace(analysis, pooled=pooled)
    studies: list[Study] = []
    if options := project.recipe.bootstrap:
        if announce:
            each = seconds_per_resample(analysis, options, work)
            announce(f"The bootstrap takes {duration(work.seconds_for(options.resamples, each))}.")
        studies.append(run_bootstrap(analysis, options, work))
    for study in project.studies if with_studies else ():
        if not isinstance(study, Bootstrap) and study.suits(analysis.plan):
            studies.append(_repeated(study, analysis, work))
        elif announce and not isinstance(study, Bootstrap):
            announce(
                f"The saved {RESULT_NAMES[type(study)]} does not fit these choices, and is left "
                "out."
            )
    results = {"imputations": analysis.imputations, "analysis": analysis, "studies": tuple(studies)}
    return replace(project, versions={}, **results)  # type: ignore[arg-type]


def _repeated(study: Study, analysis: Analysis, work: Work) -> Study:
    """From the plan that it was run with, which may have had another method."""
    assert not isinstance(study, Bootstrap)
    if isinstance(study, Comparison):
        methods, scored = (
            [e.recipe.method for e in study.entries],
            any(e.scores for e in study.entries),
        )
        return compare(study.plan, analysis.imputations, methods, work, scored)
    if not analysis.answers(study.plan):
        analysis = run_analysis(study.plan, work, analysis.imputations)
    if isinstance(study, Sensitivity):
        grid = run_grid(analysis, [cell.setting for cell in study.cells], work)
        return replace(grid, planned=study.planned)
    if isinstance(study, Tipping):
        shifts = [point.delta for point in study.points]
        return run_tipping(analysis, study.variable, shifts, study.imputer, work)
    return rank_methods(analysis, study.methods, study.simulation.reps, work)


def _changed_note(project: Project, analysis: Analysis) -> Notice | None:
    saved = project.analysis
    if saved is None or not saved.answers(analysis.plan):
        return None
    before, now = (each.pooled.table[["estimate", "std_error"]] for each in (saved, analysis))
    if saved.selection.selected == analysis.selection.selected and np.allclose(
        before, now, 1e-6, 0
    ):
        return None
    current = library_versions()
    changed = [
        f"{n} {v} (now {current.get(n)})"
        for n, v in project.versions.items()
        if current.get(n) != v
    ]
    cause = f" It was made with {listing(changed, 8)}." if changed else ""
    return warning(
        "differs-from-saved", f"These numbers differ from those saved in the project.{cause}"
    )
