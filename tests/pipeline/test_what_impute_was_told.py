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
