import numpy as np
import pytest

import mivs_core as mivs
from tests.samples import analyse

NUMERIC = ["a", "b", "c", "d", "e"]


@pytest.mark.parametrize("case", range(4))
def test_stacked_lasso_path_is_glmnets_on_the_stack(mice_data, answers, case):
    path = answers["paths"][case]
    roles = {"predictors": NUMERIC, "keep": path["keep"]}
    for lambda_, expected in zip(path["lambda"][1:], path["coefficients"][1:], strict=True):
        chosen = mivs.select(mice_data, path["outcome"], "slasso", lambda_=lambda_, **roles)
        ours = np.array(list(chosen.penalized.values()))
        np.testing.assert_allclose(ours, expected, rtol=1e-6, atol=1e-6)
        assert ((ours == 0) == (np.array(expected) == 0)).all()

    grid = analyse(mice_data, path["outcome"], method="slasso", **roles).evidence.grid
    assert grid.lambdas[0] == pytest.approx(path["lambda"][0], rel=1e-6)
