import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import chi2

import mivs_core as mivs
from mivs_core.cli import main
from mivs_core.data.table import table_from
from mivs_core.description import mcar
from mivs_core.description.mcar import little_test
from mivs_core.reporting.missing_data import missing_data_section
from mivs_core.reporting.participants import characteristics_grid
from tests.samples import REFERENCE, analyse, complete_table, with_missing

QUICK = {"method": "full", "imputation": {"imputer": "linear", "imputations": 2, "iterations": 1}}


def run(frame, **choices):
    return mivs.run(frame, **{"outcome": "y"} | QUICK | choices)


def test_the_flow_counts_each_row_at_its_first_reason():
    frame = complete_table(n=100, binary=True).assign(
        age=np.arange(100.0) + 0.5, w=np.linspace(1, 2, 100), time=np.linspace(1, 9, 100)
    )
    frame.loc[[20, 21], "age"] = np.nan
    frame.loc[[0, 30, 31, 32], "w"] = np.nan
    frame.loc[[20, 40, 41, 42, 43], "w"] = 0
    frame.loc[[30, 40, 50], "time"] = np.nan
    choices = {"filters": [{"column": "age", "test": ">", "values": ["10"]}], "exclude": ["age"]}
    flow = run(frame, time="time", survey={"weights": "w"}, **choices).flow
    assert list(flow["excluded"]) == [0, 2, 10, 3, 4, 1, 0]
    assert list(flow["rows"]) == [100, 98, 88, 85, 81, 80, 80]
    assert flow["step"][2] == "Filtered out: 'age' is at most 10"
    assert flow["step"][5] == "No follow-up: 'time' is missing"


def test_rows_left_out_for_their_outcome_are_counted_and_not_described():
    frame = with_missing(complete_table(), ["y"])
    result, seen = run(frame, drop_imputed_outcomes=True), frame.dropna()
    assert list(result.flow["excluded"]) == [0, 90 - len(seen), 0]
    means = result.characteristics.set_index("variable")["mean"]
    assert means["x1"] == pytest.approx(seen["x1"].mean())


def test_characteristics_are_in_the_files_units_and_only_where_a_question_applies():
    frame = with_missing(complete_table(n=200, binary=True))
    frame["dose"] = np.exp(frame.pop("x3")).where(frame["flag"] == "yes")
    result = run(frame, log=["dose"], not_applicable="dose if flag=no")
    table = result.characteristics
    cases = table[table["group"] == "1"].set_index("variable")
    own = frame[(frame["y"] == 1) & (frame["flag"] == "yes")]["dose"]
    found = cases.loc["dose", ["observed", "missing", "mean", "sd", "median", "upper_quartile"]]
    expected = own.count(), own.isna().sum(), own.mean(), own.std(), *own.quantile([0.5, 0.75])
    assert list(found) == pytest.approx(expected)
    shares = frame[frame["y"] == 1]["group"].value_counts(normalize=True).sort_index()
    assert list(cases.loc["group", "share"]) == pytest.approx(list(shares))


def test_weighted_characteristics_are_those_of_r_with_unweighted_counts():
    expected = json.loads((REFERENCE / "description.json").read_text())["weighted"]
    frame = pd.read_csv(REFERENCE / "nhanes.csv.gz")
    frame["score"] = np.arange(1, len(frame) + 1) % 97 + frame["WTMEC2YR"] / 1000
    table = run(
        frame,
        outcome="HI_CHOL",
        predictors=["score", "race"],
        kinds={"race": "categorical"},
        survey={"weights": "WTMEC2YR", "strata": "SDMVSTRA", "psu": "SDMVPSU"},
    ).characteristics
    cases = table[table["group"] == "1"].set_index("variable")
    found = cases.loc["score", ["mean", "sd", "lower_quartile", "median", "upper_quartile"]]
    assert list(found) == pytest.approx([expected["mean"], expected["sd"], *expected["quartiles"]])
    assert list(cases.loc["race", "share"]) == pytest.approx(expected["shares"])
    assert list(cases.loc["race", "count"]) == expected["counts"]


def test_a_chosen_group_changes_no_estimate_and_must_have_few_values():
    frame = with_missing(complete_table())
    plain, grouped = run(frame), run(frame, describe_by="group")
    assert plain.pooled.equals(grouped.pooled)
    assert set(grouped.characteristics["group"]) == {None, "a", "b", "c"}
    with pytest.raises(mivs.MivsError, match="cannot be described by 'x1'"):
        run(frame, describe_by="x1")


def test_a_tiny_group_shows_no_ones_value_and_is_flagged():
    frame = complete_table().assign(arm=["rare"] + ["usual"] * 89)
    analysis = analyse(table_from(frame), method="full", exclude=["arm"], describe_by="arm")
    grid = characteristics_grid(analysis)
    assert grid.has_small_cells and "fewer than 5 people" in grid.note
    assert grid.exact[grid.exact["group"] == "rare"][["mean", "median"]].isna().all(axis=None)
    assert not characteristics_grid(analyse(table_from(complete_table()))).has_small_cells


def test_incomplete_rows_are_compared_and_the_cause_is_found():
    frame = complete_table(n=400)
    lost = frame["x2"] + np.random.default_rng(1).normal(size=400) > 1
    frame = frame.assign(x4=frame["x4"].mask(lost), x5=np.random.default_rng(2).normal(size=400))
    result = run(frame)
    found = result.incomplete_rows.drop_duplicates("variable").set_index("variable")
    one, other = frame["x2"][lost], frame["x2"][~lost]
    expected = (one.mean() - other.mean()) / np.sqrt((one.var() + other.var()) / 2)
    assert found.loc["x2", "standardised_difference"] == pytest.approx(expected)
    named = result.missingness_predictors
    assert list(named.iloc[0, :2]) == ["x4", "x2"] and "x5" not in set(named["variable"])
    # The score test of a logistic regression is n times the squared correlation.
    score = 399 * np.corrcoef(lost, frame["x2"])[0, 1] ** 2
    assert named["p_value"][0] == pytest.approx(9 * chi2.sf(score, 1), rel=1e-6, abs=0)


def test_the_command_gives_littles_published_figures_for_airquality():
    words = ["run", str(REFERENCE / "airquality.csv"), "--outcome", "Ozone", "--imputer", "linear"]
    payload = json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)
    assert payload["mcar_test"] == {
        "statistic": pytest.approx(35.106, abs=5e-4),
        "df": 14,
        "p_value": pytest.approx(0.0014, abs=5e-5),
        "patterns": 4,
    }
    assert payload["unadjusted"][0].keys() == payload["pooled"][0].keys()
    printed = CliRunner().invoke(main, [*words, "--describe-by", "Month"]).stdout
    assert (
        "Month: 5 (N = 31)" in printed and "can show that values are missing at random" in printed
    )


def test_with_one_incomplete_column_littles_statistic_has_a_closed_form():
    rng = np.random.default_rng(0)
    values, lost = rng.normal(size=(300, 2)) + rng.normal(size=(300, 1)), rng.random(300) < 0.3
    values[lost, 1] = np.nan
    expected = 300 * np.corrcoef(values[:, 0], lost)[0, 1] ** 2
    assert little_test(values.copy()).statistic == pytest.approx(expected, rel=1e-6)


def test_compressing_common_patterns_changes_nothing(monkeypatch):
    values = with_missing(complete_table(n=600), ["x1", "x2", "x3"], 0.2).iloc[:, :5].to_numpy()
    compressed = little_test(values.copy()).statistic
    monkeypatch.setattr(mcar, "_worth_compressing", lambda columns: 10**6)
    assert little_test(values.copy()).statistic == pytest.approx(compressed, rel=1e-9)


def test_where_littles_test_cannot_be_computed_it_is_null_with_a_reason():
    frame = with_missing(complete_table())
    assert run(complete_table()).mcar_test is None
    assert run(with_missing(complete_table(), ["group"])).mcar_test is None
    twins = analyse(table_from(frame.assign(twin=2 * frame["x2"])), **QUICK)
    assert "determine one another" in missing_data_section(twins).blocks[-1].text


def test_without_the_original_nothing_is_said_of_complete_rows(mice_data):
    result = mivs.run(mivs.ImputedData.from_frames(mice_data.frames), outcome="y", method="full")
    assert result.mcar_test is result.incomplete_rows is result.complete_case is None
    assert len(result.unadjusted) == len(result.pooled) - 1
