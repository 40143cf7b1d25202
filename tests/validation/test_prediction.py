import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.special import expit
from scipy.stats import norm

import mivs_core as mivs
from mivs_core.validation.encoding import typical_profile
from mivs_core.validation.intervals import percentile_interval
from tests.samples import bootstrapped, complete_table, predicted, with_missing


@pytest.fixture(scope="module")
def result():
    frame = with_missing(complete_table(n=200, p=3)).assign(x2=lambda f: np.exp(f["x2"]))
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
    found = predicted(result, profiles({})).iloc[0]
    assert found["prediction"] == pytest.approx(x @ result.table["estimate"])
    assert [found["low"], found["high"]] == pytest.approx(
        percentile_interval(result.resamples.estimates @ x)
    )
    assert not found["note"]


def test_odd_rows_are_handled_or_named(result):
    rows = profiles({}, {"x1": None}, {"group": "z"}, {"x2": -1}, {"x3": "many"}, {"x1": 99})
    found = predicted(result, rows)
    assert list(found["prediction"].isna()) == [False, False, True, True, True, False]
    wanted = ["", "Imputed: 'x1'", "no group of 'z'", "above 0", "'many'", "range: 'x1'"]
    assert all(part in note for part, note in zip(wanted, found["note"], strict=True))
    widths = found["high"] - found["low"]
    assert widths[1] > 2 * widths[0]
    with pytest.raises(mivs.MivsError, match=r"no column 'x3'.*Did you mean 'X3'.*empty column"):
        predicted(result, profiles({}).rename(columns={"x3": "X3"}))


def test_risks_follow_the_chosen_event():
    frame = with_missing(complete_table(n=200, binary=True))
    runs = [bootstrapped(frame, 10, references=each) for each in ({}, {"y": "1"})]
    one, other = (predicted(run, typical_profile(runs[0].analysis)).iloc[0] for run in runs)
    assert 0 < one["low"] < one["high"] < 1
    assert [one["prediction"], one["low"]] == pytest.approx(
        [1 - other["prediction"], 1 - other["high"]]
    )


def test_labels_that_look_like_codes(tmp_path):
    rng = np.random.default_rng(0)
    codes = np.arange(200) % 4 + 1.0
    frame = pd.DataFrame({"kids": codes, "y": 10 * (codes - 1) + rng.normal(size=200)})
    labels = {"kids": {1: "0", 2: "1", 3: "2", 4: "3 or more"}}
    pyreadstat.write_sav(frame, str(tmp_path / "a.sav"), variable_value_labels=labels)
    result = bootstrapped(mivs.read(tmp_path / "a.sav"), 5, method="full")
    for given in (["0", "1", "2"], [1, 2, 3], [0, 1, 2]):
        found = predicted(result, pd.DataFrame({"kids": given}))
        assert list(found["prediction"]) == pytest.approx([0, 10, 20], abs=0.5)


@pytest.mark.parametrize("binary", [False, True])
def test_gaps_follow_the_regression_on_the_other_predictors(binary):
    frame = complete_table(n=300, p=3, binary=binary).drop(columns=["group", "flag"])
    result = bootstrapped(frame, 5, method="full")
    coefs = result.table["estimate"].to_numpy()
    others = np.column_stack([np.ones(300), frame["x3"]])
    slopes = np.linalg.lstsq(others, frame[["x1", "x2"]])[0]
    residuals = frame[["x1", "x2"]].to_numpy() - others @ slopes
    mean = coefs[0] + 2 * coefs[3] + np.array([1, 2]) @ slopes @ coefs[1:3]
    expected = norm(mean, (residuals @ coefs[1:3]).std()).expect(expit) if binary else mean
    assert predicted(result, pd.DataFrame({"x1": None, "x2": None, "x3": [2.0]}))["prediction"][
        0
    ] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("mean", "choices", "row", "expected"),
    [
        (
            lambda f: f.x * np.where(f.g == "b", 1, -1),
            {"interactions": [("x", "g")]},
            {"g": "a"},
            -1.6,
        ),
        (
            lambda f: f.x * np.where(f.g == "b", 1, -1),
            {"interactions": [("x", "g")]},
            {"g": "b"},
            1.6,
        ),
        (lambda f: f.x * f.w, {"interactions": [("x", "w")]}, {"w": 2.0}, 3.2),
        (lambda f: f.x * f.z, {"interactions": [("x", "z")]}, {"z": None}, 0.8),
        (lambda f: f.x * (f.g == "b"), {"interactions": [("x", "g")]}, {"g": None, "x": 2.0}, 1.0),
        (lambda f: np.abs(f.x), {"splines": ["x"]}, {"z": 0.0}, 0.6 * np.sqrt(2 / np.pi)),
        (lambda f: (f.x + 5) * (f.g == "b"), {"not_applicable": ["x if g=a"]}, {"g": "b"}, 6.6),
        (lambda f: (f.x + 5) * (f.g == "b"), {"not_applicable": ["x if g=a"]}, {"g": None}, 3.3),
    ],
)
def test_a_missing_value_keeps_its_curve_its_products_and_its_gate(mean, choices, row, expected):
    """Given z, x is normal with mean 0.8 z and SD 0.6, so each prediction has a closed form."""
    rng = np.random.default_rng(0)
    z, w, own, error = rng.normal(size=(4, 20_000))
    frame = pd.DataFrame(
        {"x": 0.8 * z + 0.6 * own, "z": z, "w": w, "g": rng.choice(["a", "b"], len(z))}
    )
    frame["y"] = mean(frame) + 0.2 * error
    if "not_applicable" in choices:
        frame["x"] = frame["x"].where(frame["g"] == "b")
    fit = mivs.run(
        frame, outcome="y", method="full", bootstrap={"resamples": 20}, jobs=1, **choices
    )
    found = mivs.predict(fit, pd.DataFrame([{"x": None, "z": 2.0, "w": 0.0, "g": "a"} | row])).iloc[
        0
    ]
    assert found["prediction"] == pytest.approx(expected, abs=0.08)
    assert found["low"] < expected < found["high"]


def test_a_close_auxiliary_variable_does_not_blur_a_prediction():
    x2, noise, tiny = np.random.default_rng(0).normal(size=(3, 500))
    x1 = 0.8 * x2 + 0.6 * noise
    frame = pd.DataFrame({"x1": x1, "x2": x2, "proxy": x1 + 0.1 * tiny, "y": x1 + 0.2 * tiny[::-1]})
    result = bootstrapped(with_missing(frame, ["x1"], 0.3), 5, method="full", auxiliary=["proxy"])
    assert predicted(result, pd.DataFrame({"x1": None, "x2": [1.5]}))["prediction"][
        0
    ] == pytest.approx(1.2, abs=0.12)


def test_a_repeated_variable_leaves_the_interval_standing():
    result = bootstrapped(complete_table().assign(twin=lambda f: 2 * f["x1"]), 10, method="full")
    assert predicted(result, typical_profile(result.analysis)).iloc[0, :3].notna().all()
