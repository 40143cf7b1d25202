"""Projects that earlier releases saved. They also hold those releases' results to account."""

import io
import json
import zipfile
from dataclasses import replace

import pytest
from pyarrow import parquet

from mivs_core.project.files import DataFile, open_project, project_bytes
from mivs_core.project.running import computed
from mivs_core.reporting.documents.outline import outline
from mivs_core.work import Work
from tests.project.comparing import assert_same
from tests.samples import PROJECTS

SAVED = sorted(PROJECTS.glob("*.mivs"))
each_project = pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)


def opened(path):
    return open_project(DataFile(path.name, path.read_bytes()))


def contents(content):
    """Every number, text and table in a file, whatever it is called there."""
    archive, found = zipfile.ZipFile(io.BytesIO(content)), set()

    def collect(node):
        if isinstance(node, dict):
            node = [each for key, each in node.items() if key not in ("type", "tag", "table")]
        if isinstance(node, list):
            for each in node:
                collect(each)
        else:
            found.add(repr(node))

    collect(json.loads(archive.read("project.json")) | {"format": None})
    for name in archive.namelist()[1:]:
        found.add(repr(parquet.read_table(io.BytesIO(archive.read(name))).to_pydict()))
    return found


@each_project
def test_it_opens_whole(path, monkeypatch):
    monkeypatch.setattr(Work, "fan_out", None)  # nothing is computed again
    project = opened(path)
    assert contents(path.read_bytes()) <= contents(project_bytes(project))
    assert all(study.suits(project.analysis.plan) for study in project.studies)


@each_project
def test_its_report_is_written_and_a_rerun_gives_its_results(path):
    project = opened(path)
    if project.analysis:
        assert "SECRET" not in repr(outline(project))
        again = computed(project, Work(1), with_studies=True)
        if "format-1-clusters" in path.name:  # its comparison was put together from two
            project, again = (replace(each, studies=each.studies[:-1]) for each in (project, again))
        assert_same(project, again, tolerance=1e-6)
