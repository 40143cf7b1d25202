import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.inference.intervals import percentile_interval
from mivs_core.inference.prediction import predict, typical_profile
from mivs_core.work import Work
from tests.samples import bootstrapped, complete_table, with_gaps


@pytest.fixture(scope="module")
def result():
    frame = with_gaps(complete_table(n=200, p=3)).assign(x2=lambda f: np.exp(f["x2"]))
    choices = {"log": ["x2"], "interactions": [("x1", "x2")], "references": {"group": "b"}}
    return bootstrapped(frame, 80, method="full", **choices)


def profiles(*changes):
    return pd.DataFrame(
        {"x1": 1.0, "x2": 2.0, "x3": 0.0, "group": "c", "flag": "no"} | c for c in changes
    )


def test_a_complete_profile_is_the_models_own_prediction(result):
    centres = result.analysis.design.predictors[-1].factors
    values = {"(Intercept)": 1, "x1": 1, "log(x2)": np.log(2), "group[c]": 1}
    values["x1:log(x2)"] = (1 - centres[0]) * (np.log(2) - centres[1])
    x = np.array([values.get(term, 0) for term in result.table["term"]])
    found = predict(result, profiles({}), Work(1)).iloc[0]
    assert found["prediction"] == pytest.approx(x @ result.table["estimate"])
    assert [found["low"], found["high"]] == pytest.approx(
        percentile_interval(result.resamples.estimates @ x)
    )
    assert not found["note"]


def test_odd_rows_are_handled_or_named(result):
    rows = profiles({}, {"x1": None}, {"group": "z"}, {"x2": -1}, {"x3": "many"}, {"x1": 99})
    found = predict(result, rows, Work(1))
    assert list(found["prediction"].isna()) == [False, False, True, True, True, False]
    wanted = ["", "Imputed: 'x1'", "no group of 'z'", "above 0", "'many'", "range: 'x1'"]
    assert all(part in note for part, note in zip(wanted, found["note"], strict=True))
    widths = found["high"] - found["low"]
    assert widths[1] > 2 * widths[0]
    assert "Imputed: 'x3'" in predict(result, profiles({}).drop(columns="x3"), Work(1))["note"][0]
    with pytest.raises(mivs.MivsError, match="none of the columns"):
        predict(result, pd.DataFrame({"other": [1]}), Work(1))


def test_risks_follow_the_chosen_event():
    frame = with_gaps(complete_table(n=200, binary=True))
    runs = [bootstrapped(frame, 10, references=each) for each in ({}, {"y": "1"})]
    one, other = (predict(run, typical_profile(runs[0].analysis), Work(1)).iloc[0] for run in runs)
    assert 0 < one["low"] < one["high"] < 1
    assert [one["prediction"], one["low"]] == pytest.approx(
        [1 - other["prediction"], 1 - other["high"]]
    )
