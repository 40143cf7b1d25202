"""Identities that hold for every family."""

from dataclasses import replace

import numpy as np
import pytest

from mivs_core.pipeline.analysis import select_design
from mivs_core.pipeline.recipe import Recipe
from mivs_core.regression.refit import refit
from mivs_core.runtime.work import Work
from tests.samples import analyse, imputed


@pytest.fixture(params=[False, True], ids=["gaussian", "binomial"])
def design(request):
    return analyse(imputed(n=200, binary=request.param), method="full").design


def changed(design, **changes):
    return replace(design, family=type(design.family)(replace(design.family.response, **changes)))


def test_a_weight_counts_a_row_that_many_times(design):
    times = np.random.default_rng(0).integers(0, 4, design.rows)
    weighted = refit(changed(design, weights=times * 1.0), design.names)
    repeated = refit(design.subjects(np.repeat(np.arange(design.rows), times)), design.names)
    np.testing.assert_allclose(weighted.estimates, repeated.estimates, atol=1e-9)


@pytest.mark.parametrize("method", ["full", "slasso", "mi-lasso"])
def test_an_offset_takes_its_share_of_a_kept_coefficient(design, method):
    design = replace(design, kept=np.isin(design.names, ["x2"]))
    options = {} if method == "full" else {"lambda": 0.0}
    plain, shifted = (
        select_design(each, Recipe(method=method, options=options), Work(1))[1].penalized
        for each in (design, changed(design, offset=0.3 * design.x[0, :, 1]))
    )
    assert shifted == pytest.approx(plain | {"x2": plain["x2"] - 0.3}, abs=1e-7)
