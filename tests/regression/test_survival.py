"""Survival curves and the test of proportional hazards, against R and by identities."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mivs_core as mivs
from mivs_core.regression.kaplan_meier import kaplan_meier, median_follow_up
from mivs_core.regression.proportional_hazards import GLOBAL, proportional_hazards_test
from mivs_core.regression.survival_curves import adjusted_survival
from tests.families.survival import (
    NAMES,
    STRATA,
    R,
    cox_design,
    reference_data,
    survival_table,
    weighted_design,
)


def test_the_kaplan_meier_curve_is_that_of_survfit():
    time, status = reference_data().original[["time", "status"]].to_numpy(float).T
    ours, theirs = kaplan_meier(time, status), R["kaplan_meier"]
    for name in ("time", "at_risk", "survival", "conf_low", "conf_high"):
        assert_allclose(ours.table[name], np.array(theirs[name], float), rtol=1e-10)
    assert [ours.median, ours.median_low, ours.median_high] == theirs["median"]
    assert list(ours.at_risk(np.array([0, 2.5, 10, 100]))) == theirs["numbers"]
    assert median_follow_up(time, status) == theirs["follow_up"]


@pytest.mark.parametrize(
    ("status", "median"), [([1, 1, 1, 1], 2.5), ([1, 1, 0, 0], 3.0), ([1, 0, 0, 0], np.nan)]
)
def test_a_median_where_the_curve_rests_at_a_half_or_stays_above_it(status, median):
    assert_allclose(kaplan_meier(np.arange(1.0, 5), np.array(status)).median, median)


def test_adjusted_curves_average_those_of_survfit_and_interactions_follow():
    # Products of the completed values, as in R's formula.
    design = cox_design(
        reference_data(),
        predictors=["x1", "x2", "group"],
        interactions=[("x2", "group")],
        strata="centre",
    )
    assert len(design.terms) == 6
    ours = adjusted_survival(design, design.names, "group", times=R["weighted"]["times"])
    for level, theirs in R["adjusted"].items():
        assert_allclose(ours["survival"][ours["value"] == level], theirs, rtol=1e-8)


def test_a_number_is_set_in_its_own_units_before_any_logarithm():
    frame = survival_table()
    choices = {"predictors": ["x1", "group"], "interactions": [("x1", "group")]}
    plain = cox_design(frame, **choices)
    logged = cox_design(frame.assign(x1=np.exp(frame["x1"])), **choices, log=["x1"])
    for one, other in ((None, None), ([0.0, 1.0], [1.0, np.e])):
        expected = adjusted_survival(plain, plain.names, "x1", one)
        found = adjusted_survival(logged, logged.names, "x1", other)
        assert_allclose(found["survival"], expected["survival"], atol=1e-10)
        assert_allclose(np.log(found["value"]), expected["value"], atol=1e-10)


def test_adjusted_curves_say_where_follow_up_has_ended():
    frame = survival_table()
    frame.loc[frame["centre"] == "north", "time"] /= 100
    design = cox_design(frame, predictors=["x1", "flag"], strata="centre")
    curve = adjusted_survival(design, design.names, "flag", ["no"], [0.01, 5, 1000])
    assert list(curve["extrapolated"]) == pytest.approx([0, 0.5, 1])
    assert list(curve["survival"].isna()) == [False, False, True]


@pytest.mark.parametrize(
    ("variable", "values", "message"),
    [
        ("x2", None, "a variable of the model"),
        ("group", ["z"], "no level 'z'"),
        ("x1", ["a"], "must be numbers"),
        ("north", None, "cannot be told from"),
    ],
)
def test_curves_that_would_mean_nothing_are_refused(variable, values, message):
    frame = survival_table().assign(north=lambda f: 1 * (f["centre"] == "north"))
    design = cox_design(frame, predictors=["x1", "x2", "group", "north"], strata="centre")
    with pytest.raises(mivs.MivsError, match=message):
        adjusted_survival(design, ["x1", "group", "north"], variable, values)


@pytest.mark.parametrize("case", STRATA)
def test_the_hazards_test_is_cox_zph_pooled_by_d2(case):
    design, theirs = cox_design(reference_data(), predictors=NAMES, **STRATA[case]), R["zph"][case]
    first = proportional_hazards_test(design.imputation(0), NAMES).set_index("variable")
    assert list(first.index) == [*NAMES, GLOBAL]
    ours = np.column_stack([first["statistic"] * first["df1"], first["df1"], first["p_value"]])
    assert_allclose(ours, theirs["first"], rtol=1e-7)
    assert first["trend"]["flag"] == ("rises" if theirs["flag_trend"] > 0 else "falls")
    assert first["trend"]["group"] == first["trend"][GLOBAL] == ""
    pooled = proportional_hazards_test(design, NAMES)
    assert_allclose(pooled["statistic"], np.maximum(theirs["statistic"], 0), rtol=1e-6)
    assert_allclose(pooled["df2"], theirs["df2"], rtol=1e-6)


def test_the_hazards_test_takes_weights_as_cox_zph_does():
    ours = proportional_hazards_test(weighted_design(), NAMES)
    assert_allclose(ours["statistic"] * ours["df1"], R["weighted"]["zph"], rtol=1e-7)


def test_the_hazards_test_without_variables_or_without_a_second_event_time():
    frame = survival_table()
    assert proportional_hazards_test(cox_design(frame, predictors=["x1"]), []).empty
    design = cox_design(frame.assign(time=2.0 - frame["status"]), predictors=["x1"])
    assert proportional_hazards_test(design, ["x1"])["p_value"].isna().all()
