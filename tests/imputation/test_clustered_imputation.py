import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from tests.samples import analyse, clustered_table, with_missing

IMPUTERS = ["linear", "miceforest"]


@pytest.mark.parametrize("imputer", IMPUTERS)
def test_a_clusters_own_variable_gets_one_value(imputer):
    frame = clustered_table()
    holed = with_missing(frame, ["level", "kind", "x1"])
    holed.loc[frame["site"] < 4, ["level", "kind"]] = None
    data = mivs.impute(holed, imputer, 4, 2, cluster="site", jobs=1)
    known = frame["site"] >= 4
    for copy in data.frames:
        assert (copy.groupby("site")[["level", "kind"]].nunique() == 1).all(axis=None)
        assert (copy[known][["level", "kind"]] == frame[known][["level", "kind"]]).all(axis=None)
    assert len({tuple(copy["level"]) for copy in data.frames}) == 4
    assert any("as far as observed: 'level' and 'kind'" in note for note in data.warnings)


@pytest.mark.parametrize("imputer", IMPUTERS)
def test_imputations_keep_the_intraclass_correlation(imputer):
    frame = clustered_table(clusters=80, spread=1.5)
    holed = with_missing(frame, ["y"], 0.4)

    def icc(data):
        return mivs.pool(data, "y", ["x1", "x2", "level"], cluster="site").attrs["clusters"]["icc"]

    aware = mivs.impute(holed, imputer, 3, 2, cluster="site", jobs=1)
    assert icc(aware) == pytest.approx(icc(frame), abs=0.06)
    with pytest.warns(UserWarning, match="did not know of 'site'"):
        assert icc(mivs.impute(holed, imputer, 3, 2, jobs=1)) < icc(frame) - 0.25


def test_a_category_that_runs_in_clusters_is_imputed_from_them():
    frame = clustered_table(clusters=60, size=12)
    rng = np.random.default_rng(0)
    frame["flag"] = rng.random(len(frame)) < np.where(frame["site"] % 3, 0.08, 0.92)
    holed = with_missing(frame.astype({"flag": float}), ["flag"], 0.3)
    missing = holed["flag"].isna()
    imputations = mivs.impute(holed, "linear", 3, 3, cluster="site").frames
    assert np.mean([copy["flag"][missing] == frame["flag"][missing] for copy in imputations]) > 0.75


def test_uploaded_imputations_that_broke_a_cluster_level_variable_are_flagged():
    holed = with_missing(clustered_table(), ["level"])
    data = mivs.ImputedData.from_frames(mivs.impute(holed, "linear", 2).frames, holed)
    notes = mivs.select(data, "y", "full", cluster="site").warnings
    assert any("'level' should be constant within clusters" in note for note in notes)


@pytest.mark.parametrize(
    ("imputer", "name"), [("linear", "x"), ("linear", "y"), ("miceforest", "x")]
)
def test_imputations_keep_the_variance_of_a_random_slope(imputer, name):
    rng, site = np.random.default_rng(0), np.repeat(np.arange(50), 20)
    x, (intercepts, slopes) = rng.normal(size=1000), rng.normal(0, 0.6, (2, 50))[:, site]
    y = intercepts + (0.5 + slopes) * x + rng.normal(size=1000)
    frame = pd.DataFrame({"site": site, "x": x, "y": y})
    holed, model = with_missing(frame, [name], 0.35), {"cluster": "site", "random_slopes": ["x"]}

    def variance(source):
        analysis = analyse(source, method="full", **model)
        warned = any(note.code == "slopes-imputed" for note in analysis.warnings)
        return analysis.pooled.variation.random[1, 1], warned

    whole = variance(table_from(frame))[0]
    aware = mivs.impute(holed, imputer, 3, 4, outcome="y", jobs=1, **model)
    assert variance(aware) == (pytest.approx(whole, rel=0.2), False)
    assert aware.frames[0][name].isin(holed[name]).all()
    shrunk, warned = variance(mivs.impute(holed, "linear", 3, 4, cluster="site", jobs=1))
    assert warned and shrunk < 0.7 * whole


def test_a_random_slope_outdates_only_the_imputations_that_would_use_it():
    table = table_from(with_missing(clustered_table(), ["x1"]))
    plain, incomplete, complete = (
        make_plan(table, Recipe(outcome="y", cluster="site", random_slopes=slopes))
        for slopes in ([], ["x1"], ["x2"])
    )
    assert not plain.agrees_with(incomplete, Stage.IMPUTATIONS)
    assert plain.agrees_with(complete, Stage.IMPUTATIONS)
