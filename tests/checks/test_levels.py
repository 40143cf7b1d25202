"""Levels that are written almost alike, and merging them."""

import pandas as pd
import pyreadstat
import pytest

import mivs_core as mivs
from mivs_core.data.imputed import ImputedData
from mivs_core.data.merging import merged_levels
from mivs_core.data.table import table_from
from tests.checks.asking import asked, changes


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ("male", "male."),
        ("male", "Male."),
        ("male", "ｍａｌｅ"),
        ("non-smoker", "non smoker"),
        ("type 1", "type-1"),
        ("18-24", "18 – 24"),
        ("A+", "A +"),
        ("ガン", "ｶﾞﾝ"),
    ],
)
@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_similar_levels_are_merged_into_the_commonest(usual, odd, dtype):
    column = pd.Series([odd, usual, usual, "other", None] * 4, dtype=dtype)
    table = table_from(column.to_frame("x"))
    (notice,) = asked(table)
    assert changes(notice) == [{"merge_levels": {"x": {odd: usual}}}]
    merged = merged_levels(table, changes(notice)[0]["merge_levels"])
    assert merged.frame["x"].value_counts().to_dict() == {usual: 12, "other": 4}
    assert merged.codebook["x"].kind == "binary"
    assert merged.warnings == (f"In 'x', '{odd}' is read as '{usual}'.",)
    assert table.frame["x"].equals(column)
    assert asked(merged) == []


@pytest.mark.parametrize(
    "levels",
    [
        ("A+", "A-", "A", "A*"),
        ("<5", ">5", "5", "≤5", "5%"),
        ("1.5", "15", "1-5", "1/5"),
        (".5", "5", "-5"),
        ("day -1", "day 1"),
        ("ER-/PR+", "ER+/PR-", "ER-/PR-"),
        ("AA", "Aa", "aa"),
        ("(0,5]", "[0,5)"),
        ("+", "++", "-", "--"),
    ],
)
def test_signs_that_carry_meaning(levels):
    assert asked({"x": [*levels, "other"] * 9}, "similar-levels") == []


def test_labelled_levels_are_merged_by_their_labels(tmp_path):
    labels = {"sex": {1: "male", 2: "female", 3: "male."}}
    frame = pd.DataFrame({"sex": [1, 1, 2, 3, None]})
    pyreadstat.write_sav(frame, path := tmp_path / "data.sav", variable_value_labels=labels)
    table = mivs.read(path)
    merged = merged_levels(table, changes(*asked(table))[0]["merge_levels"])
    sex = merged.codebook["sex"]
    assert sex.levels == ("male", "female")
    assert sex.encode(merged.frame["sex"]) == pytest.approx([0, 0, 1, 0, float("nan")], nan_ok=True)


def test_imputations_and_their_original_are_merged_alike():
    frames = [pd.DataFrame({"x": ["a.", "b", "c", last]}) for last in ("a", "b", None)]
    data = ImputedData.from_frames(frames[:2], frames[2])
    merged = merged_levels(data, {"x": {"c": "a.", "a.": "a"}})
    assert ["".join(frame["x"]) for frame in merged.frames] == ["abaa", "abab"]
    assert merged.original["x"].fillna("?").tolist() == ["a", "b", "a", "?"]
    assert merged_levels(merged, {"x": {"b": "a"}}).codebook["x"].kind == "constant"


@pytest.mark.parametrize(
    ("merges", "message"),
    [
        ({"x": {"mael": "male"}}, "no level 'mael' to merge. Did you mean 'male'"),
        ({"x": {"male": "man"}}, "no level 'man'"),
        ({"x": {"male": "female", "female": "male"}}, "merged into each other"),
        ({"age": {"30": "40"}}, "no levels to merge"),
        ({"z": {"a": "b"}}, "no column 'z'"),
    ],
)
def test_impossible_merges_name_the_cause(merges, message):
    table = table_from(pd.DataFrame({"x": ["male", "female", "male"], "age": [30, 40, 55]}))
    with pytest.raises(mivs.MivsError, match=message):
        merged_levels(table, merges)
