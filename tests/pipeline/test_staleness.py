"""A result is reused only while it is what a fresh run would give."""

import pytest

from mivs_core.data.table import table_from
from mivs_core.pipeline.analysis import make_plan, run_analysis
from mivs_core.pipeline.recipe import Recipe
from mivs_core.pipeline.stages import Stage
from mivs_core.runtime.work import Work
from tests.samples import complete_table, with_missing

TABLE = table_from(
    with_missing(complete_table()).assign(size=range(3, 273, 3), site=[*"abcdef"] * 15)
)
BASE = Recipe(
    outcome="y",
    exclude=["site"],
    interactions=[("x4", "group")],
    imputation={"imputer": "linear", "imputations": 2},
    method="slasso",
)
CHANGES = {
    "filters": [{"column": "x2", "test": "<", "values": ["1"]}],
    "log": ["size"],
    "interactions": [("x5", "group")],
    "kinds": {"flag": "text"},
    "references": {"group": "c"},
    "outcome": "x2",
    "predictors": ["x1", "x2"],
    "exclude": ["site", "x5"],
    "keep": ["x5"],
    "auxiliary": ["x5"],
    "cluster": "site",
    "drop_imputed_outcomes": True,
    "imputation": {"imputer": "linear", "imputations": 2, "iterations": 2},
    "method": "glasso",
    "options": {"folds": 3},
    "fold_seed": 7,
    "seed": 2,
}


@pytest.mark.parametrize("name", CHANGES)
def test_imputations_that_are_reused_give_what_fresh_ones_give(name):
    earlier = run_analysis(make_plan(TABLE, BASE), Work(1))
    plan = make_plan(TABLE, BASE.changed(**{name: CHANGES[name]}))
    reused, fresh = (run_analysis(plan, Work(1), each) for each in (earlier.imputations, None))
    assert not earlier.answers(plan)
    assert reused.pooled.table.equals(fresh.pooled.table)


@pytest.mark.parametrize("name", Recipe.model_fields)
def test_every_field_names_the_first_stage_that_it_changes(name):
    assert sum(name in Recipe.fields_of(stage) for stage in Stage) == 1
