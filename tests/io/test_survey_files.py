"""Plausible values, lists of answers, labelled amounts, and NA as an answer."""

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.io.statistical_export import imputations_file
from tests.io.saving import FORMATS, answer, needs_r, notices, questions, run_r, saved


def pupils(pattern="PV{}MATH", draws=5):
    rng = np.random.default_rng(0)
    books = rng.normal(size=200).round(2)
    ability = 500 + 30 * books + rng.normal(0, 60, 200)
    scores = {
        pattern.format(k + 1): (ability + rng.normal(0, 25, 200)).round(1) for k in range(draws)
    }
    return pd.DataFrame({"books": books, **scores})


@pytest.mark.parametrize(
    ("pattern", "draws", "score", "ending"),
    [
        ("PV{}MATH", 10, "MATH", "csv"),
        ("pv{}read", 5, "read", "dta"),
        ("BSMMAT0{}", 5, "BSMMAT", "sav"),
        ("ASRREA0{}", 5, "ASRREA", "csv"),
        ("PVLIT{}", 10, "LIT", "xlsx"),
        ("science_pv{}", 2, "science", "csv"),
    ],
)
def test_plausible_values_are_named_and_read_on_request(tmp_path, pattern, draws, score, ending):
    frame = pupils(pattern, draws)
    path = saved(frame.sample(frac=1, axis=1, random_state=0), tmp_path, ending)
    (question,) = questions(mivs.read(path))
    assert list(question.variables) == list(frame.columns[1:])

    data = mivs.read(path, **answer(question))
    assert (data.imputations, data.plausible_values, questions(data)) == (draws, (score,), [])
    for imputation, column in zip(data.frames, question.variables, strict=True):
        np.testing.assert_allclose(imputation[score], frame[column])
    slopes = [np.polyfit(frame.books, frame[column], 1)[0] for column in question.variables]
    assert mivs.pool(data, score)["estimate"][1] == pytest.approx(np.mean(slopes))


def test_scores_keep_their_draws_together_and_other_missing_values_stay(tmp_path):
    frame = pupils().join(pupils("PV{}READ").drop(columns="books") + 1)
    frame.loc[:9, "books"] = np.nan
    frame.iloc[0, 1:6] = 9997
    data = mivs.read(saved(frame, tmp_path), plausible_values=True, missing_in={"MATH": [9997]})
    assert data.codebook.names == ["books", "MATH", "READ"]
    np.testing.assert_allclose((data.frames[3].READ - data.frames[3].MATH)[1:], 1)
    assert {name: len(rows) for name, rows in data.unfilled.items()} == {"books": 10, "MATH": 1}
    assert data.original.isna().sum().tolist() == [10, 200, 200]


def test_unrelated_columns_called_pv_are_no_plausible_values(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(99, 3)), columns=["y", "pv1", "pv2"])
    path = saved(frame, tmp_path)
    assert not questions(mivs.read(path))
    with pytest.raises(mivs.MivsError, match="No plausible values"):
        mivs.read(path, plausible_values=True)


ANSWERS = ["1", "1,3", "2,3", "3", "2", "1,2", None] * 4


@pytest.mark.parametrize("ending", FORMATS)
def test_lists_of_answers_are_no_amounts_and_can_be_split(tmp_path, ending):
    path = saved(pd.DataFrame({"Q2": ANSWERS, "y": np.arange(28) ** 2}), tmp_path, ending)
    table = mivs.read(path)
    (question,) = questions(table)
    assert not table.codebook["Q2"].usable and "1,2" not in question.without_cells
    split = mivs.read(path, **answer(question)).frame
    assert list(split) == ["Q2_1", "Q2_2", "Q2_3", "y"]
    np.testing.assert_array_equal(split["Q2_3"][:7], [0, 1, 1, 1, 0, 0, np.nan])


@pytest.mark.parametrize(
    ("cells", "answers"),
    [
        (["4,1,12", "4", "1,4"], ["1", "4", "12"]),
        (["1;3", "1", "3"], ["1", "3"]),
        (["1 3", "1", "3", "1 2 3"], ["1", "2", "3"]),
        (["Bus,Car", "Bus", "Car", "Car,Yes, a bike"], ["Bus", "Car", "Yes, a bike"]),
        (["Bus, Car", "Bus", "Car", "Car, Tram"], ["Bus", "Car", "Tram"]),
        (["1", "1,5", "2", "2,5", "5"], None),
        (["1,3", "1,7", "2,3", "3,3", "1", "3"], None),
        (["1,6", "1,7", "1,8", "1,2", "2"], None),
        (["Yes, often", "Yes, seldom", "No"], None),
    ],
)
@pytest.mark.parametrize("separator", [",", ";"])
def test_what_counts_as_a_list_of_answers(write, cells, answers, separator):
    frame = pd.DataFrame({"q": cells * 3, "y": np.arange(3 * len(cells)) ** 2})
    path = write(frame.to_csv(index=False, sep=separator))
    assert bool(notices(mivs.read(path), "multiple-answers")) == bool(answers)
    if answers:
        assert list(mivs.read(path, split_answers="q").frame)[:-1] == [f"q_{a}" for a in answers]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_list_that_passes_for_decimals_is_asked_about(tmp_path, ending):
    path = saved(pd.DataFrame({"q": ["1", "1,5", "2,5", "5"], "y": [3, 1, 4, 8]}), tmp_path, ending)
    (question,) = questions(mivs.read(path))
    assert mivs.read(path, **answer(question)).frame["q_5"].tolist() == [0, 1, 1, 1]


def test_a_decimal_comma_settles_it_the_other_way(tmp_path):
    path = saved(pd.DataFrame({"dose": ANSWERS, "y": range(28)}), tmp_path)
    assert mivs.read(path, decimal=",").frame["dose"][1] == 1.3


@pytest.mark.parametrize(("ending", "import_ids"), [("csv", True), ("csv", False), ("xlsx", False)])
def test_the_questions_under_the_names_become_labels(tmp_path, ending, import_ids):
    rows = [["How old are you?", "Which do you use? Select all that apply", "How happy are you?"]]
    if import_ids:
        rows.append([f'{{"ImportId":"QID{k}"}}' for k in range(3)])
    rows += [[20 + i * i, cell, i % 9] for i, cell in enumerate(ANSWERS)]
    path = saved(pd.DataFrame(rows, columns=["Q1", "Q2", "Q3"]), tmp_path, ending)
    table = mivs.read(path, split_answers=["Q2"])
    assert (table.rows, table.codebook["Q1"].label) == (28, "How old are you?")
    assert table.codebook["Q2_3"].label.endswith("apply: 3")


@pytest.mark.parametrize(
    ("ending", "label", "top"), [("sav", "{}", 59), ("dta", "{} years", 89), ("sav", "Age {}", 40)]
)
def test_an_age_with_a_label_for_every_year_is_an_amount(tmp_path, ending, label, top):
    age = np.resize(np.arange(18, top + 1), 300)
    labels = {a: label.format(a) for a in range(18, top)} | {top: f"{top} or more"}
    frame = pd.DataFrame({"age": age, "y": 0.05 * age + np.resize([0.1, 0, -0.1, 0, 0], 300)})
    table = mivs.read(saved(frame, tmp_path, ending, variable_value_labels={"age": labels}))
    assert mivs.pool(table, "y")["estimate"].tolist()[1:] == [pytest.approx(0.05, abs=0.002)]
    assert f"'{top} or more'" in notices(table, "top-code")[0]
    assert table.codebook["age"].value_labels[str(top)] == f"{top} or more"


@pytest.mark.parametrize("label", ["Region {0}".format, lambda k: f"{k}. {'abcdefghijkl'[k]}"])
def test_numbered_categories_stay_categories(tmp_path, label):
    frame = pd.DataFrame({"region": [*range(12)] * 5, "y": np.arange(60) ** 2})
    labels = {"region": {k: label(k) for k in range(12)}}
    table = mivs.read(saved(frame, tmp_path, "sav", variable_value_labels=labels))
    assert table.codebook["region"].kind == "categorical"


@pytest.mark.parametrize("ending", FORMATS)
def test_codes_of_one_column_are_missing_in_every_format(tmp_path, ending):
    frame = pd.DataFrame(
        {"a": [1, 77, 3, -1], "b": [77, 2.5, 3, 9], "c": ["x", "y", "Refused", "x"]}
    )
    path = saved(frame, tmp_path, ending)
    table = mivs.read(path, missing_in={"a": [77, "-1"], "c": "refused"})
    assert table.frame.isna().sum().tolist() == [2, 0, 1]


@pytest.mark.parametrize("names", [("x", "_1_x", "_2_x"), ("x.0", "x.1", "x.2")])
def test_codes_reach_imputations_that_stand_side_by_side(tmp_path, names):
    columns = [[77, first, 3, 4, 6] for first in (None, 1, 2)]
    frame = pd.DataFrame(dict(zip(names, columns, strict=True))).assign(y=[5, 2, 8, 1, 9])
    layout = "mice-wide" if "x.0" in names else None
    data = mivs.read(saved(frame, tmp_path), missing_in={"x": ["77"]}, layout=layout)
    assert data.unfilled["x"].tolist() == [0]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_na_is_kept_as_a_category_on_request(tmp_path, write, ending):
    frame = pd.DataFrame({"region": ["EU", "NA", "AS", None] * 3, "x": ["NA", *range(11)]})
    (question,) = questions(mivs.read(path := saved(frame, tmp_path, ending)))
    table = mivs.read(path, **answer(question))
    assert table.codebook["region"].levels == ("AS", "EU", "NA")
    assert table.frame.isna().sum().tolist() == [3, 1] and not questions(table)

    data = mivs.ImputedData.from_frames([table.frame.dropna()] * 2)
    assert not mivs.read(write(imputations_file(data, ".csv"), "again.csv")).unfilled
    with pytest.raises(mivs.MivsError, match="Did you mean 'region'"):
        mivs.read(path, keep_na=["regoin"])


@needs_r
def test_a_factors_na_level_is_kept_on_request(tmp_path):
    path = tmp_path / "factor.rds"
    run_r(f"saveRDS(data.frame(f = addNA(factor(c('a', 'b', NA)))), '{path.as_posix()}')")
    options = answer(notices(mivs.read(path), "na-level")[0])
    assert mivs.read(path, **options).codebook["f"].levels == ("a", "b", "NA")
