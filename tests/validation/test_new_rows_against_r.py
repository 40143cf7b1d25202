"""tests/reference/make_prediction.R made the answers."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mivs_core.data.table import table_from
from mivs_core.studies.prediction.running import predict_source
from mivs_core.validation import sample_size as riley
from mivs_core.validation.final_model import final_model
from tests.samples import REFERENCE, ROOT, analyse

R = json.loads((REFERENCE / "prediction.json").read_text(encoding="utf-8"))
ROWS = pd.read_csv(REFERENCE / "prediction.csv")
MODELS = {
    "gaussian": {"outcome": "amount"},
    "spline": {"outcome": "amount", "splines": ["z"]},
    "counts": {"outcome": "count", "exposure": "years"},
    "risk_ratio": {"outcome": "rare", "family": "poisson"},
    "ordinal": {"outcome": "grade", "family": "ordinal"},
    "multinomial": {"outcome": "grade", "family": "multinomial"},
    "cox": {"outcome": "status", "time": "time", "strata": "region"},
    "survey": {"outcome": "event", "survey": {"weights": "w", "strata": "layer", "psu": "site"}},
    "mixed": {"outcome": "event", "cluster": "site", "cluster_model": "mixed"},
}
# R's optimisers stop sooner for these.
TOLERANCES = {"ordinal": 1e-5, "multinomial": 1e-5, "mixed": 1e-4}


@cache
def found(name):
    if name == "pima":
        old, new = (pd.read_csv(ROOT / f"assets/examples/diabetes{n}.csv") for n in ("", "_new"))
        analysis = analyse(table_from(old.dropna()), "diabetes", method="full")
    else:
        choices = MODELS[name] | {"predictors": ["x", "z", "g"], "method": "full"}
        analysis, new = analyse(table_from(ROWS[:300]), **choices), ROWS[300:]
    return predict_source(analysis, None, table_from(new), "new.csv", 4 if name == "cox" else None)


def scores(name):
    return found(name).validation.performance.set_index("metric")


@pytest.mark.parametrize("name", R)
def test_predictions_measures_and_intervals(name):
    tolerance, ours = TOLERANCES.get(name, 1e-7), scores(name)
    assert_allclose(found(name).predictions.values, R[name]["predictions"], tolerance, tolerance)
    for metric in (key for key in R[name] if key[0].isupper()):
        theirs = np.atleast_1d(R[name][metric])
        assert_allclose(ours.loc[metric][: len(theirs)], theirs, 0, tolerance, err_msg=metric)
    assert ((ours["conf_low"] < ours["value"]) & (ours["value"] < ours["conf_high"])).all()


@pytest.mark.parametrize(
    ("name", "metric", "error"),
    [("cox", "C index", "c_error"), ("survey", "Brier score", "brier_error")],
)
def test_resampled_intervals_are_as_wide_as_linearised_ones(name, metric, error):
    _, low, high = scores(name).loc[metric]
    assert (high - low) / 3.92 == pytest.approx(R[name][error], rel=0.1)


@pytest.mark.parametrize("name", ["pima", "cox"])
def test_net_benefit(name):
    benefit = found(name).validation.curves.net_benefit.set_index("threshold")
    assert_allclose(benefit["model"][[0.1, 0.3, 0.6]], R[name]["net_benefit"], 1e-8)


def test_the_roc_curve():
    roc = found("pima").validation.curves.roc
    at = np.interp([0.1, 0.3, 0.5], 1 - roc["specificity"], roc["sensitivity"])
    assert_allclose(at, R["pima"]["sensitivity"], 1e-8)


@pytest.mark.parametrize("name", ["pima", "cox"])
def test_the_sample_size_starts_from_cox_and_snells_r_squared(name):
    model = found(name).predictions.model
    design, apparent = model.analysis.design, R[name]["cox_snell"]
    adjusted = apparent * (1 + len(design.terms) / (design.rows * np.log(1 - apparent)))
    greatest = riley.greatest_r_squared(design.y.mean(), name == "cox")
    assert riley.sample_size(model).share == pytest.approx(adjusted / greatest)


def test_rileys_criteria_give_the_examples_of_pmsampsize():
    binary = riley.for_events(24, 0.288, riley.greatest_r_squared(0.174, False))
    assert [*binary.values(), riley.for_proportion(0.174)] == [623, 662, 221]
    survival = riley.for_events(30, 0.051, riley.greatest_r_squared(0.065 * 2.07, True))
    assert list(survival.values()) == [5143, 1039]
    assert list(riley.for_continuous(25, 0.2).values()) == [918, 401, 259]
    assert list(riley.for_continuous(100, 0.5).values()) == [1264, 1001, 334]
    rows = riley.for_risk_by(2, 0.065, 2.07)
    lowest = -np.expm1(-2 * (0.065 - 1.96 * np.sqrt(0.065 / 2.07 / np.array([rows, rows - 1]))))
    assert list(-np.expm1(-2 * 0.065) - lowest <= 0.05) == [True, False]


def test_a_shrunk_model_has_the_intercept_of_maximum_likelihood():
    analysis = found("pima").predictions.model.analysis
    whole, shrunk = (final_model(analysis, None, each).predictor for each in (1, 0.8))
    assert_allclose(shrunk.slopes, 0.8 * whole.slopes)
    risks = analysis.design.family.mean(shrunk.at(analysis.design.x[0]))
    assert risks.mean() == pytest.approx(analysis.design.y.mean(), abs=1e-10)
