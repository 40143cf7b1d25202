import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mivs_core as mivs
from tests.samples import complete_table, with_missing

QUICK = {"imputer": "linear", "imputations": 3}


def test_without_gaps_or_selection_they_are_plain_regressions():
    frame = complete_table(n=200)
    x, y = frame.iloc[:, :5].to_numpy(), frame["y"]
    ours, theirs = (
        each.fit(x, y).predict(x) for each in (mivs.MivsRegressor("full"), LinearRegression())
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)
    labels = np.where(y > 10, "high", "low")
    ours, theirs = (
        each.fit(x, labels)
        for each in (mivs.MivsClassifier("full"), LogisticRegression(C=1e12, tol=1e-10))
    )
    np.testing.assert_allclose(ours.predict_proba(x), theirs.predict_proba(x), atol=1e-5)
    assert (ours.predict(x) == theirs.predict(x)).all()


def test_it_is_the_ordinary_analysis_and_survives_pickling():
    frame = with_missing(complete_table())
    model = mivs.MivsRegressor("salasso", keep=["flag"], **QUICK).fit(
        x := frame.drop(columns="y"), frame["y"]
    )
    result = mivs.run(frame, outcome="y", method="salasso", keep=["flag"], imputation=QUICK)
    assert model.selected_ == result.selected
    pd.testing.assert_frame_equal(model.pooled_, result.pooled)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(x), model.predict(x))
    with pytest.warns(UserWarning, match="no group of 'new'"):
        assert np.isfinite(model.predict(x.assign(group="new"))).all()


@pytest.mark.parametrize(
    ("kind", "scoring", "least"),
    [("MivsRegressor", "r2", 0.3), ("MivsClassifier", "roc_auc", 0.65)],
)
def test_pipelines_cross_validation_and_searches_take_gaps(kind, scoring, least):
    frame = with_missing(complete_table(n=300, binary=kind == "MivsClassifier"))
    model = getattr(mivs, kind)(**QUICK)
    pipeline = make_pipeline(StandardScaler(), model)
    assert (
        cross_val_score(pipeline, frame.iloc[:, :5], frame["y"], scoring=scoring, cv=3).mean()
        > least
    )
    search = GridSearchCV(
        model, {"method": ["slasso", "full"]}, scoring=scoring, cv=2, error_score="raise"
    )
    assert search.fit(frame.drop(columns="y"), frame["y"]).best_score_ > least


def test_misuse_is_named():
    x = complete_table().iloc[:, :3]
    with pytest.raises(NotFittedError):
        mivs.MivsClassifier().predict(x)
    with pytest.raises(ValueError, match="two classes"):
        mivs.MivsClassifier().fit(x, np.arange(90) % 3)
    with pytest.raises(ValueError, match="feature names"):
        mivs.MivsRegressor().fit(x, np.sin(np.arange(90))).predict(x.iloc[:, ::-1])
