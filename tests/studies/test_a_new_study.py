"""One `Study` and one registry entry are enough for the pages, the report, saving and rerunning."""

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
import pytest

from mivs_core._utils.stored import stored
from mivs_core.documents.formats import report_bytes
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.analysis import Plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.project.running import computed
from mivs_core.regression.pooling import pool_design
from mivs_core.reporting.blocks import Grid, Picture, Text, section
from mivs_core.reporting.figures.style import styled
from mivs_core.runtime.work import Work
from mivs_core.studies.registry import STUDIES
from mivs_core.studies.study import Study
from pages.state.workspace import Workspace
from tests.pages.visiting import errors, visit
from tests.project.comparing import assert_same, reopened
from tests.samples import complete_table, finish


@dataclass(frozen=True, eq=False)
class Halves:
    plan: Plan
    estimates: pd.DataFrame


def run(earlier, analysis, work):
    design, selected = analysis.design, analysis.selection.selected
    tables = [pool_design(design.subjects(slice(k, None, 2)), selected).table for k in (0, 1)]
    columns = {
        "Term": tables[0]["term"],
        "Odd": tables[0]["estimate"],
        "Even": tables[1]["estimate"],
    }
    return Halves(analysis.plan, pd.DataFrame(columns))


def sections(result, analysis):
    table = result.estimates
    figure = styled(go.Figure(go.Scatter(x=table["Odd"], y=table["Even"], mode="markers")), 300)
    grid = Grid("Estimates by half", table.round(2).astype(str), sheet="Halves")
    lead = Text("The halves, side by side.", lead=True)
    return [section("Split halves", lead, grid, Picture("Odd against even", figure))]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    study = Study(
        "split-half check",
        "Split halves",
        "sensitivity",
        (stored("halves", Halves, "plan estimates"),),
        Stage.ANSWER,
        sections,
        run,
        lambda result, analysis: "We refitted the model in each half.",
    )
    monkeypatch.setitem(STUDIES, Halves, study)


def test_from_its_tab_to_the_report_and_a_project():
    space, content = Workspace(), complete_table().to_csv(index=False).encode()
    space.open([DataFile("study.csv", content)], Recipe(outcome="y"))
    space.analyse()
    page = visit("sensitivity", finish(space), sensitivity_tab="Split halves")
    next(each for each in page.button if each.label == "Run the split-half check").click().run()
    page = visit("sensitivity", finish(space), sensitivity_tab="Split halves")
    assert not errors(page)
    assert [each.value for each in page.subheader] == ["Estimates by half", "Odd against even"]

    report = report_bytes(space.project, ".html")
    assert b"Estimates by half" in report and b"in each half" in report
    opened = reopened(space.project)
    assert_same(space.study(Halves), opened.study(Halves))
    assert_same(space.study(Halves), computed(opened, Work(1), with_studies=True).study(Halves))
    space.change(keep=["x5"])
    assert "split-half check" in space.stale_results
