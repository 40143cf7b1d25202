"""Projects that earlier releases saved. They also hold those releases' results to account."""

import io
import json
import zipfile
from dataclasses import dataclass, replace
from inspect import signature

import numpy as np
import pytest
from pyarrow import parquet

from mivs_core._utils.stored import stored
from mivs_core.data import filters
from mivs_core.documents.outline import outline
from mivs_core.project import tags
from mivs_core.project.archive import Reader
from mivs_core.project.files import DataFile, open_project, project_bytes
from mivs_core.project.migrations import migrated
from mivs_core.project.running import computed
from mivs_core.runtime.work import Work
from mivs_core.studies.registry import is_current
from mivs_core.validation.tied_values import TiedValues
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
    assert all(is_current(study, project.analysis.plan) for study in project.studies)


@each_project
def test_its_report_is_written_and_a_rerun_gives_its_results(path, monkeypatch):
    project = opened(path)
    if path.name.startswith("format-1"):
        # That release lost the interaction in scoring a row that lacks one of its variables.
        monkeypatch.setattr(TiedValues, "lacking", lambda _, x: np.zeros(len(x), dtype=bool))
    if project.analysis:
        assert "SECRET" not in repr(outline(project))
        again = computed(project, Work(1), with_studies=True)
        if "format-1-clusters" in path.name:  # its comparison was put together from two
            project, again = (replace(each, studies=each.studies[:-1]) for each in (project, again))
        assert_same(project, again, tolerance=1e-6)


def test_the_saved_projects_hold_every_tag_and_key_that_is_written_today():
    """If this fails, the format has changed: docs/code.md says what to do."""
    found = {}

    def note(node):
        if "fields" in node and "tag" in node:
            found.setdefault(node["tag"], set()).update(node["fields"])
        return node

    for path in SAVED:
        json.loads(json.dumps(migrated(Reader(path.read_bytes()).manifest)), object_hook=note)
    assert found == {each.tag: set(each.attributes) for each in tags.stored_classes()}


@pytest.mark.parametrize("each", tags.stored_classes(), ids=lambda each: each.tag)
def test_every_attribute_of_a_stored_class_has_a_key(each):
    # A private one is worked out again from the recipe.
    names = {name for name in signature(each.kind).parameters if not name.startswith("_")}
    assert set(each.attributes.values()) == names


def test_a_renamed_class_still_opens(monkeypatch):
    @dataclass
    class Step:
        verb: str
        name: str
        p: float

    renamed = stored("decision", Step, "action=verb variable=name p_value=p")
    others = [each for each in tags._EVIDENCE if each.tag != renamed.tag]
    monkeypatch.setattr(tags, "_EVIDENCE", (*others, renamed))
    first = opened(PROJECTS / "format-1-untidy.mivs").analysis.evidence.steps[0]
    assert (first.verb, first.name) == ("entered", "x1")


@pytest.mark.parametrize("saved_again", [False, True])
def test_other_guesses_do_not_change_a_saved_analysis(saved_again, monkeypatch):
    path = PROJECTS / "format-1-untidy.mivs"
    before = opened(path)
    content = project_bytes(before) if saved_again else path.read_bytes()

    def guess(variable, column, today=filters.narrowed):
        found = today(variable, column)
        changes = {
            "town": {"kind": "text", "levels": ()},
            "arm": {"levels": found.levels[::-1]},
            "remark": {"kind": "categorical", "levels": tuple(column.unique())},
        }
        return replace(found, **changes.get(found.name, {}))

    monkeypatch.setattr(filters, "narrowed", guess)
    after = open_project(DataFile(path.name, content))
    assert after.recipe.kinds == {"town": "categorical", "remark": "text"}
    assert after.recipe.references == {"arm": "0"}
    again = computed(after, Work(1), with_studies=False).analysis
    assert again.selection.penalized == pytest.approx(before.analysis.selection.penalized)
