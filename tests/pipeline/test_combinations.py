"""Features together: the report's code repeats the numbers, and its words are true."""

import io
import json
import shlex
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.data.table import table_from
from mivs_core.documents.as_excel import excel_bytes
from mivs_core.documents.manuscript import methods_paragraph
from mivs_core.documents.outline import outline
from mivs_core.pipeline.recipe import Recipe
from mivs_core.project.contents import Project
from mivs_core.project.reproducing import python_script, shell_command
from mivs_core.project.running import computed
from mivs_core.reporting.blocks import Grid, Picture, Text
from mivs_core.runtime.work import Work
from mivs_core.studies.comparison.running import compare
from mivs_core.studies.sensitivity.factors import settings
from mivs_core.studies.sensitivity.running import run_grid
from mivs_core.studies.tipping.running import run_tipping
from mivs_core.validation.bootstrap import Bootstrap
from tests.imputation.test_skipped_questions import smokers
from tests.project.comparing import assert_same, reopened
from tests.samples import with_missing

COMBINATIONS = {
    "domain": {
        "outcome": "pressure",
        "keep": ["age", "bmi"],
        "predictors": ["age", "bmi", "smoker"],
        "splines": ["age"],
        "survey": {"weights": "weight", "strata": "stratum", "psu": "psu"},
        "filters": [{"column": "sex", "test": "=", "values": ["f"]}],
    },
    "cox": {
        "outcome": "died",
        "time": "years",
        "predictors": ["bmi", "sex", "dose"],
        "not_applicable": ["dose if smoker=no"],
        "interactions": [("bmi", "sex")],
    },
    "multinomial": {
        "outcome": "travel",
        "family": "multinomial",
        "predictors": ["age", "bmi"],
        "bootstrap": {"resamples": 6, "imputations": 1},
    },
}


@cache
def people(n=480):
    """Three of the 24 PSUs have no woman."""
    rng, unit = np.random.default_rng(0), np.arange(n) % 24
    age, bmi, smokes = rng.integers(20, 80, n), rng.normal(27, 4, n).round(1), rng.random(n) < 0.4
    dose, male = rng.integers(2, 31, n), (rng.random(n) < 0.4) | (unit < 3)
    eta = (0.1 + 0.2 * male) * (bmi - 27) + 0.06 * dose * smokes
    frame = pd.DataFrame(
        {
            "age": age,
            "bmi": bmi,
            "sex": np.where(male, "m", "f"),
            "smoker": np.where(smokes, "yes", "no"),
            "dose": np.where(smokes, dose, np.nan),
            "weight": rng.integers(100, 900, n),
            "stratum": unit % 8,
            "psu": unit // 8,
            "pressure": (120 + (age - 45) ** 2 / 40 + bmi + rng.normal(0, 8, n)).round(),
            "years": rng.exponential(np.exp(-eta)).round(3),
            "died": 1 * (rng.random(n) < 0.8),
            "travel": np.array(["bus", "car", "walk"])[
                (np.outer(eta, [0, 1, -1]) + rng.gumbel(size=(n, 3))).argmax(axis=1)
            ],
        }
    )
    return with_missing(frame, ["bmi", "dose"])


@cache
def project_of(name):
    imputation = {"imputer": "linear", "imputations": 2, "iterations": 2}
    recipe = Recipe(method="pooled-lasso", imputation=imputation, **COMBINATIONS[name])
    start, work = Project("a", ("a.csv",), table_from(people()), recipe), Work(1)
    project = computed(start, work, False)
    analysis = project.analysis
    studies = (
        compare(analysis.plan, analysis.imputations, ["stepwise", "full"], work),
        run_grid(analysis, settings(analysis.plan, {"strictness": [0.0]}), work),
        run_tipping(analysis, "bmi", [2], "linear", work),
    )
    return replace(project, studies=(*project.studies, *studies))


def words(project):
    """The report's sentences, titles, headings, notes and axes."""
    found = []
    for block in (b for section in outline(project).sections for b in section.blocks):
        if isinstance(block, Text):
            found.append(block.text)
        elif isinstance(block, Grid):
            found += [block.title, block.note, *block.shown]
        elif isinstance(block, Picture):
            axes = block.figure.layout.xaxis, block.figure.layout.yaxis
            found += [block.title, block.note, *(axis.title.text or "" for axis in axes)]
    return " ".join(found)


@pytest.mark.parametrize("name", COMBINATIONS)
def test_the_code_and_the_project_file_give_the_same(name, tmp_path, monkeypatch):
    project, script, keys = project_of(name), {}, ["estimate", "std_error"]
    monkeypatch.chdir(tmp_path)
    people().to_csv("a.csv", index=False)
    exec(python_script(project), script)
    printed = CliRunner().invoke(main, [*shlex.split(shell_command(project))[1:], "--json"])
    for table in (script["result"].pooled, pd.DataFrame(json.loads(printed.stdout)["pooled"])):
        assert_allclose(table[keys], project.analysis.pooled.table[keys], 1e-12)
    if bootstrap := project.study(Bootstrap):
        pd.testing.assert_frame_equal(script["result"].bootstrap, bootstrap.table)
    assert_same(project, reopened(project))


def test_a_curve_in_a_domain_has_the_whole_designs_errors():
    project, women = project_of("domain"), people().query("sex == 'f'")
    knots, median = (
        women["age"].quantile([0.05, 0.35, 0.65, 0.95]).to_numpy(),
        women["age"].median(),
    )

    def harrell(age):
        cubes, (*_, before, last) = np.maximum(np.c_[age] - knots, 0) ** 3, knots
        tails = np.outer(cubes[:, 2], last - knots[:2]) - np.outer(cubes[:, 3], before - knots[:2])
        return np.c_[age, (cubes[:, :2] - tails / (last - before)) / 1e3]

    contrast = np.r_[0, 0, (harrell([knots[3]]) - harrell([median]))[0]]
    estimates, variances = [], []
    for frame in project.imputations.data.frames:
        x, w = (
            np.c_[np.ones(len(frame)), frame["bmi"], harrell(frame["age"])],
            frame["weight"].values,
        )
        hat, y = contrast @ np.linalg.inv(x.T * w @ x) @ (x.T * w), frame["pressure"].values
        residuals, totals = y - x @ np.linalg.solve(x.T * w @ x, x.T * w @ y), np.zeros((8, 3))
        np.add.at(totals, (frame["stratum"], frame["psu"]), hat * residuals)
        estimates.append(hat @ y)
        variances.append(3 * totals.var(axis=1, ddof=1).sum())
    row = project.analysis.pooled.table.set_index("term").loc["age[knot 4]"]
    assert row["estimate"] == pytest.approx(np.mean(estimates))
    total = np.mean(variances) + 1.5 * np.var(estimates, ddof=1)
    assert row["std_error"] ** 2 == pytest.approx(total)
    text = methods_paragraph(project)
    assert "8 strata (stratum) and 21 PSUs" in text and "on 13 degrees of freedom" in text
    assert "as a domain" in text and "one unit more of age" not in words(project)


def test_a_cox_report_speaks_of_hazards_and_says_where_effects_hold():
    project = project_of("cox")
    assert project.analysis.selection.selected == ["bmi", "sex", "smoker", "dose", "bmi:sex[m]"]
    for frame in project.imputations.data.frames:
        assert ((frame["dose"] == 0) == (frame["smoker"] == "no")).all()
    text = words(project).replace("even odds", "")  # those of the selection's prior
    assert "odds" not in text.lower() and f"with {people()['died'].sum()} events" in text
    assert "that of bmi where sex is f" in text and "'smoker' is that where dose is 0" in text


def test_a_multinomial_bootstrap_keeps_each_levels_draws_apart():
    result = project_of("multinomial").study(Bootstrap)
    bmi = result.table.query("variable == 'bmi'").set_index("level")
    assert bmi["percentile_low"]["car"] > 0 > bmi["percentile_high"]["walk"]
    assert "rather than bus (95% bootstrap interval" in words(project_of("multinomial"))


def test_a_workbook_has_a_sheet_for_each_table_of_one_kind():
    recipe = Recipe(
        outcome="travel", family="multinomial", predictors=["age", "sex"], method="full"
    )
    report = outline(computed(Project("a", (), table_from(people()), recipe), Work(1), False))
    tables = (
        replace(each, blocks=tuple(b for b in each.blocks if isinstance(b, Grid)))
        for each in report.sections
    )
    content = excel_bytes(replace(report, sections=tuple(tables)))
    book = pd.read_excel(io.BytesIO(content), None, engine="calamine")
    assert set(book["Probabilities"]["value"]) == {"f", "m"} and len(book["Probabilities 2"]) == 9
    assert "see the sheet 'Probabilities 2'" in " ".join(book["Report"].iloc[:, 0].dropna())


def test_a_gate_cannot_be_the_strata_and_the_refusal_says_so():
    frame = smokers().assign(t=lambda f: 1.0 + f.index, y=lambda f: f.index % 2)
    with pytest.raises(mivs.MivsError, match=r"gate of a skipped question.*'strata'"):
        mivs.run(
            frame, outcome="y", time="t", strata="smoker", not_applicable="cigarettes if smoker=no"
        )
