"""One `Method` and one registry entry are enough for every part of MIVS."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from pydantic import Field

from mivs_core.cli import main
from mivs_core.documents.formats import report_bytes
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import BootstrapOptions, Recipe
from mivs_core.project.files import project_bytes
from mivs_core.selection.method import Method, MethodOptions, Selection
from mivs_core.selection.registry import METHODS
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.findings import Sensitivity
from pages.state import studies
from pages.state.workspace import Workspace
from tests.pages.visiting import errors, visit
from tests.samples import complete_table, finish


class Options(MethodOptions):
    strongest: int = Field(2, ge=1, title="How many to keep")


def screen(design, options, seed, work):
    x, y = np.vstack(design.x), design.y.ravel()
    strength = np.maximum.reduceat(np.abs(np.corrcoef(y, x.T)[0, 1:]), design.terms.starts[:-1])
    chosen = strength >= np.sort(strength)[-options.strongest]
    return Selection(design.names_of(chosen | design.kept), penalized={})


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    method = Method("screen", "Screening", "Quick.", Options, screen, lambda *_: "correlation")
    monkeypatch.setitem(METHODS, method.name, method)


def test_on_the_pages_in_the_studies_the_report_and_a_project(space):
    visit("select", space).selectbox(key="method").select("screen").run()
    visit("select", space).number_input(key="Options.strongest").set_value(1).run()
    space.analyse()
    assert len(finish(space).analysis.selection.selected) == 1

    studies.start_bootstrap(space, BootstrapOptions(resamples=5))
    studies.start_comparison(finish(space), ["screen", "full"], scored=True)
    studies.start_grid(finish(space), settings(space.plan, {"method": ["screen", "full"]}))
    studies.start_ranking(finish(space), ["screen", "full"], 2)
    saved = project_bytes(finish(space).project)
    assert b"by correlation" in report_bytes(space.project, ".html")

    again = Workspace()
    again.open([DataFile("saved.mivs", saved)], Recipe())
    assert again.study(Sensitivity) and len(again.project.studies) == 4
    for page in ("select", "results", "compare", "sensitivity"):
        assert not errors(visit(page, again))
    assert "Screening" in visit("learn", learn_tab="Simulator").multiselect[0].options


def test_on_the_command_line(write):
    path = write(complete_table().to_csv(index=False))
    result = CliRunner().invoke(
        main, ["run", str(path), "--outcome=y", "--method=screen", "--json"]
    )
    assert len(json.loads(result.stdout)["selected"]) == 2
