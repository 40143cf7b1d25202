import pytest

from mivs_core.io.reading.files import DataFile
from mivs_core.pipeline.recipe import Recipe
from pages.state.workspace import Workspace
from tests.samples import complete_table, finish, with_missing


@pytest.fixture
def space():
    """A workspace with a finished analysis of an incomplete table."""
    frame = with_missing(complete_table(), ["x1"]).assign(site="A")
    space = Workspace()
    recipe = Recipe(outcome="y", imputation={"imputations": 2, "iterations": 1})
    space.open([DataFile("study.csv", frame.to_csv(index=False).encode())], recipe)
    space.analyse()
    return finish(space)
