import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import impute_plan, make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from mivs_core.selection.folds import assign_folds
from mivs_core.studies.comparison.running import compare
from mivs_core.studies.comparison.tables import agreement_sentence, estimates_display
from tests.samples import UNCLUSTERED_METHODS, analyse, complete_table, imputed, with_missing


def run(source, methods, scored=True, **choices):
    plan = make_plan(source, Recipe(outcome="y", imputation={"imputer": "linear"}, **choices))
    return compare(plan, impute_plan(plan, Work()), methods, Work(), scored)


def test_each_entry_is_that_method_run_alone():
    data = imputed()
    own = {"method": "mirl", "options": {"resamples": 20}}
    for entry in run(data, UNCLUSTERED_METHODS, scored=False, **own).entries:
        alone = analyse(data, method=entry.recipe.method, options=entry.recipe.options)
        assert entry.analysis.selection.penalized == alone.selection.penalized


@pytest.mark.parametrize("binary", [False, True])
def test_on_complete_data_the_full_models_error_is_scikit_learns(binary):
    frame = complete_table(n=200, binary=binary)
    comparison = run(table_from(frame), ["full"])
    folds, y = assign_folds(comparison.design, 5, seed=1), frame["y"].to_numpy()
    x, split = pd.get_dummies(frame.drop(columns="y"), drop_first=True), PredefinedSplit(folds)
    if binary:
        model = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-10)
        risk = cross_val_predict(model, x, y, cv=split, method="predict_proba")[:, 1]
        areas = [roc_auc_score(y[folds == k], risk[folds == k]) for k in range(5)]
        expected = {"AUC": np.mean(areas), "Brier score": np.mean((y - risk) ** 2)}
    else:
        errors = y - cross_val_predict(LinearRegression(), x, y, cv=split)
        expected = {"RMSE": np.sqrt(np.mean(errors**2))}
    scores = comparison.entries[0].scores
    assert {name: score.value for name, score in scores.items()} == pytest.approx(expected)


def test_the_held_out_outcome_does_not_leak_through_the_imputations():
    # With 60% of x missing, no honest prediction has an RMSE below sqrt(0.6 * 1.25 + 0.4 * 0.25).
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=1500)})
    frame["y"] = frame["x"] + 0.5 * rng.normal(size=1500)
    frame["later"] = frame["y"] + 0.1 * rng.normal(size=1500)
    frame = with_missing(with_missing(frame, ["x"], share=0.6), ["y"], share=0.2, seed=1)
    comparison = run(table_from(frame), ["full"], auxiliary=("later",))
    assert comparison.entries[0].scores["RMSE"].value == pytest.approx(0.85**0.5, abs=0.07)
    assert comparison.baseline["RMSE"].value == pytest.approx(1.25**0.5, abs=0.06)


def test_a_method_that_cannot_run_says_why_and_stops_no_other():
    data = mivs.ImputedData.from_frames(imputed(n=40, p=45).frames)
    comparison = run(data, ["complete-case", "full", "slasso", "stepwise"])
    problems = [entry.problem for entry in comparison.entries]
    assert "needs the original data" in problems[0]
    assert "cannot be fitted" in problems[1]
    assert problems[2:] == ["", ""]
    assert list(estimates_display(comparison)) == ["Term", "Stacked lasso", "Stepwise selection"]


def test_binary_outcomes_that_may_be_imputed_are_not_scored():
    frames = imputed(binary=True).frames
    frames[0].loc[0, "y"] = 1 - frames[0].loc[0, "y"]
    (entry,) = run(mivs.ImputedData.from_frames(frames), ["full"]).entries
    assert entry.scores is None
    assert "cannot be told from observed" in entry.problem


def test_variables_are_sorted_by_agreement():
    comparison = run(imputed(n=300), ["full", "stepwise"], scored=False)
    assert list(comparison.votes.values()) == sorted(comparison.votes.values(), reverse=True)
    assert agreement_sentence(comparison).startswith("All 2 methods select x1, x2")
