import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.io.export import csv_bytes, long_form
from tests.samples import imputed, transformed

DATA = imputed(n=40)
LONG = long_form(DATA)


def assert_same(data, has_original=True):
    for ours, theirs in zip(data.frames, DATA.frames, strict=True):
        pd.testing.assert_frame_equal(ours[theirs.columns], theirs, check_exact=True)
    assert (data.original is not None) == has_original


@pytest.mark.parametrize("index", [".imp", "Imputation_", "_Imputation_", "IMPUTATION_", "imp"])
def test_long_form_is_recognised(write, index):
    assert_same(
        mivs.read(write(csv_bytes(LONG.drop(columns=".id").rename(columns={".imp": index}))))
    )


def test_a_column_that_the_user_names(write):
    path = write(csv_bytes(LONG.drop(columns=".id").rename(columns={".imp": "copy"})))
    assert any(
        "may number imputations" in w
        for w in mivs.select(mivs.read(path), "y", predictors=["x2"]).warnings
    )
    assert_same(mivs.read(path, imputation_column="copy"))
    with pytest.raises(mivs.MivsError, match="does not number imputations"):
        mivs.read(write(csv_bytes(DATA.frames[0])), imputation_column="x2")


def test_an_ordinary_variable_called_imp_is_no_index(write):
    assert isinstance(
        mivs.read(write(csv_bytes(DATA.frames[0].assign(imp=[0, 1] * 20)))), mivs.Table
    )


def test_shuffled_rows_are_joined_on_the_id(write):
    assert_same(mivs.read(write(csv_bytes(LONG.sample(frac=1, random_state=0)))))


def test_rows_are_matched_on_the_users_own_identifier():
    frames = [
        f.assign(id=range(40)).sample(frac=1, random_state=d) for d, f in enumerate(DATA.frames)
    ]
    data = mivs.ImputedData.from_frames([f.reset_index(drop=True) for f in frames])
    assert not data.missing["x2"].any()


def test_a_stale_index_does_not_undo_good_row_order():
    scrambled = DATA.frames[1].set_axis(range(39, -1, -1))
    assert_same(mivs.ImputedData.from_frames([DATA.frames[0], scrambled, DATA.frames[2]]), False)


@pytest.mark.parametrize("first", [0, 1])
def test_shuffled_rows_without_an_id_are_refused(write, first):
    shuffled = LONG[LONG[".imp"] >= first].drop(columns=".id").sample(frac=1, random_state=0)
    with pytest.raises(mivs.MivsError, match=r"order|other rows"):
        mivs.read(write(csv_bytes(shuffled)))


def test_copies_numbered_from_zero_are_all_imputations(write):
    data = mivs.read(
        write(csv_bytes(LONG[LONG[".imp"] > 0].assign(**{".imp": lambda f: f[".imp"] - 1})))
    )
    assert_same(data, has_original=False)
    assert any("where the imputations differ" in warning for warning in data.warnings)
    assert data.missing["x1"].equals(DATA.original["x1"].isna())


def test_a_file_for_each_imputation(write):
    frames = {
        "d10": DATA.frames[2],
        "raw": DATA.original,
        "d2": DATA.frames[1],
        "d1": DATA.frames[0],
    }
    assert_same(mivs.read([write(csv_bytes(f), f"{name}.csv") for name, f in frames.items()]))


def test_unequal_imputations_are_refused(write):
    with pytest.raises(mivs.MivsError, match=r"do not hold the same subjects.*'40'"):
        mivs.read(write(csv_bytes(LONG[:-1])))
    with pytest.raises(mivs.MivsError, match="39 rows in imputation 3"):
        mivs.read(write(csv_bytes(LONG[:-1].drop(columns=".id"))))


def test_a_column_left_incomplete_blocks_only_models_that_use_it():
    data = transformed(DATA, lambda f: f.assign(total=DATA.original["x1"] * 2))
    assert any("'total' is left out" in warning for warning in mivs.select(data, "y").warnings)
    with pytest.raises(mivs.MivsError, match="'total' cannot be used: it is still missing"):
        mivs.pool(data, "y", ["total"])


def test_exports_hold_no_formulas_and_read_back_the_same(write):
    levels = {"a": "=1+1", "b": "-ve", "c": "'@x"}
    data = transformed(DATA, lambda f: f.assign(**{"=cmd": f["group"].map(levels)}))
    content = csv_bytes(long_form(data))
    assert b",=" not in content
    assert b",-ve" not in content
    pd.testing.assert_frame_equal(mivs.read(write(content)).frames[1], data.frames[1])


def test_a_long_dataframe_is_not_taken_for_one_table():
    pd.testing.assert_frame_equal(mivs.pool(LONG, "y"), mivs.pool(DATA, "y"))


def test_the_row_names_that_r_writes_are_no_variable(write):
    data = mivs.read(write(LONG.set_axis(range(1, len(LONG) + 1)).to_csv()))
    assert_same(data)
    assert "V1" not in data.frames[0]


def test_copies_of_binary_variables_are_recognised(write):
    binary = LONG[[".imp", "flag"]].assign(high=LONG["x2"] > 0).rename(columns={".imp": "imp"})
    assert mivs.read(write(csv_bytes(binary))).imputations == 4


def test_imputed_binary_outcomes_cannot_be_dropped_without_the_original():
    data = mivs.ImputedData.from_frames(imputed(binary=True).frames)
    with pytest.raises(mivs.MivsError, match="cannot be told from an observed"):
        mivs.pool(data, "y", drop_imputed_outcomes=True)
