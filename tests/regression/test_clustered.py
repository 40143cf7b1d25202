import json

import numpy as np
import pytest

import mivs_core as mivs
from mivs_core.data.clusters import find_clusters
from mivs_core.io.layouts.assembly import from_dataframe
from mivs_core.regression.variation import intraclass_correlation
from tests.samples import REFERENCE, analyse, clustered_table, with_missing

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
R = json.loads((REFERENCE / "clustered.json").read_text())
NAMES = ["a", "b", "size", "group"]


@pytest.fixture(scope="module")
def data():
    return mivs.read(REFERENCE / "clustered.csv")


@pytest.mark.parametrize("answer", R["mixed"], ids=lambda answer: "+".join(answer["slopes"]))
def test_mixed_models_agree_with_lmer_and_mice(data, answer):
    model = {"cluster": "school", "random_slopes": answer["slopes"]}
    one = mivs.pool(data.frames[0], "y", NAMES, **model)
    np.testing.assert_allclose(one["estimate"], answer["estimate"], rtol=1e-5)
    np.testing.assert_allclose(one["std_error"], answer["std_error"], rtol=1e-5)
    ceilings = [
        {"size": 34}.get(v, 35 if v in answer["slopes"] else np.inf) for v in one["variable"]
    ]
    np.testing.assert_allclose(one["df"], np.minimum(answer["df"], ceilings), rtol=1e-3)
    facts = one.attrs["clusters"]
    np.testing.assert_allclose(list(facts["variances"].values()), answer["variances"], rtol=1e-4)
    assert facts["residual_variance"] == pytest.approx(answer["residual"], rel=1e-5)

    pooled = mivs.pool(data, "y", NAMES, **model)
    np.testing.assert_allclose(pooled["estimate"], answer["pooled_estimate"], rtol=1e-5)
    np.testing.assert_allclose(pooled["std_error"], answer["pooled_std_error"], rtol=1e-5)
    assert pooled.set_index("term")["df"]["size"] < 34


def test_robust_errors_agree_with_sandwich(data):
    table = mivs.pool(data.frames[0], "event", NAMES, cluster="school")
    np.testing.assert_allclose(table["std_error"], R["robust"], rtol=1e-6)
    assert list(table["df"]) == [35, 35, 35, 34, 35, 35]
    assert table.attrs["clusters"]["model"] == "cluster-robust"


def test_the_outcomes_intraclass_correlation_agrees_with_lmer(data):
    outcome = data.original["y"].to_numpy(float)
    icc = intraclass_correlation(outcome, find_clusters(data, "school"))
    assert icc == pytest.approx(R["icc"], rel=1e-5)


def test_a_variance_of_zero_gives_the_ordinary_regression():
    frame = clustered_table(spread=0)
    residual = frame["y"] - frame["x1"]
    frame["y"] -= residual.groupby(frame["site"]).transform("mean")
    mixed = mivs.pool(frame, "y", ["x1", "level"], cluster="site")
    plain = mivs.pool(frame, "y", ["x1", "level"])
    np.testing.assert_allclose(mixed["std_error"], plain["std_error"], rtol=1e-7)
    assert mixed.attrs["clusters"]["icc"] == 0
    assert any("estimated at zero" in note for note in mixed.attrs["warnings"])
    assert mixed["df"].iloc[2] == 28


@pytest.mark.parametrize("spread", [0.2, 30, 300])
def test_a_balanced_design_has_the_anova_estimates(spread):
    frame = clustered_table(3, spread=spread)
    by_site = frame.groupby("site")["y"]
    within = by_site.var().mean()
    facts = mivs.pool(frame, "y", [], cluster="site").attrs["clusters"]
    assert facts["residual_variance"] == pytest.approx(within, rel=1e-5)
    between = by_site.mean().var() - within / 8
    assert facts["variances"]["(Intercept)"] == pytest.approx(between, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "choices", "message"),
    [
        (lambda f: with_missing(f, ["site"]), {}, "'site' is missing in .* filter"),
        (lambda f: f.assign(site=f["site"] % 3), {}, "only 3 clusters.*categorical"),
        (lambda f: f.assign(site=range(len(f))), {}, "of its own"),
        (lambda f: f.assign(y=f["level"] * 2), {}, "one row a cluster"),
        (lambda f: f, {"random_slopes": ["level"]}, "does not vary within"),
        (lambda f: f, {"random_slopes": ["group"]}, "numeric or binary"),
        (lambda f: f, {"keep": ["site"]}, "both the cluster and a predictor"),
        (lambda f: f.assign(y=f["y"] > 5), {"method": "multilevel"}, "continuous outcome"),
        (lambda f: f, {"method": "multilevel", "cluster": None}, "needs clusters"),
        (
            lambda f: f.assign(z=f["site"].astype(str) + "z"),
            {"method": "full", "kinds": {"z": "categorical"}},
            "too few for",
        ),
    ],
)
def test_what_cannot_be_modelled_is_named(change, choices, message):
    with pytest.raises(mivs.MivsError, match=message):
        analyse(from_dataframe(change(clustered_table())), **{"cluster": "site"} | choices)


def test_a_level_in_few_clusters_is_flagged_under_robust_errors():
    frame = clustered_table().assign(y=lambda f: f["y"] > 5, rare=lambda f: f["site"].isin([1, 2]))
    notes = mivs.pool(frame, "y", ["x1", "rare"], cluster="site").attrs["warnings"]
    assert any("'rare' occurs in fewer than 5 clusters" in note for note in notes)


def test_separation_does_not_shrink_a_robust_error():
    frame = clustered_table().assign(y=lambda f: f["x3"] > 0.5)
    frame["rare"] = frame.index.isin(frame[~frame["y"]].groupby("site").head(1).index[:6])
    plain, robust = (mivs.pool(frame, "y", ["rare"], cluster=c).iloc[1] for c in (None, "site"))
    assert robust["std_error"] >= plain["std_error"] * (1 - 1e-9) and robust["p_value"] > 0.1
