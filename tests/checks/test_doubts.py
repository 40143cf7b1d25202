"""What holds for every question, whatever the columns."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from mivs_core._utils.errors import MivsError
from mivs_core.data.imputed import ImputedData, corrected_source
from mivs_core.data.merging import merged_levels
from mivs_core.data.table import table_from
from tests.checks.asking import asked, changes

POOLS = [
    ([None], "object"),
    ([np.nan], "float64"),
    ([7], "int64"),
    ([True, False], "bool"),
    ([True, False, None], "boolean"),
    ([1, 2, 3, 4, 99, None], "Int64"),
    ([0, 1, 2, 255], "uint8"),
    ([0.5, 1.5, -9, None], "Float64"),
    ([0.1, 0.2, 99.9], "float32"),
    ([*range(30), np.inf, -np.inf, np.nan], "float64"),
    ([-1.7e308, 1.7e308, 5e-324, 0, -1, 0.5], "float64"),
    ([*range(-2, 40), 999, None], "float64"),
    ([2**62, 2**62 + 1, 5], "int64"),
    ([1, "1", 2.5, "a", "a.", True, None, b"x", (1, 2)], "object"),
    ([Decimal("1.5"), Decimal(2), Decimal(999), None], "object"),
    ([1, 2, 3.5, 999, None], "object"),
    ([*map(str, range(20)), "x", None], "category"),
    ([1, 2, 3, 99, None], "category"),
    (["", " ", ".", "a,b", "a, b", "Refused", None], "str"),
    (["1", "2", "3", "４", "inf", None], "string"),
    (["2020-01-01", "2021-05-05", "2022-02-02", None], "datetime64[ns]"),
]
NAMES = ["id", "inst", "subject", "time", "bmi", "zip", "self", "", "年齢", "x", "y", "site"]


def odd_source(rng):
    rows = rng.choice([1, 2, 9, 60, 200])
    columns = {}
    for name in rng.permutation(NAMES)[: rng.integers(1, 9)]:
        pool, dtype = POOLS[rng.integers(len(POOLS))]
        cells = [pool[at] for at in rng.integers(len(pool), size=rows)]
        columns[str(name)] = pd.Series(cells, dtype=dtype)
    frame = pd.DataFrame(columns).set_axis(rng.integers(5, size=rows))
    table = table_from(frame)
    if rng.random() < 0.3:
        return ImputedData([frame, frame], frame if rng.random() < 0.5 else None, table.codebook)
    try:
        kind = str(rng.choice(["numeric", "categorical", "identifier"]))
        return corrected_source(table, {frame.columns[0]: kind}, {})
    except MivsError:
        return table


@pytest.mark.parametrize("seed", range(150))
def test_odd_columns_give_well_formed_questions(seed):
    rng = np.random.default_rng(seed)
    data = odd_source(rng)
    names = data.codebook.names
    outcome = names[rng.integers(len(names))]
    found = asked(data, outcome=outcome)
    assert found == asked(data, outcome=outcome)
    assert len({(notice.code, notice.variables) for notice in found}) == len(found)
    for notice in found:
        assert notice.severity == "question"
        assert all(f"'{name}'" in notice.without_cells for name in notice.variables)
        assert all(cell in notice for cell in notice.cells)
        assert json.loads(json.dumps(changes(notice))) == changes(notice)
        for change in changes(notice):
            corrected_source(data, change.get("kinds", {}) if len(change) == 1 else {}, {})
            merged_levels(data, change.get("merge_levels", {}))


@pytest.mark.parametrize("seed", range(10))
def test_a_clean_table_gets_no_questions(seed):
    rng, rows = np.random.default_rng(seed), 500
    frame = pd.DataFrame(
        {
            "age": rng.integers(18, 100, rows),
            "sex": rng.choice(["female", "male"], rows),
            "blood": rng.choice(["A+", "A-", "O+", "O-"], rows),
            "income": np.rint(rng.lognormal(10, 1, rows)),
            "visits": rng.poisson(2, rows),
            "year": rng.integers(2001, 2020, rows),
            "mood": rng.integers(1, 6, rows),
        }
    )
    y = frame["age"] / 12 + rng.normal(size=rows)
    frame = frame.mask(rng.random(frame.shape) < 0.15).assign(id=np.arange(rows), y=y)
    assert asked(frame, outcome="y") == []
