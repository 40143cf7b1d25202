"""Each doubt is a question with its mend, and stays beside the result while it is open."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.documents.formats import report_bytes
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.questions import open_questions
from mivs_core.pipeline.recipe import Recipe
from pages.state.workspace import Workspace
from pages.widgets.examples import examples
from tests.imputation.test_skipped_questions import RULE, smokers
from tests.pages.visiting import errors, visit
from tests.project.comparing import reopened
from tests.samples import finish


@pytest.fixture
def content():
    frame = smokers().drop(columns="brand").round(2)
    frame.loc[::25, "age"] = 999
    frame["sex"] = np.resize(["male", "female", "male", "female", "male."], 600)
    frame["weight"] = np.random.default_rng(1).normal(70, 9, 600).round(1).astype(str)
    frame.loc[3, "weight"] = "SECRET"
    return frame.to_csv(index=False)


@pytest.fixture
def space(content):
    space = Workspace()
    recipe = Recipe(outcome="y", method="full", imputation={"imputer": "linear"})
    space.open([DataFile("a.csv", content.encode())], recipe)
    return space


def codes(space):
    return {each.code for each in open_questions(space.source, space.recipe)}


def test_each_is_mended_by_one_click(space):
    assert codes(space) == {
        "missing-codes",
        "similar-levels",
        "words-in-numbers",
        "skipped-question",
    }
    while codes(space):
        page = visit("data", space)
        next(each for each in page.button if str(each.key).startswith("mend.")).click().run()
        assert not errors(page)
    recipe = space.recipe
    assert recipe.reading.missing_in == {"age": ("999",), "weight": ("SECRET",)}
    assert (recipe.not_applicable, recipe.merge_levels) == ((RULE,), {"sex": {"male.": "male"}})
    space.analyse()
    estimates = finish(space).analysis.pooled.table.set_index("term")["estimate"]
    assert dict(estimates[1:]) == pytest.approx(
        {"smoker[yes]": 0, "cigarettes": 0.05, "age": 0.02, "sex[male]": 0, "weight": 0}, abs=0.09
    )
    assert estimates["age"] == pytest.approx(0.02, abs=0.005)
    assert reopened(space.project).recipe == recipe


def test_an_open_one_is_shown_until_it_is_confirmed(space):
    space.analyse()
    pooled = finish(space).analysis.pooled
    assert "999" in visit("results", space).warning[0].value
    report = report_bytes(space.project, ".html").decode()
    assert "999" in report and "male." in report and "SECRET" not in report
    visit("data", space).button(key="confirm.missing-codes: age").click().run()
    assert space.analysis.pooled is pooled
    assert not any("999" in each for each in reopened(space.project).analysis.warnings)


def test_on_the_command_line_and_in_python(content, write):
    path = write(content)

    def warnings(*words):
        return " ".join(json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)["warnings"])

    run = ["run", str(path), "--outcome=y", "--imputer=linear"]
    data = mivs.impute(mivs.read(path), "linear")
    python = [" ".join(each.warnings) for each in (mivs.read(path), data, mivs.select(data, "y"))]
    for text in (warnings("inspect", str(path)), warnings(*run), *python):
        assert text.count("does not apply there?") == text.count("999") == 1
    assert "does not apply there?" not in warnings(*run, "--not-applicable", RULE)
    assert "999" not in warnings(*run, "--exclude=age")


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.file)
def test_the_examples_have_no_open_question(example):
    space = Workspace()
    example.run(space)
    space.cancel()
    assert not codes(space)
