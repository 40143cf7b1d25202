import numpy as np
import pandas as pd
import pytest

from mivs_core.data.table import table_from
from mivs_core.imputation.completion import impute_table
from mivs_core.imputation.settings import IMPUTERS, ImputeOptions
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe
from mivs_core.runtime.work import Work
from tests.samples import complete_table, with_missing


def completed(other, imputer, shifts=None):
    table = table_from(with_missing(complete_table(n=400), ["x1"], 0.3))
    plan = make_plan(table, Recipe(outcome="y", interactions=[("x1", other)]))
    options = ImputeOptions(imputer=imputer, imputations=3, iterations=2)
    data = impute_table(plan.data, plan.imputation_model, options, 1, Work(1), shifts)
    return pd.concat(each[table.frame["x1"].isna()] for each in data.frames), table.frame


@pytest.mark.parametrize("imputer", IMPUTERS)
def test_a_product_with_a_complete_binary_variable_follows_its_parents(imputer):
    drawn, frame = completed("flag", imputer)
    expected = (drawn["x1"] - frame["x1"].mean()) * (drawn["flag"] == "yes")
    np.testing.assert_allclose(drawn["x1:flag[yes]"], expected, atol=1e-12)


@pytest.mark.parametrize("imputer", IMPUTERS)
def test_a_shift_reaches_a_product_of_two_numbers(imputer):
    plain, shifted = (completed("x2", imputer, shifts)[0] for shifts in (None, {"x1": 3.0}))
    slope = np.polyfit(plain["x2"], shifted["x1:x2"] - plain["x1:x2"], 1)[0]
    assert slope == pytest.approx(3, abs=0.4)
