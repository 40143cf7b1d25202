"""How often the bootstrap's intervals hold a model's performance in new rows.

python -m benchmarks.performance_coverage METHOD SAMPLES
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score

import mivs_core as mivs

EFFECTS = np.array([0.8, 0.6, 0.4, 0.2, 0, 0, 0, 0])
ROWS, NEW_ROWS, RESAMPLES = 200, 20_000, 100


def sample(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    x = rng.normal(size=(rows, len(EFFECTS))) + 0.5 * rng.normal(size=(rows, 1))
    y = rng.binomial(1, expit(x @ EFFECTS - 0.7))
    x[:, :2] = np.where(rng.random((rows, 2)) < 0.2, np.nan, x[:, :2])
    return pd.DataFrame(x).add_prefix("x").assign(y=y)


def one(number: int, method: str) -> pd.DataFrame:
    rng = np.random.default_rng(number)
    result = mivs.run(
        sample(rng, ROWS),
        outcome="y",
        method=method,
        imputation={"imputer": "linear", "imputations": 5},
        bootstrap={"resamples": RESAMPLES},
        seed=number,
        jobs=1,
    )
    new = sample(rng, NEW_ROWS)
    risks = mivs.predict(result, new.drop(columns="y"))[["prediction"]].to_numpy()
    truth = {
        "AUC": roc_auc_score(new["y"], risks),
        "Brier score": brier_score_loss(new["y"], risks),
        "Calibration slope": LogisticRegression(C=1e12).fit(logit(risks), new["y"]).coef_.item(),
    }
    assert result.performance is not None
    table = result.performance.assign(true=lambda t: t["metric"].map(truth))
    table["coverage"] = table["true"].between(table["conf_low"], table["conf_high"])
    return table.dropna(subset="true")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = pd.concat([one(number, sys.argv[1]) for number in range(int(sys.argv[2]))])
    print(found.groupby("metric")[["apparent", "corrected", "true", "coverage"]].mean().round(3))
