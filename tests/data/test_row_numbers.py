"""A message numbers rows as the file does, whatever was left out before."""

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import make_plan
from mivs_core.pipeline.recipe import Recipe


@pytest.mark.parametrize(
    ("column", "value", "choices"),
    [
        ("w", np.nan, {"survey": {"weights": "w"}}),
        ("w", -1.0, {"survey": {"weights": "w"}}),
        ("w", 0.0, {"log": ["w"]}),
        ("w", np.nan, {"time": "w"}),
        ("w", -1.0, {"time": "w"}),
        ("w", np.nan, {"exposure": "w"}),
        ("w", 0.0, {"exposure": "w"}),
        ("site", np.nan, {"cluster": "site"}),
        ("dose", 3.0, {"not_applicable": ["dose if smoker=no"]}),
    ],
)
def test_rows_keep_their_numbers_after_a_filter(column, value, choices):
    rng, row = np.random.default_rng(0), np.arange(100)
    frame = pd.DataFrame(
        {
            "y": rng.integers(2, size=100),
            "age": np.where(row < 20, 10, rng.uniform(20, 80, 100)),
            "w": rng.uniform(1, 9, 100),
            "site": row % 10 * 1.0,
            "smoker": np.where(row % 2, "no", "yes"),
            "dose": np.where(row % 2, np.nan, rng.uniform(1, 30, 100)),
        }
    )
    frame.loc[41, column] = value
    adults = [{"column": "age", "test": ">=", "values": ["18"]}]
    recipe = Recipe.checked({"outcome": "y", "filters": adults} | choices)
    try:
        said = " ".join(make_plan(table_from(frame), recipe).data.warnings)
    except mivs.MivsError as error:
        said = str(error)
    assert "row 42" in said
