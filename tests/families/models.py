"""One simulated survey with an outcome of each kind. tests/reference/make_models.R made it."""

import json
from functools import cache

from numpy.testing import assert_allclose

import mivs_core as mivs
from tests.samples import REFERENCE, analyse

R = json.loads((REFERENCE / "models.json").read_text())
NAMES = ["x1", "x2", "flag", "group"]
DESIGN = {"weights": "w", "strata": "stratum", "psu": "psu"}
OUTCOMES = {
    "gaussian": {"outcome": "amount"},
    "binomial": {"outcome": "ill"},
    "poisson": {"outcome": "visits", "family": "poisson", "exposure": "years"},
    "ordinal": {"outcome": "rating", "family": "ordinal"},
    "multinomial": {"outcome": "rating", "family": "multinomial"},
    "cox": {"outcome": "status", "time": "time"},
}


@cache
def data():
    return mivs.read(REFERENCE / "models.csv")


def fitted(family, source=None, /, **choices):
    return analyse(
        source or data(), **{"predictors": NAMES, "method": "full"} | OUTCOMES[family] | choices
    )


def assert_agrees(table, theirs, tolerance, with_df=True):
    """An estimate is judged against its error, since it may be near 0."""
    assert_allclose(
        (table["estimate"] - theirs["estimate"]) / theirs["std_error"], 0, atol=tolerance
    )
    assert_allclose(table["std_error"], theirs["std_error"], rtol=tolerance)
    if with_df:
        assert_allclose(table["df"], theirs["df"], rtol=max(10 * tolerance, 1e-4))
