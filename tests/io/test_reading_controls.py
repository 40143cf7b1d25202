"""The reading options on the Data page."""

import numpy as np
import pandas as pd

from mivs_core.io.reading.files import DataFile
from mivs_core.io.reading.options import ReadOptions
from mivs_core.pipeline.recipe import Recipe
from pages.state.opened import Opened
from pages.state.workspace import Workspace
from tests.io.saving import questions
from tests.pages.visiting import visit


def as_file(frame):
    return [DataFile("study.csv", frame.to_csv(index=False).encode())]


def test_each_option_has_a_control():
    score = np.random.default_rng(0).normal(size=(60, 3)).round(2)
    frame = pd.DataFrame({"PV1MATH": score[:, 0], "PV2MATH": score[:, 0] + score[:, 1] / 4})
    frame = frame.assign(region=["EU", "NA", "AS"] * 20, uses=["1", "2", "1,2", "2"] * 15)
    space = Workspace()
    space.open(as_file(frame), Recipe())
    for use in (
        lambda app: app.multiselect(key="open.keep_na").select("region"),
        lambda app: app.multiselect(key="open.split_answers").select("uses"),
        lambda app: app.checkbox(key="open.ReadOptions.plausible_values").check(),
    ):
        app = use(visit("data", space, data_tab="File and missing codes")).run()
    source = space.required_source
    assert not app.exception and source.imputations == 2
    assert source.codebook.names == ["MATH", "region", "uses_1", "uses_2"]
    assert "NA" in source.codebook["region"].levels


def test_an_answer_that_changes_no_value_still_closes_its_question():
    values = np.random.default_rng(0).normal(size=(30, 2)).round(2)
    frame = pd.DataFrame(values, columns=["x", "y"]).assign(id=range(30))
    opened = Opened.read(as_file(pd.concat([frame] * 3)), ReadOptions())
    assert questions(opened.source)
    assert not questions(opened.reread(ReadOptions(layout="table")).source)
