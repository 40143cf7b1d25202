"""Plausible values are imputations of a score, beside which the rest can still be imputed."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import Recipe
from pages.state.workspace import Workspace
from tests.pages.visiting import errors, visit
from tests.project.comparing import assert_same, reopened
from tests.samples import finish, with_missing


@pytest.fixture
def path(write):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 2)), columns=["books", "hours"])
    known = 500 + 30 * frame["books"] + rng.normal(0, 30, 400)
    scores = {f"PV{k}MATH": known + rng.normal(0, 20, 400) for k in range(1, 6)}
    frame = with_missing(frame.assign(**scores, school=np.arange(400) // 20), ["books"], 0.2)
    return write(frame.to_csv(index=False))


@pytest.mark.parametrize(
    "words",
    [
        "--outcome MATH",
        "--outcome MATH --cluster school --interaction books:hours",
        "--outcome books --cluster school --interaction MATH:hours",
    ],
)
def test_to_the_bootstrap_and_the_report(path, words, tmp_path):
    line = f"run {path} --plausible-values {words} --method full --imputer linear --bootstrap 40"
    result = CliRunner().invoke(main, [*line.split(), "--json", "--report", tmp_path / "a.html"])
    found = json.loads(result.stdout)
    assert (found["rows"], found["imputations"], found["failed_resamples"]) == (400, 5, 0)
    for pooled, resampled in zip(found["pooled"], found["bootstrap"], strict=True):
        assert resampled["percentile_low"] < pooled["estimate"] < resampled["percentile_high"]
        assert pooled["df"] > 5
    if words.startswith("--outcome MATH"):
        assert found["pooled"][1]["estimate"] == pytest.approx(30, abs=4)
    assert not any("80%" in each or "missing in 400" in each for each in found["warnings"])
    assert "plausible values of MATH were taken" in (tmp_path / "a.html").read_text()


def test_in_python(path):
    data = mivs.read(path, plausible_values=True)
    with pytest.raises(mivs.MivsError, match="Call `impute`"):
        mivs.select(data, "MATH")
    filled = mivs.impute(data, "linear", cluster="school")
    assert [each["MATH"][0] for each in filled.frames] == [each["MATH"][0] for each in data.frames]
    assert "books" in mivs.select(filled, "MATH", cluster="school").selected


def test_from_the_question_to_a_saved_project(path):
    space = Workspace()
    space.open([DataFile("a.csv", path.read_bytes())], Recipe(imputation={"imputer": "linear"}))
    buttons = visit("data", space).button
    next(each for each in buttons if each.label == "Read as plausible values").click().run()
    space.change(outcome="MATH")
    assert not errors(visit("impute", space))
    space.analyse()
    assert_same(finish(space).project, reopened(space.project))
    for page in ("data", "impute", "results", "sensitivity"):
        assert not errors(visit(page, space))
