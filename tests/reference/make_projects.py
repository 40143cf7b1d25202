"""Saves projects that between them hold everything storable, for later releases to open.

python -m tests.reference.make_projects

Run it when the format changes, after adding a project that holds what is new.
The files of a released format are never written again.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import mivs_core as mivs
from mivs_core.io.reading.files import DataFile, read_files
from mivs_core.io.statistical_export import imputations_file
from mivs_core.pipeline.analysis import impute_plan, make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import project_bytes
from mivs_core.project.migrations import FORMAT
from mivs_core.project.running import computed
from mivs_core.project.samples import sample_project
from mivs_core.runtime.work import Work
from mivs_core.studies.comparison.running import compare
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.simulation.papers import find_scenario
from tests.imputation.test_skipped_questions import smokers
from tests.pipeline.test_time_to_event import cohort
from tests.samples import (
    PROJECTS,
    UNCLUSTERED_METHODS,
    clustered_table,
    complete_table,
    imputed,
    with_every_study,
    with_missing,
)

QUICK = {"imputer": "linear", "imputations": 3}


def from_file(content, name="study.csv", **choices):
    recipe = Recipe(**{"outcome": "y", "imputation": QUICK} | choices)
    content = (
        content if isinstance(content, bytes) else content.round(3).to_csv(index=False).encode()
    )
    return Project(name, (name,), read_files([DataFile(name, content)], recipe.reading), recipe)


def analysed(project):
    return computed(project, Work(1), with_studies=False)


def with_comparison(project, methods, scored):
    analysis = project.analysis
    compared = compare(analysis.plan, analysis.imputations, methods, Work(1), scored)
    others = [study for study in project.studies if type(study) is not type(compared)]
    return replace(project, studies=(*others, compared))


def clusters():
    project = from_file(
        with_missing(clustered_table(clusters=20, size=6)),
        cluster="site",
        random_slopes=["x2"],
        method="multilevel",
        bootstrap={"resamples": 8},
    )
    return with_every_study(project)


def binary():
    """With a logarithm, both ways of imputing an interaction, and calibration."""
    frame = with_missing(complete_table(n=160, binary=True)).assign(x4=lambda f: np.exp(f["x4"]))
    project = from_file(
        frame,
        log=["x4"],
        interactions=[("x3", "x5"), ("x5", "group")],
        references={"y": "1"},
        method="saenet",
        options={"alpha": 0.6, "lambda": 0.123, "weights": "observed"},
        bootstrap={"resamples": 6},
    )
    return with_every_study(project)


def methods():
    project = from_file(with_missing(complete_table(p=3)), method="mirl", options={"resamples": 20})
    return with_comparison(analysed(project), UNCLUSTERED_METHODS, scored=True)


def uploaded():
    """From SPSS, with its labels and its original; a binary outcome in clusters."""
    frame = with_missing(clustered_table(clusters=15, size=8)).round(2)
    frame["y"] = np.where(frame["y"] > 5, "ill", "well")
    content = imputations_file(mivs.impute(frame, "linear", 3, cluster="site"), ".sav")
    project = from_file(content, "study.sav", imputation={}, cluster="site", method="galasso")
    return with_comparison(analysed(project), ["galasso", "multilevel", "full"], scored=False)


def without_original():
    source = mivs.ImputedData.from_frames(imputed(imputations=4).frames)
    recipe = Recipe(outcome="y", first_imputations=3, method="vote", auxiliary=["x5"])
    return analysed(Project("made", (), source, recipe))


def untidy():
    """Its notes quote cells, and its filter changes the types that were inferred."""
    frame = with_missing(complete_table(n=120, p=3)).round(2)
    frame["wave"] = np.arange(120) // 60
    late = frame["wave"] == 1
    frame["town"] = [f"town {n if n >= 60 else n % 3}" for n in range(120)]
    frame["dose"] = (
        frame["x3"].fillna(0.5).astype(str).mask(late & (frame.index % 9 == 0), "SECRET")
    )
    frame["remark"] = np.where(frame.index == 3, "SECRET too", (frame.index * 1.5).astype(str))
    frame["arm"] = np.where(late, frame.index % 5, frame.index % 2)
    frame["stage"] = np.where(late, frame.index % 3, 1)
    content = f"Exported for SECRET person\n\n{frame.to_csv(index=False)}".encode()
    rows = [{"column": "wave", "test": "=", "values": ["0"]}]
    return analysed(from_file(content, filters=rows, method="stepwise", keep=["flag"]))


def separated():
    """Nothing to impute, and a grid with a setting that fails."""
    frame = complete_table(n=60, p=3, binary=True).assign(y=lambda f: (f["x1"] > 0).astype(int))
    project = analysed(from_file(frame, method="glasso", imputation={}))
    grid = settings(project.analysis.plan, {"method": ["full"], "tuning": ["bic", "cv-min"]})
    return replace(project, studies=(run_grid(project.analysis, grid, Work(1)),))


def imputed_only():
    project = sample_project(find_scenario("chen-wang-2013", "mcar"), 1)
    recipe = project.recipe.changed(imputation={"imputations": 2, "iterations": 1})
    imputations = impute_plan(make_plan(project.source, recipe), Work(1))
    return replace(project, recipe=recipe, imputations=imputations)


def unfinished():
    return from_file(with_missing(complete_table(n=30)), outcome=None, kinds={"flag": "text"})


def survival():
    """With strata, a horizon, and the pooled lasso's evidence."""
    choices = {"outcome": "status", "time": "time", "strata": "region", "method": "pooled-lasso"}
    return analysed(from_file(cohort(150), **choices, bootstrap={"resamples": 6, "horizon": 5}))


def competing():
    """Imputed beforehand, with several kinds of event."""
    frame = cohort(150).assign(status=lambda f: np.where(f.status == 1, 2, f.index % 2))
    told = {"outcome": "status", "time": "time", "event": "2"}
    source = mivs.impute(frame, "linear", 3, **told)
    return analysed(Project("made", (), source, Recipe(**told, method="stepwise")))


def skipped():
    """With a skip rule, merged levels, and a question that is left open."""
    frame = smokers().head(200)
    frame["age"] = np.where(frame.index % 25 == 0, 777, frame["age"].round())
    frame["sex"] = np.array(["male", "female", "male."])[frame.index % 3]
    source = mivs.impute(frame, "linear", 3, not_applicable="cigarettes if smoker=no")
    recipe = Recipe(outcome="y", merge_levels={"sex": {"male.": "male"}})
    return analysed(Project("made", (), source, recipe))


def surveyed():
    """An ordered outcome with a design and a spline."""
    frame = with_missing(complete_table(n=160, p=3))
    frame = frame.assign(
        y=pd.qcut(frame["y"], 3, labels=False),
        w=1 + frame.index % 7 / 3,
        stratum=frame.index // 20,
        psu=frame.index % 2,
    )
    choices = {"family": "ordinal", "splines": ["x2"], "method": "pooled-lasso"}
    design = {"weights": "w", "strata": "stratum", "psu": "psu"}
    return analysed(from_file(frame, **choices, survey=design, bootstrap={"resamples": 6}))


if __name__ == "__main__":
    makers = [clusters, binary, methods, uploaded, without_original, untidy, separated]
    for make in (*makers, imputed_only, unfinished, survival, competing, skipped, surveyed):
        name = make.__name__.replace("_", "-")
        if not any(PROJECTS.glob(f"format-?-{name}.mivs")):
            (PROJECTS / f"format-{FORMAT}-{name}.mivs").write_bytes(project_bytes(make()))
