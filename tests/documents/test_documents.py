import io
import re
import zipfile
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner
from docx import Document
from python_calamine import CalamineWorkbook

from mivs_core._utils.wording import printable
from mivs_core.cli import main
from mivs_core.data.missingness import correlations, missingness
from mivs_core.data.table import table_from
from mivs_core.documents.as_html import html_bytes
from mivs_core.documents.formats import REPORT_FORMATS
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.documents.outline import outline
from mivs_core.documents.references import references
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.running import computed
from mivs_core.reporting.blocks import Grid, Picture
from mivs_core.reporting.figures import data as data_figures
from mivs_core.reporting.figures.forest import forest_figure
from mivs_core.reporting.figures.static import _drawn, image_bytes
from mivs_core.runtime.work import Work
from mivs_core.selection.registry import METHODS
from mivs_core.studies.bootstrap.figures import draws_figure
from mivs_core.studies.sensitivity.figures import estimates_figure
from mivs_core.studies.simulation.figures import coverage_figure, metrics_figure
from mivs_core.validation.cautions import bootstrap_notes, bootstrap_warnings
from tests.samples import (
    ODD_NAMES,
    clustered_table,
    complete_table,
    odd_table,
    with_every_study,
    with_missing,
)

QUICK = {"imputer": "linear", "imputations": 3}


def project_of(frame, name="data.csv", **choices):
    recipe = Recipe(**{"outcome": "y", "imputation": QUICK} | choices)
    return Project(name, (name,), table_from(frame), recipe)


@pytest.fixture(scope="module")
def project():
    frame = odd_table().assign(patient=[f"Person-{number}" for number in range(150)])
    frame = frame.rename(columns={"x3": "bell\x07"})
    return with_every_study(
        project_of(
            frame, "=cmd.csv", outcome=ODD_NAMES[3], method="stepwise", bootstrap={"resamples": 8}
        )
    )


@pytest.fixture(scope="module")
def report(project):
    return outline(project)


def blocks(report, kind):
    return [
        block for section in report.sections for block in section.blocks if isinstance(block, kind)
    ]


def test_the_html_is_whole_offline_and_holds_no_rows(project, report):
    text = html_bytes(report).decode()
    assert not re.findall(r'<script|<link|<img src=x|(?:src|href)="(?!data:|#)', text)
    assert text.count("<img alt") == len(blocks(report, Picture)) > 8
    assert all(escape(name) in text for name in ODD_NAMES) and "Person-" not in text
    bootstrap = project.studies[0]
    for note in (
        *project.analysis.warnings,
        *bootstrap_warnings(bootstrap),
        *bootstrap_notes(bootstrap),
    ):
        assert escape(note.replace("\x07", "\ufffd")) in text
    parts = [section.title for section in report.sections if section.level == 1]
    assert parts == ["Summary", "Methods", "The study", "Results", "References", "Supplement"]


def test_word_has_real_tables_and_pictures(report):
    document = Document(io.BytesIO(REPORT_FORMATS[".docx"](report)))
    assert len(document.tables) == len(blocks(report, Grid))
    assert len(document.inline_shapes) == len(blocks(report, Picture))
    cells = [
        [cell.text.replace("\u00a0", " ") for cell in row.cells] for row in document.tables[0].rows
    ]
    shown = blocks(report, Grid)[0].shown.map(lambda text: printable(text).replace("\u00a0", " "))
    assert cells[1:] == shown.to_numpy().tolist()
    assert ODD_NAMES[0] in [
        cell.text for table in document.tables for cell in table.column_cells(0)
    ]


def test_excel_has_every_digit_and_no_formula(project, report):
    content = REPORT_FORMATS[".xlsx"](report)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = b"".join(archive.read(n) for n in archive.namelist() if "worksheets/sheet" in n)
    assert b"<f>" not in sheets and b"hyperlink" not in sheets
    rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Pooled").to_python()
    )
    table = project.analysis.pooled.table
    assert [row[1] for row in rows[1:]] == list(table["variable"]) and "=1+1" in list(
        table["variable"]
    )
    assert [row[2] for row in rows[1:]] == pytest.approx(list(table["estimate"]), rel=1e-14)


def test_the_checklist_points_to_the_reports_own_tables(report):
    grids = {grid.sheet: grid for grid in blocks(report, Grid)}
    places = grids["STROBE"].shown.set_index("Item")["Answered in"]
    assert places["14a"] == report.caption(grids["Characteristics"]) == "Table 1"
    assert places["16a"] == " and ".join(
        report.caption(grids[sheet]) for sheet in ("Bootstrap", "Side by side")
    )
    assert places["14c"] == "Nowhere"
    assert grids["Sterne"].shown["Answered in"].iloc[-1] == "“Missing not at random”"


def test_the_headline_allows_for_the_selection_or_is_called_provisional(project, report):
    sheets = [grid.sheet for grid in blocks(report, Grid)]
    assert sheets.index("Bootstrap") < sheets.index("Pooled")
    assert "95% bootstrap interval" in repr(report.sections[0]) and "provisional" not in repr(
        report
    )
    plain = outline(replace(project, studies=()))
    assert "The estimates are provisional" in repr(plain.sections[0])
    assert "Pooled estimates (provisional)" in [grid.title for grid in blocks(plain, Grid)]


def test_the_summary_names_the_tables_with_small_cells():
    frame = complete_table(n=200)
    for lost, expected in ((0, False), (2, True)):
        gappy = frame.assign(x1=frame["x1"].mask(frame.index < lost))
        summary = outline(computed(project_of(gappy, method="full"), Work(1), False)).sections[0]
        assert bool(re.search("Table 1.* fewer than 5 people", repr(summary))) == expected


def test_figures_keep_names_as_typed(project):
    svg = ElementTree.fromstring(image_bytes(forest_figure(project.analysis, "unit"), "svg"))
    texts = [node.text for node in svg.iter("{http://www.w3.org/2000/svg}text")]
    assert set(ODD_NAMES[:2]) <= set(texts)


def test_the_figures_that_only_pages_show_download_too(project):
    bootstrap, _, grid, _, suitability = project.studies
    summary = missingness(project.source, ODD_NAMES)
    for figure in (
        data_figures.missing_bars(summary),
        data_figures.correlation_map(correlations(project.source, [*ODD_NAMES, "flag"]), "#000000"),
        draws_figure(bootstrap, "flag[yes]"),
        estimates_figure(grid, ODD_NAMES[0]),
        metrics_figure(suitability.simulation),
    ):
        assert image_bytes(figure, "png").startswith(b"\x89PNG")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_report_whose_citations_are_all_listed(method):
    cluster = "site" if METHODS[method].needs_clusters else None
    frame = with_missing(
        clustered_table() if cluster else complete_table(binary=True, n=150), ["x1"], 0.05
    )
    options = {"resamples": 20} if method == "mirl" else {}
    project = computed(
        project_of(frame, method=method, cluster=cluster, options=options), Work(1), False
    )
    paragraph = methods_paragraph(project)
    cited = set(re.findall(r"\(([A-Za-z][^()]*, \d{4})\)", paragraph))
    assert len(references(paragraph)) == len(cited) >= 3 and "None" not in paragraph
    assert b"Pooled estimates" in html_bytes(outline(project))


def test_the_paragraph_follows_the_recipe():
    choices = {
        "keep": ["flag"],
        "method": "saenet",
        "options": {"tuning": "cv-min", "folds": 4},
        "seed": 7,
    }
    frame = with_missing(complete_table())
    paragraph = methods_paragraph(computed(project_of(frame, **choices), Work(1), False))
    for part in (
        f"90 observations, of which {frame.isna().any(axis=1).sum()}",
        "3 imputed data sets",
        "from 6 candidates by the adaptive elastic net",
        "4-fold cross-validation (lowest error)",
        "flag was always in the model",
        "do not allow for the selection",
        "seed 7",
    ):
        assert part in paragraph


def test_the_command_writes_reports_even_of_an_empty_model(write, tmp_path):
    path = write(complete_table().to_csv(index=False))
    words = [
        word for ending in REPORT_FORMATS for word in ("--report", str(tmp_path / f"r{ending}"))
    ]
    run = ["run", str(path), "--outcome", "y", "--lambda", "9", "--bootstrap", "5"]
    assert CliRunner().invoke(main, [*run, *words]).exit_code == 0
    assert "selects none of 7" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all((tmp_path / f"r{ending}").stat().st_size > 5000 for ending in REPORT_FORMATS)
    assert CliRunner().invoke(main, [*run, "--report", "r.pdf"]).exit_code == 2


def test_notes_that_quote_cells_do_not_pass_them_on(write, tmp_path):
    frame = complete_table().astype({"x5": object})
    frame.loc[3, "x5"], frame.loc[4, "x4"] = "see Jones' wife, MRN 44817", None
    path, report = write(frame.to_csv(index=False, na_rep="n/a")), tmp_path / "r.html"
    words = ["run", str(path), "--outcome", "y", "--imputer", "linear", "--report", str(report)]
    assert "MRN 44817" in CliRunner().invoke(main, words).stdout
    text = report.read_text(encoding="utf-8")
    assert escape("'x5' is left out") in text and not re.search("Jones|MRN 44817", text)


def test_panels_that_share_an_axis_keep_one_scale():
    intervals = {
        name: pd.DataFrame({"estimate": [0.0], "conf_low": [-size], "conf_high": [size]})
        for name, size in (("narrow", 1.0), ("wide", 9.0))
    }
    left, right = _drawn(coverage_figure(intervals, 0)).axes
    assert left.get_ylim() == right.get_ylim() and left.get_ylim()[1] >= 9
