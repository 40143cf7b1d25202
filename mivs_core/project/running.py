"""Compute a project's results from its data and recipe."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mivs_core._utils.notices import Notice, warning
from mivs_core._utils.wording import duration, listing
from mivs_core.description.characteristics import check_group
from mivs_core.pipeline.analysis import Analysis, make_plan, run_analysis
from mivs_core.project.contents import Project
from mivs_core.project.versions import library_versions
from mivs_core.runtime.work import Work
from mivs_core.studies.registry import STUDIES, is_current
from mivs_core.studies.study import StudyResult
from mivs_core.validation.bootstrap import Bootstrap, run_bootstrap, seconds_per_resample


def computed(
    project: Project, work: Work, with_studies: bool, announce: Callable[[str], None] | None = None
) -> Project:
    """The analysis, and the recipe's bootstrap. `with_studies` repeats the saved ones that fit."""
    plan = make_plan(project.source, project.recipe)
    check_group(plan)
    analysis = run_analysis(plan, work)
    if note := _changed_note(project, analysis):
        pooled = replace(analysis.pooled, warnings=(*analysis.pooled.warnings, note))
        analysis = replace(analysis, pooled=pooled)
    studies: list[StudyResult] = []
    if options := project.recipe.bootstrap:
        if announce:
            each = seconds_per_resample(analysis, options, work)
            announce(f"The bootstrap takes {duration(work.seconds_for(options.resamples, each))}.")
        studies.append(run_bootstrap(analysis, options, work))
    for saved in project.studies if with_studies else ():
        study = STUDIES[type(saved)]
        if isinstance(saved, Bootstrap):  # the recipe has asked for it, or no longer does
            continue
        if is_current(saved, analysis.plan):
            # From the plan that it was run with, which may have had another method.
            own = (
                analysis
                if analysis.answers(saved.plan)
                else run_analysis(saved.plan, work, analysis.imputations)
            )
            studies.append(study.run(saved, own, work))
        elif announce:
            announce(f"The saved {study.noun} does not fit these choices, and is left out.")
    results = {"imputations": analysis.imputations, "analysis": analysis, "studies": tuple(studies)}
    return replace(project, versions={}, **results)  # type: ignore[arg-type]


def _changed_note(project: Project, analysis: Analysis) -> Notice | None:
    saved = project.analysis
    if saved is None or not saved.answers(analysis.plan):
        return None
    before, now = (each.pooled.table[["estimate", "std_error"]] for each in (saved, analysis))
    old, new = saved.selection, analysis.selection
    chances = [list((each.selection_probability or {}).values()) for each in (old, new)]
    if (
        old.selected == new.selected
        and np.allclose(before, now, 1e-6, 0)
        and np.allclose(chances[0], chances[1])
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
