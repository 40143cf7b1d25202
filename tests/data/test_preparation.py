import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.filters import parse_filter
from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe
from tests.samples import analyse, complete_table, imputed, transformed, with_missing

LINEAR = {"imputation": {"imputer": "linear"}}


def filters(source, *texts):
    return tuple(parse_filter(text, source.codebook) for text in texts)


def assert_same_numbers(analysis, expected):
    numbers = ["estimate", "std_error"]
    pd.testing.assert_frame_equal(analysis.pooled.table[numbers], expected[numbers])


def test_filters_and_logs_come_before_imputing():
    frame = with_missing(complete_table(n=200).assign(x3=lambda f: np.exp(f.x3)), ["x1", "x3"])
    table = table_from(frame)
    choices = {"filters": filters(table, "group=a,c", "x2>=-1"), "log": ("x3",)}
    analysis = analyse(table, method="full", **choices, **LINEAR)
    by_hand = frame[(frame.group != "b") & (frame.x2 >= -1)].assign(x3=lambda f: np.log(f.x3))
    assert_same_numbers(analysis, mivs.pool(mivs.impute(by_hand, "linear"), "y"))
    assert {"log(x3)", "group[c]"} < set(analysis.selection.penalized)
    assert f"leaves out {(frame.group == 'b').sum()} rows" in analysis.warnings[0]


def test_a_filter_can_make_an_outcome_binary():
    table = table_from(complete_table())
    design = analyse(table, "group", filters=filters(table, "group!=b")).design
    assert design.outcome.levels == ("a", "c")


def test_a_cell_left_missing_can_be_filtered_out():
    frames = [frame.copy() for frame in imputed().frames]
    frames[1].loc[4, "x2"] = np.nan
    data = mivs.ImputedData.from_frames(frames)
    assert any(
        "still missing in 1 row after imputation (row 5)" in w for w in analyse(data).warnings
    )
    design = analyse(data, filters=filters(data, "x2!=NA")).design
    assert (design.rows, "x2" in design.names) == (89, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x1>0", "imputations disagree"),
        ("flag=maybe", "never has the value 'maybe'"),
        ("x2>99", "No rows are left"),
        ("x2>high", "needs one number"),
        ("x9=1", "no column 'x9'"),
        ("x2", "not a filter"),
    ],
)
def test_bad_filters(text, message):
    with pytest.raises(mivs.MivsError, match=message):
        analyse(data := imputed(), filters=filters(data, text))


def test_a_logarithm_of_zero_names_the_rows():
    with pytest.raises(mivs.MivsError, match="'x2' is zero or negative in row"):
        analyse(imputed(), log=("x2",))


def test_an_interaction_is_a_product_whose_main_effects_are_kept():
    frame = complete_table()
    pairs = (("x4", "x3"), ("x4", "group"))
    analysis = analyse(table_from(frame), method="full", predictors=("x1",), interactions=pairs)
    x3, x4 = frame.x3 - frame.x3.mean(), frame.x4 - frame.x4.mean()
    products = {"p": x3 * x4, "q": x4 * (frame.group == "b"), "r": x4 * (frame.group == "c")}
    assert_same_numbers(
        analysis, mivs.pool(frame.assign(**products), "y", ["x1", "x3", "x4", "group", *products])
    )
    assert analysis.plan.roles.keep == ("x3", "x4", "group", "x4:group[b]", "x4:group[c]")
    assert analysis.selection.selected[-3:] == ["x3:x4", "x4:group[b]", "x4:group[c]"]


def test_an_interaction_survives_imputation_here_and_is_doubted_in_uploads():
    frame = complete_table(n=1500).assign(y=lambda f: f.y + 2 * f.x3 * f.x4)
    table = table_from(with_missing(frame, ["x3"], share=0.4))
    choices = {"method": "full", "interactions": (("x3", "x4"),)}
    assert analyse(table, **choices, **LINEAR).selection.penalized["x3:x4"] == pytest.approx(
        2, abs=0.15
    )
    uploaded = analyse(mivs.ImputedData.from_frames(mivs.impute(table, "linear").frames), **choices)
    assert uploaded.selection.penalized["x3:x4"] < 1.5
    assert any("biased toward zero" in warning for warning in uploaded.warnings)


@pytest.mark.parametrize("imputer", ["linear", "miceforest"])
@pytest.mark.parametrize("other_is_binary", [True, False])
def test_an_interaction_with_an_incomplete_category_is_not_weakened(imputer, other_is_binary):
    rng = np.random.default_rng(0)
    a, b = (
        rng.integers(2, size=4000),
        rng.integers(2, size=4000) if other_is_binary else rng.normal(size=4000),
    )
    frame = pd.DataFrame({"a": a, "b": b, "y": a * b + rng.normal(size=4000)})
    table = table_from(with_missing(with_missing(frame, ["a"], share=0.4), ["y"], seed=1))
    settings = {"imputation": {"imputer": imputer, "imputations": 5}, "interactions": (("a", "b"),)}
    estimates = analyse(table, method="full", **settings).pooled.table["estimate"]
    whole = analyse(table_from(frame), method="full", **settings).pooled.table["estimate"]
    assert estimates[2:].tolist() == pytest.approx(whole[2:].tolist(), abs=0.15)


def test_rows_with_no_value_pass_no_filter():
    table = table_from(frame := with_missing(complete_table()))
    analysis = analyse(table, filters=filters(table, "group!=c"), **LINEAR)
    assert analysis.design.rows == frame.group.isin(["a", "b"]).sum()
    assert f"({frame.group.isna().sum()} of them because it is missing)" in analysis.warnings[0]


def test_eighty_levels_are_offered_and_a_level_seen_once_is_no_error():
    ward = [f"w{i % 80}" for i in range(399)] + ["once"]
    data = transformed(imputed(n=400), lambda f: f.assign(ward=ward))
    assert any("81 different values; make it categorical" in w for w in analyse(data).warnings)
    analysis = analyse(data, kinds={"ward": "categorical"}, keep=("ward",))
    assert (analysis.pooled.table["variable"] == "ward").sum() == 80


def test_a_predictor_that_is_mostly_missing_gets_a_caution():
    table = table_from(with_missing(complete_table(), ["x1"], share=0.9))
    assert "80% of 'x1' is missing" in make_plan(table, Recipe(outcome="y")).roles.cautions[0]
