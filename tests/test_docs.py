"""The examples in the README and the docs run as written."""

import doctest
import inspect
import re
import shlex

import pytest
from click.testing import CliRunner

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.pipeline.recipe import BootstrapOptions
from mivs_core.runtime.work import Work
from mivs_core.studies.sensitivity.factors import default_grid, settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.validation.bootstrap import run_bootstrap
from tests.samples import ROOT, analyse

TEXT = "\n".join(
    p.read_text(encoding="utf-8") for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, flags=re.DOTALL)


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("code", blocks("python"), ids=range(len(blocks("python"))))
def test_python(code, capsys):
    exec(code, {})
    assert re.search(r"\(Intercept\)|bilirubin", capsys.readouterr().out)


@pytest.mark.parametrize("line", [b.strip() for b in blocks("sh") if b.startswith("mivs ")])
def test_commands(line):
    assert re.search(
        r"\(Intercept\)|bilirubin", CliRunner().invoke(main, shlex.split(line)[1:]).stdout
    )


@pytest.mark.parametrize("name", mivs.__all__)
def test_every_public_name_has_an_example_that_runs(name):
    text = inspect.getdoc(getattr(mivs, name))
    example = doctest.DocTestParser().get_doctest(text, {"mivs": mivs}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert "Examples\n--------" in text and tried and not failed


def test_the_recipe(write):
    recipe = write(blocks("json")[0], "recipe.json")
    result = CliRunner().invoke(main, ["run", "assets/examples/liver.csv", "--recipe", str(recipe)])
    assert "You keep age" in result.stdout


def test_the_worked_example_finds_what_the_guide_says():
    table = mivs.read("assets/examples/diabetes.csv")
    analysis = analyse(table, "diabetes", method="pooled-lasso")
    assert table.missing.any(axis=1).sum() == 100
    assert analysis.selection.selected == ["pregnancies", "glucose", "bmi", "pedigree"]
    pooled = analysis.pooled.table.set_index("term")[1:]
    assert (pooled["conf_low"] > 0).all() and round(pooled["estimate"]["glucose"], 2) == 0.04

    honest = run_bootstrap(analysis, BootstrapOptions(), Work(1)).table.set_index("term")
    assert honest["percentile_low"]["glucose"] > 0
    assert (honest["percentile_low"][["pregnancies", "bmi", "pedigree"]] == 0).all()
    chances = analysis.selection.selection_probability
    assert [name for name in chances if chances[name] > 0.9] == ["glucose", "bmi"]
    grid = run_grid(analysis, settings(analysis.plan, default_grid(analysis.plan)), Work(1))
    assert grid.always == ["glucose"] and {"pregnancies", "bmi", "pedigree"} <= set(grid.depends)
