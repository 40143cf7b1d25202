"""Predicting and validating through the public calls."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from scipy.special import expit, softmax
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

import mivs_core as mivs
from mivs_core.cli.commands import main
from mivs_core.documents.outline import outline
from mivs_core.io.reading.files import load_file
from mivs_core.project.files import open_project
from mivs_core.studies.prediction.equation import equation_blocks
from mivs_core.validation.external import Validation
from tests.samples import ROOT
from tests.validation.test_new_rows_against_r import MODELS, ROWS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OLD, NEW = ROWS[:300], ROWS[300:]
EXAMPLES = ROOT / "assets/examples"


@cache
def fitted(name):
    choices = MODELS[name] | {"predictors": ["x", "z", "g"], "method": "full"}
    return mivs.run(OLD, **choices, bootstrap={"resamples": 12}, jobs=1)


def without_outcome(name, rows=NEW):
    return rows.drop(columns=MODELS[name]["outcome"])


def by_hand(equation, rows, column):
    """Each level's linear predictor, from the terms as they are written."""

    def value(term):
        code = re.sub(r"\[(\w+) = (\w+)\]", r"(\1 == '\2')", term).replace("−", "-")
        code = re.sub(r"(\((?:[^()]|\(\w+\))+\))₊³", r"maximum(\1, 0) ** 3", code)
        names = {"log": np.log, "maximum": np.maximum, "Intercept": np.ones(len(rows))}
        return np.asarray(eval(code.replace("×", "*"), names | dict(rows.items())), float)

    terms = equation[~equation["term"].str.startswith(("H₀", "Threshold"))]
    groups = terms.groupby("level", sort=False, dropna=False)
    return np.column_stack(
        [sum(map(np.multiply, map(value, g["term"]), g[column])) for _, g in groups]
    )


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("column", ["coefficient", "shrunk"])
def test_the_written_equation_gives_the_predictions(name, column):
    result, rows = fitted(name), without_outcome(name)
    table, lp = result.equation.set_index("term")[column], by_hand(result.equation, rows, column)
    if name == "cox":
        hazards = table["H₀ where region = " + rows["region"]].to_numpy()
        wanted = 1 - np.exp(-hazards[:, None] * np.exp(lp))
    elif name == "ordinal":
        wanted = np.diff(expit(table[:2].to_numpy() - lp), prepend=0, append=1)
    elif name == "multinomial":
        wanted = softmax(np.column_stack([np.zeros(len(lp)), lp]), axis=1)
    elif name == "mixed":
        spread = np.sqrt(result._analysis.pooled.variation.random[0, 0])
        points = np.linspace(-7, 7, 281)
        wanted = np.average(expit(lp + spread * points), 1, norm.pdf(points))[:, None]
    else:
        means = {
            "counts": rows[["years"]] * np.exp(lp),
            "risk_ratio": np.exp(lp),
            "survey": expit(lp),
        }
        wanted = means.get(name, lp)
    found = mivs.predict(result, rows, shrink=column == "shrunk").filter(like="prediction")
    assert_allclose(found, wanted, 1e-6)


def test_an_equation_with_logarithms_splines_and_interactions():
    rows = ROWS[["amount", "x", "z", "g", "w"]]
    forms = {"log": ["w"], "splines": ["w", "z"], "interactions": [("x", "g"), ("x", "w")]}
    result = mivs.run(rows[:300], outcome="amount", method="full", **forms)
    far = rows[300:].drop(columns="amount").assign(w=lambda f: f["w"] ** 2)
    assert_allclose(
        mivs.predict(result, far)[["prediction"]],
        by_hand(result.equation, far, "coefficient"),
        1e-6,
    )


@pytest.mark.parametrize("name", MODELS)
def test_intervals_are_the_range_of_the_resamples_own_predictions(name):
    result, row = fitted(name), without_outcome(name, NEW[:1]).assign(x=1.0, z=0.0, g="a")
    found, resamples = mivs.predict(result, row), result._bootstrap.resamples
    low, middle, high = (found.filter(like=each).iloc[0] for each in ("low", "prediction", "high"))
    assert (np.diff([low, middle, high], axis=0) > 0).all()
    b = resamples.estimates.T
    if name == "counts":
        draws = row["years"].iloc[0] * np.exp(b[0] + b[1])
    elif name == "ordinal":
        draws = 1 - expit(b[1] - b[2])
    elif name == "multinomial":
        draws = softmax([0 * b[0], b[0] + b[2], b[1] + b[3]], axis=0)[2]
    elif name == "mixed":
        draws = [
            norm(m, v**0.5).expect(expit)
            for m, v in zip(b[0] + b[1], resamples.variances, strict=True)
        ]
    else:
        return
    assert [low.iloc[-1], high.iloc[-1]] == pytest.approx([min(draws), max(draws)], rel=1e-5)


@pytest.mark.parametrize("name", MODELS)
def test_the_bootstraps_measures_are_those_of_a_validation_on_the_same_rows(name):
    own, again = fitted(name).performance.set_index("metric"), mivs.predict(fitted(name), OLD)
    values = pd.DataFrame(again.attrs["performance"]).set_index("metric")["value"]
    assert_allclose(own["apparent"], values[own.index], atol=1e-9)
    assert ((own["conf_low"] < own["corrected"]) & (own["corrected"] < own["conf_high"])).all()
    assert "no independent validation" in " ".join(again.attrs["warnings"])
    if name != "mixed":
        assert own["apparent"]["Calibration slope"] == pytest.approx(1)


def test_the_corrected_slope_is_harrells():
    result = fitted("gaussian")
    x = np.column_stack([np.ones(300), OLD[["x", "z"]], OLD["g"] == "b", OLD["g"] == "c"])
    slopes = [np.polyfit(x @ b, OLD["amount"], 1)[0] for b in result._bootstrap.resamples.estimates]
    corrected = result.performance.set_index("metric")["corrected"]
    assert corrected["Calibration slope"] == pytest.approx(np.mean(slopes))


@pytest.mark.parametrize("name", ["survey", "cox", "multinomial"])
def test_the_outcome_never_helps_to_impute(name):
    rows, outcome = NEW.assign(x=NEW["x"].mask(NEW.index % 3 == 0))[:60], MODELS[name]["outcome"]
    other = rows.assign(**{each: rows[each].to_numpy()[::-1] for each in (outcome, "time")})
    first, *rest = (
        mivs.predict(fitted(name), r) for r in (rows, other, without_outcome(name, rows))
    )
    for each in rest:
        pd.testing.assert_frame_equal(first, each)
    assert first.drop(columns="note").notna().all(axis=None) and "performance" not in each.attrs


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("gaussian", {"g": "d"}, "'g' is 'd' in 1 new row (row 1), but the model knows only 'a'"),
        ("gaussian", {"x": "high"}, "'x' is 'high' in 1 new row (row 1), but must be a number"),
        ("gaussian", {"x": 999}, "'x' is far outside the range of the model's data in 1 new row"),
        ("gaussian", {"amount": None}, "'amount' is missing in 1 new row (row 1). Such rows are"),
        ("counts", {"years": 0}, "must be a number above 0. Such rows are not predicted"),
        ("counts", {"years": None}, "'years' is missing in 1 new row (row 1), and is never"),
        ("counts", {"count": -1}, "not validated. A count cannot be negative"),
        ("ordinal", {"grade": "g9"}, "'grade' is 'g9' in 1 new row"),
        ("cox", {"time": -1}, "not validated. The follow-up time is negative"),
        ("survey", {"w": 0}, "'w' is missing or 0 in 1 new row"),
        ("survey", {"w": -2}, "not validated. The weight 'w' is negative"),
    ],
)
def test_a_fault_in_one_row_is_named(name, change, words):
    rows = pd.concat([NEW[:1].assign(**change), NEW[1:60]]).infer_objects()
    with pytest.warns(UserWarning, match=re.escape(words)):
        mivs.predict(fitted(name), rows)


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("cox", NEW.drop(columns="time"), "have the outcome, but no column 'time'"),
        (
            "survey",
            NEW.drop(columns=["w", "site", "layer"]),
            "does without that part of the design",
        ),
        ("survey", NEW.assign(event=1), "'event' has one value only"),
        ("mixed", NEW[:30], "only 3 clusters"),
        ("gaussian", NEW[:3], "needs 5 rows"),
        ("ordinal", NEW[NEW["grade"] != "g2"][:60], "no estimate of 'Calibration slope'"),
        ("cox", NEW[NEW["time"] < 1].assign(status=lambda f: f.index % 2), "'Observed / expected'"),
    ],
)
def test_a_doubtful_validation_says_why(name, rows, words):
    found = mivs.predict(fitted(name), rows)
    assert words in " ".join(found.attrs["warnings"])
    assert found.filter(like="prediction").notna().all(axis=None)


def test_refusals():
    plain = mivs.run(OLD, outcome="amount", predictors=["x"], method="full")
    for call, words in [
        (lambda: mivs.predict(plain, NEW, shrink=True), "Run the bootstrap"),
        (lambda: mivs.predict(plain, NEW, horizon=3), "needs a Cox model"),
        (lambda: mivs.predict(fitted("cox"), NEW, horizon=99), "end of follow-up"),
        (lambda: mivs.predict(fitted("counts"), NEW.drop(columns="years")), "no column 'years'"),
        (lambda: mivs.predict(EXAMPLES / "diabetes.csv", NEW), "is not a project"),
    ]:
        with pytest.raises(mivs.MivsError, match=words):
            call()
    other = mivs.predict(fitted("cox"), without_outcome("cox"), horizon=1.5)
    assert other["low"].isna().all() and "no intervals" in other.attrs["warnings"][-1]


def test_only_the_models_variables_are_needed():
    result = mivs.run(OLD, outcome="amount", predictors=["x", "region", "w"], method="stepwise")
    assert result.selected == ["x"]
    rows = pd.DataFrame({"x": [1.0, 1.0], "region": ["north", "east"]})
    found = mivs.predict(result, rows)
    assert found["prediction"].nunique(dropna=False) == 1 and not found.attrs["warnings"]


def test_rows_outside_the_models_filter_are_predicted_but_not_scored():
    rule = {"column": "region", "test": "=", "values": ["north"]}
    result = mivs.run(OLD, outcome="amount", predictors=["x"], method="full", filters=[rule])
    every, north = (mivs.predict(result, rows) for rows in (NEW, NEW[NEW["region"] == "north"]))
    assert every.attrs["performance"] == north.attrs["performance"]
    assert every["prediction"].notna().all() and "150 new rows" in every.attrs["warnings"][-1]


def test_a_new_files_own_value_labels_say_which_level_a_code_is(tmp_path):
    codes = NEW[["x", "z"]].assign(g=NEW["g"].map({"a": 3, "b": 1, "c": 2}))
    labels = {"g": {3: "a", 1: "b", 2: "c"}}
    pyreadstat.write_sav(codes, str(tmp_path / "new.sav"), variable_value_labels=labels)
    one, other = (mivs.predict(fitted("gaussian"), e) for e in (tmp_path / "new.sav", NEW))
    assert_allclose(one["prediction"], other["prediction"])


def command(*words):
    done = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_pima_on_the_command_line(tmp_path, write):
    project, new, output = tmp_path / "a.mivs", EXAMPLES / "diabetes_new.csv", tmp_path / "p.csv"
    choices = "--outcome diabetes --imputer linear --missing-codes -99 --save"
    command("run", EXAMPLES / "diabetes.csv", *choices.split(), project)
    found = json.loads(command("predict", project, new, "--json", "--output", output))
    assert list(found) == ["predictions", "warnings", "performance"]
    auc, y = found["performance"][0], pd.read_csv(new)["diabetes"] == "yes"
    assert list(auc) == ["metric", "value", "conf_low", "conf_high"] and auc["value"] > 0.84
    assert auc["value"] == pytest.approx(roc_auc_score(y, found["predictions"]))
    assert_allclose(pd.read_csv(output)["prediction"], found["predictions"])
    assert_allclose(mivs.predict(project, new)["prediction"], found["predictions"])

    header, cells = (
        "glucose,pregnancies,bmi,pedigree,age,skinfold,blood_pressure\n",
        ",1,30,.5,40,,70\n",
    )
    lone = [
        json.loads(command("predict", project, write(header + glucose + cells), "--json"))
        for glucose in ("-99", "", "SECRET")
    ]
    assert lone[0]["predictions"] == lone[1]["predictions"] != lone[2]["predictions"] == [None]
    assert list(lone[0]) == ["predictions", "warnings"]

    odd = write(new.read_text().replace("\nno,", "\nSECRET,", 1), "new.csv")
    assert "In 331 new rows with 109 events" in command("predict", project, odd, "--save", project)
    command("run", project, "--save", project)
    saved = open_project(load_file(project))
    assert saved.study(Validation).rows == 331
    report = repr(outline(saved))
    assert "the AUC is 0.8" in report and "DeLong ER" in report and "SECRET" not in report
    assert "Validate it again" not in report


def test_levels_and_a_horizon_on_the_command_line(tmp_path, write):
    old, new = write(OLD.to_csv(index=False)), write(NEW[:4].to_csv(index=False), "new.csv")
    for name, choices, more in [
        ("ordinal", "--outcome grade --family ordinal", []),
        ("cox", "--outcome status --time time --strata region", ["--horizon", 4]),
    ]:
        choices += " --predictors x,z,g --method full --save"
        command("run", old, *choices.split(), tmp_path / "a.mivs")
        found = json.loads(command("predict", tmp_path / "a.mivs", new, "--json", *more))
        wanted = mivs.predict(fitted(name), NEW[:4], horizon=4 if more else None)
        assert_allclose(pd.DataFrame(found["predictions"]), wanted.filter(like="prediction"))
        assert more or list(found["predictions"][0]) == ["g1", "g2", "g3"]


def test_a_workbook_with_a_validation_of_levels(tmp_path, write):
    old, new = write(OLD.to_csv(index=False)), write(NEW[:20].to_csv(index=False), "new.csv")
    choices = "--outcome grade --family ordinal --predictors x,z --method full --save"
    command("run", old, *choices.split(), tmp_path / "a.mivs")
    command("predict", tmp_path / "a.mivs", new, "--report", tmp_path / "a.xlsx")
    sheets = pd.read_excel(tmp_path / "a.xlsx", None, engine="calamine")
    assert {"Validation", "Case mix", "Equation", "Probabilities 2"} <= set(sheets)
    assert sheets["Validation"]["metric"][0] == "C index"


def test_the_equation_says_which_levels_were_merged():
    choices = MODELS["gaussian"] | {"predictors": ["x", "g"], "method": "full"}
    first, second = sorted(OLD["g"].dropna().unique())[1:]
    fit = mivs.run(OLD, **choices, merge_levels={"g": {second: first}}, jobs=1)
    assert f"Read g = {second} as {first}." in equation_blocks(fit._analysis, None)[1].note
