import json

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.description import unadjusted as module
from mivs_core.description.complete_case import complete_case
from mivs_core.description.unadjusted import unadjusted
from mivs_core.design.design import without_intercepts
from mivs_core.regression.pooling import pool_design
from mivs_core.reporting.side_by_side import side_by_side
from mivs_core.studies.bootstrap.tables import intervals_display
from tests.samples import REFERENCE, analyse, bootstrapped, complete_table, with_missing

R = json.loads((REFERENCE / "description.json").read_text())
QUICK = {"imputer": "linear", "imputations": 3, "iterations": 2}


def full(frame, outcome="y", **choices):
    return analyse(table_from(frame), outcome, imputation=QUICK, **{"method": "full"} | choices)


@pytest.mark.parametrize(("outcome", "other"), [("y", "event"), ("event", "y")])
def test_unadjusted_and_complete_case_estimates_are_those_of_r(mice_data, outcome, other):
    result = mivs.run(mice_data, outcome=outcome, exclude=[other], method="full")
    expected = pd.DataFrame(R["unadjusted"][outcome]).drop(columns="term")
    found = result.unadjusted[["estimate", "std_error", "df", "p_value"]]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-6)
    expected = R["complete_case"][outcome]
    assert set(result.complete_case["rows"]) == {expected["rows"]}
    for key in ("estimate", "std_error"):
        assert list(result.complete_case[key]) == pytest.approx(expected[key], rel=1e-6)


def outcomes():
    frame, rng = complete_table(n=240, p=3), np.random.default_rng(1)
    return with_missing(frame).assign(
        event=(frame["y"] > 10).astype(int),
        count=rng.poisson(np.exp(frame["y"] / 10)),
        grade=pd.cut(frame["y"], [-99, 9, 12, 99], labels=["a", "b", "c"]).astype(str),
        time=rng.exponential(np.exp(-frame["x1"])),
        weight=rng.uniform(1, 5, 240),
        site=np.arange(240) % 20,
    )


@pytest.mark.parametrize(
    "choices",
    [
        {"outcome": "count", "family": "poisson", "exposure": "weight"},
        {"outcome": "grade", "family": "ordinal"},
        {"outcome": "grade", "family": "multinomial"},
        {"outcome": "event", "time": "time", "strata": "flag"},
        {"outcome": "event", "survey": {"weights": "weight", "psu": "site"}},
        {"outcome": "y", "survey": {"weights": "weight"}, "splines": ["x1"]},
        {"outcome": "event", "cluster": "site"},
        {"outcome": "y", "cluster": "site"},
    ],
    ids=str,
)
def test_every_kind_of_model_gives_what_pooling_one_variable_gives(choices):
    analysis = full(outcomes(), predictors=["x1", "x2", "group"], **choices)
    design = analysis.design
    expected = pd.concat([without_intercepts(pool_design(design, [n]).table) for n in design.names])
    pd.testing.assert_frame_equal(
        unadjusted(analysis).table, expected.reset_index(drop=True), rtol=1e-6, atol=1e-9
    )
    rows = outcomes()[["x1", "group"]].notna().all(axis=1).sum()
    assert side_by_side(analysis, None).shown.columns[-1].endswith(f"{rows})")


def test_a_skipped_question_keeps_its_gate_and_a_product_its_main_effects():
    frame = complete_table(n=200, p=3)
    frame["dose"] = (5 + frame["x3"]).where(frame["flag"] == "yes")
    analysis = full(
        frame.drop(columns="x3"), not_applicable="dose if flag=no", interactions=[("x1", "x2")]
    )
    found = unadjusted(analysis).table.set_index("term")["estimate"]
    takers = frame.dropna()
    assert found["dose"] == pytest.approx(np.polyfit(takers["dose"], takers["y"], 1)[0])
    x = np.column_stack([np.ones(200), frame["x1"], frame["x2"], frame["x1"] * frame["x2"]])
    assert found["x1:x2"] == pytest.approx(np.linalg.lstsq(x, frame["y"])[0][-1])


def test_separation_is_corrected_and_named():
    frame = complete_table(binary=True, n=120, p=2)
    frame["sign"] = np.where((frame["y"] == 1) & (frame.index % 3 == 0), "yes", "no")
    analysis = full(frame)
    found = unadjusted(analysis)
    assert found.corrected == ["sign"] and found.table["estimate"].abs().max() < 10
    assert "infinite for sign alone" in side_by_side(analysis, None).note


def test_no_level_is_compared_with_a_reference_that_the_complete_rows_lack():
    frame = complete_table(n=150, p=2)
    frame["x1"] = frame["x1"].mask(frame["group"] == "a")
    assert list(complete_case(full(frame)).table["variable"]) == ["x1", "x2", "flag"]


def test_too_few_complete_rows_give_a_reason():
    frame = complete_table(p=2)
    frame.loc[:45, "x1"], frame.loc[49:, "x2"] = np.nan, np.nan
    grid = side_by_side(full(frame), None)
    assert grid.shown.shape[1] == 3 and "Only 3 rows would be left" in grid.note


def test_on_huge_data_only_the_selected_are_fitted_alone(monkeypatch):
    monkeypatch.setattr(module, "_MOST_WORK", 0)
    analysis = full(complete_table(), method="stepwise")
    assert list(dict.fromkeys(unadjusted(analysis).table["variable"])) == ["x1", "x2", "group"]
    assert "only the selected variables" in side_by_side(analysis, None).note


def test_the_table_shows_the_bootstrap_interval_as_its_own_table_does():
    result = bootstrapped(with_missing(complete_table(binary=True, n=150)), 10, method="stepwise")
    shown, own = side_by_side(result.analysis, result).shown, intervals_display(result)
    own = own[own["Naive 95% interval"] != "not selected"]
    assert [text for text in shown.iloc[:, 3] if text] == list(own["Bootstrap 95% interval"])
