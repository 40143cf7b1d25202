import io
import json
import shlex
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.cli.exporting import write_atomically
from mivs_core.data.table import table_from
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.files import DataFile, open_project, project_bytes
from mivs_core.project.reproducing import python_script, shell_command
from mivs_core.project.running import computed
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import METHODS
from tests.project.comparing import assert_same, reopened
from tests.samples import (
    ODD_NAMES,
    PROJECTS,
    REAL_FILES,
    clustered_table,
    complete_table,
    imputed,
    odd_table,
    with_every_study,
    with_missing,
)

QUICK = {"imputer": "linear", "imputations": 3}


def assert_code_reproduces(project):
    scope = {}
    exec(python_script(project), scope)
    assert scope["result"].selected == project.analysis.selection.selected
    assert_same(scope["result"].pooled, project.analysis.pooled.table)
    printed = CliRunner().invoke(main, [*shlex.split(shell_command(project))[1:], "--json"])
    pooled = project.analysis.pooled.table.assign(level=None)
    assert_same(pd.DataFrame(json.loads(printed.stdout)["pooled"]), pooled)
    return scope["result"]


@pytest.fixture
def from_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def from_file(frame, name="data.csv", **choices):
        frame.to_csv(name, index=False)
        recipe = Recipe(**{"outcome": "y", "imputation": QUICK} | choices)
        source = mivs.read(name, **recipe.reading.model_dump())
        return computed(Project(name, (name,), source, recipe), Work(1), with_studies=False)

    return from_file


@pytest.mark.parametrize("method", METHODS)
def test_save_open_rerun_and_script_give_the_same_tables(method, from_file):
    cluster = "site" if METHODS[method].needs_clusters else None
    frame = with_missing(clustered_table() if cluster else complete_table())
    project = from_file(
        frame,
        method=method,
        cluster=cluster,
        seed=4,
        options={"resamples": 20} if method == "mirl" else {},
    )
    opened = reopened(project)
    assert_same(project, opened)
    assert_same(project, computed(opened, Work(), with_studies=True))
    assert_code_reproduces(project)


def test_every_choice_reaches_the_code_and_no_text_becomes_code(from_file):
    one, two, group, outcome = ODD_NAMES
    project = from_file(
        odd_table().assign(size=np.arange(150) % 17 + 1),
        "-$(x) 'a'.csv",
        reading={"missing_in": {"size": ["17"]}},
        filters=[{"column": two, "test": ">", "values": ["-2"]}],
        log=["size"],
        interactions=[(one, two)],
        references={group: two},
        outcome=outcome,
        auxiliary=["x3"],
        imputation={"imputations": 2, "iterations": 1},
        method="senet",
        options={"alpha": 0.5, "lambda": 0.05},
        bootstrap={"resamples": 5},
        fold_seed=9,
    )
    assert_same(assert_code_reproduces(project).bootstrap, project.studies[0].table)
    assert_same(project, reopened(project))


def test_data_without_files_is_reproduced_from_its_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe = Recipe(outcome="y", first_imputations=2, reading={"missing_codes": ["-9"]})
    project = computed(Project("made", (), imputed(), recipe), Work(1), with_studies=False)
    (tmp_path / "analysis.mivs").write_bytes(project_bytes(project))
    assert_code_reproduces(project)


@pytest.mark.parametrize("uploaded", [False, True])
def test_studies_open_without_recomputing_and_rerun_alike(uploaded, monkeypatch):
    source = imputed(binary=True, n=200) if uploaded else table_from(with_missing(complete_table()))
    recipe = Recipe(outcome="y", imputation=QUICK, bootstrap={"resamples": 6})
    project = with_every_study(Project("a", (), source, recipe))
    content = project_bytes(project)
    with monkeypatch.context() as patched:
        patched.setattr(Work, "fan_out", None)
        opened = open_project(DataFile("renamed.zip", content))
    assert_same(project, opened)
    assert_same(project, computed(opened, Work(), with_studies=True))
    assert {
        name.rpartition(".")[2] for name in zipfile.ZipFile(io.BytesIO(content)).namelist()
    } == {"json", "parquet"}


def test_columns_of_every_type_and_an_unfinished_analysis():
    frame = pd.DataFrame(
        {
            "mixed": [1, "a", 2.5, None, True],
            "when": pd.to_datetime(["2020-01-01", None, "2021-02-03", "2020-01-01", "2020-01-01"]),
            "whole": pd.array([1, None, 2**60, 4, 5], dtype="Int64"),
            "level": pd.Categorical(["b", "a", None, "b", "a"], ["b", "a"]),
            "": [0.1, np.nan, 1e-300, 3, 4],
            "self": [1, "a", "a", "a", 1],
        }
    )
    project = Project("a", (), table_from(frame), Recipe())
    assert_same(project, reopened(project))


@pytest.mark.parametrize(
    "path", [p for p in REAL_FILES.glob("*_*") if "outdata" not in p.name], ids=lambda p: p.name
)
def test_real_files_survive(path):
    project = Project("a", (), mivs.read(path), Recipe())
    assert_same(project, reopened(project))


def edited(content, change):
    source, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, change(data.decode()) if name == "project.json" else data)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[: len(content) // 2], "damaged"),
        (lambda content: content[:9000] + bytes(2000) + content[11_000:], "damaged"),
        (lambda content: b"", "damaged"),
        (
            lambda content: edited(content, lambda t: t.replace('"format": 1', '"format": 99')),
            "newer MIVS",
        ),
        (
            lambda content: edited(content, lambda t: t.replace('"Selection"', '"os.system"')),
            "damaged",
        ),
    ],
)
def test_a_file_that_cannot_be_opened_says_why(damage, message, write):
    path = write(damage((PROJECTS / "format-1-clusters.mivs").read_bytes()), "a.mivs")
    result = CliRunner().invoke(main, ["run", str(path)])
    assert result.exit_code == 2 and message in result.stderr


def test_a_rerun_that_differs_from_the_saved_numbers_says_so():
    project = computed(Project("a", (), imputed(), Recipe(outcome="y")), Work(1), False)
    pooled = project.analysis.pooled
    changed = replace(pooled, table=pooled.table.assign(estimate=0.0))
    old = replace(
        project, analysis=replace(project.analysis, pooled=changed), versions={"numpy": "0.1"}
    )
    assert "made with numpy 0.1" in computed(reopened(old), Work(1), False).analysis.warnings[-1]


def test_the_command_saves_and_flags_overrule_a_project(write, tmp_path):
    path, saved = (
        write(with_missing(complete_table()).to_csv(index=False)),
        str(tmp_path / "a.mivs"),
    )
    first, again, other = (
        json.loads(CliRunner().invoke(main, ["run", *words, "--json"]).stdout)
        for words in (
            [
                str(path),
                "--outcome",
                "y",
                "--imputer",
                "linear",
                "--bootstrap",
                "5",
                "--save",
                saved,
            ],
            [saved, "--save", saved],
            [saved, "--method", "full"],
        )
    )
    assert first == again and other["method"] == "full"


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "a.mivs").write_bytes(b"old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(mivs.MivsError, match="No space left"):
        write_atomically(path, b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
