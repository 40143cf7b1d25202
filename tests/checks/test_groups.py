"""Questions about numbers that name groups, and rows that belong together."""

import numpy as np
import pytest

from tests.checks.asking import asked, changes

ROWS = 200


def draw(values, seed=0):
    return np.random.default_rng(seed).choice(values, ROWS)


@pytest.mark.parametrize("name", ["inst", "Region", "home_zip", "occupationCode", "icd9"])
def test_a_number_named_as_a_code(name):
    columns = {name: draw([1, 2, 3, 5, 6, 7, 10, 11, 12, 13])}
    (notice,) = asked(columns)
    assert notice.code == "number-as-code"
    categorical, left_out = {"kinds": {name: "categorical"}}, {"exclude": [name]}
    assert changes(notice) == [categorical, {"cluster": name}, left_out]
    assert changes(*asked(columns, cluster="other")) == [categorical, left_out]
    assert asked(columns, typed=[name]) == asked(columns, cluster=name) == []


@pytest.mark.parametrize("name", ["hospital_days", "years_in_job", "n_county", "age", "family"])
def test_an_amount_is_not_a_code(name):
    assert asked({name: np.random.default_rng(0).poisson(4, ROWS)}) == []


def test_few_groups_are_not_offered_as_clusters():
    assert all("cluster" not in each for each in changes(*asked({"race": draw([1, 2, 3])})))


def test_a_cluster_that_some_rows_lack_needs_a_filter():
    (notice,) = asked({"inst": [np.nan, *draw(range(1, 12))]})
    present = {"column": "inst", "test": "present"}
    assert {"cluster": "inst", "filters": [present]} in changes(notice)


def test_codes_are_known_by_their_shape_unless_they_describe_groups():
    groups = draw(range(8))
    numbers = np.array([1120, 2211, 2341, 3322, 4110, 5223, 7231, 9112])[groups]
    assert [notice.code for notice in asked({"q7": numbers})] == ["number-as-code"]
    assert asked({"q7": numbers, "name": np.array(list("abcdefgh"))[groups]}) == []


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("ward_id", np.arange(40)),
        ("Subject", 300 + 3 * np.arange(40)),
        ("cow", np.array([f"c{number}" for number in range(40)])),
    ],
)
def test_repeated_subjects(name, labels):
    columns = {name: np.repeat(labels, 5), "week": np.tile(np.arange(5), 40)}
    (notice,) = asked(columns)
    assert (notice.code, changes(notice)) == ("repeated-subjects", [{"cluster": name}])
    assert "40 different values in 200 rows" in notice
    assert asked(columns, used=["week"])[0].variables == (name,)
    assert asked(columns, cluster=name) == []


def test_subjects_are_known_by_their_traits():
    subjects = draw(range(40))
    columns = {"who": subjects * 3, "male": subjects % 2, "height": 160 + subjects % 17}
    assert [notice.variables for notice in asked(columns)] == [("who",)]


def test_an_identifier_that_never_repeats_is_fine():
    assert asked({"id": np.arange(ROWS), "age": draw(range(20, 60)), "year": draw(range(4))}) == []
