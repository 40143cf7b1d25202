"""What `impute` was told is never lost in silence."""

import numpy as np
import pytest

import mivs_core as mivs
from tests.samples import complete_table, with_missing


def test_naming_the_family_keeps_the_exposure():
    rng = np.random.default_rng(0)
    frame = with_missing(complete_table()).assign(y=rng.poisson(3, 90), years=rng.uniform(1, 9, 90))
    data = mivs.impute(frame, "linear", 2, outcome="y", exposure="years")
    rate = np.exp(mivs.pool(data, "y", [], family="poisson")["estimate"][0])
    assert rate == pytest.approx(frame["y"].sum() / frame["years"].sum())


def surveyed():
    return with_missing(complete_table(n=200)).assign(
        w=np.linspace(1, 3, 200), unit=np.arange(200) % 20
    )


def test_a_cluster_does_not_switch_the_weights_off_unsaid():
    data = mivs.impute(surveyed(), "linear", 2, survey={"weights": "w"})
    with pytest.warns(UserWarning, match="this analysis ignores 'w'"):
        assert mivs.pool(data, "y", ["x1"], cluster="unit").attrs["survey"] is None


def test_psus_that_imputing_leaves_out_are_counted_in_a_warning():
    frame = surveyed().assign(t=lambda f: f["y"].abs().mask(f["unit"] < 3))
    data = mivs.impute(frame, "linear", 2, outcome="flag", time="t", survey={"psu": "unit"})
    with pytest.warns(UserWarning, match="lack 3 PSUs"):
        mivs.pool(data, "flag", ["x1"])
