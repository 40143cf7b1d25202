"""What the formats' libraries would misread, or refuse, if they were left to themselves."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

import mivs_core as mivs
from mivs_core.data.filters import filtered, parse_filter
from mivs_core.io.statistical_export import imputations_file
from tests.samples import REFERENCE, complete_table, with_missing

DAY = pd.Timestamp("1970-01-01")


def cells(column):
    return [None if pd.isna(value) else value for value in column]


def test_the_classes_of_r_columns():
    table = mivs.read(REFERENCE / "classes.RData", sheet="classes")
    assert {name: cells(column) for name, column in table.frame.items()} == {
        "falling": [4, 3, 2, 1],
        "twice": [1, 2, 3, 5],
        "twice_2": [9, 8, 6, 7],
        "labelled_factor": ["no", "ex", None, "now"],
        "labelled_date": [DAY, DAY.replace(day=2), None, DAY.replace(day=4)],
        "labelled_text": ["m", "f", None, "f"],
        "plain_label": [1.5, 2, None, 4],
        "long": [3_000_000_000, -5, None, 0],
        "blank_level": ["a", "a", None, "b"],
        "na_level": ["a", "b", None, "a"],
        "as_text": ["0", "1", None, "1"],
        "series": [1.5, 2, None, 4],
        "scaled": [-1, 0, None, 1],
        "survival_time": [1, 2, 3, 4],
        "survival_status": [0, 1, 1, 0],
    }
    smoking = table.codebook["labelled_factor"]
    assert (smoking.label, smoking.levels) == ("Smoking", ("no", "ex", "now"))
    assert table.codebook["labelled_text"].levels == ("Female", "Male")
    assert table.codebook["plain_label"].label == "Dose"
    for note in ("column 'survival'", "repeats the name 'twice'", "level NA of 'na_level'"):
        assert note in " ".join(table.warnings)


def test_a_logical_variable_that_mice_imputed():
    data, in_r = (mivs.read(REFERENCE / "classes.RData", sheet=s) for s in ("logical", "pooled"))
    np.testing.assert_allclose(mivs.pool(data, "y")[["estimate", "std_error"]], in_r.frame)


def test_a_transport_file_of_two_tables_is_refused(tmp_path, write):
    pyreadstat.write_xport(complete_table()[["x1", "y"]], path := tmp_path / "one.xpt")
    with pytest.raises(mivs.MivsError, match="holds 2 data sets"):
        mivs.read(write(path.read_bytes() + path.read_bytes()[240:]))


def test_a_portable_spss_file_is_refused(tmp_path):
    pyreadstat.write_por(pd.DataFrame({"X": [1.0, 2.0]}), path := tmp_path / "old.por")
    with pytest.raises(mivs.MivsError, match="SPSS portable"):
        mivs.read(path)


def test_an_spss_duration_can_exceed_a_day(tmp_path):
    frame = pd.DataFrame({"stay": [60.0, 90_000, 3600], "y": [1.0, 2, 3]})
    pyreadstat.write_sav(frame, path := tmp_path / "a.sav", variable_format={"stay": "DTIME11"})
    assert mivs.read(path).frame["stay"].dt.total_seconds().tolist() == [60, 90_000, 3600]


def test_typed_decimals_match_single_precision(tmp_path):
    frame = pd.DataFrame({"bmi": np.float32([20.1, 27.1, 99.9, 31.4]), "y": [1.0, 2, 3, 4]})
    frame.to_stata(path := tmp_path / "floats.dta", write_index=False)
    table = mivs.read(path, missing_codes=["99.9"])
    assert table.frame["bmi"].isna().tolist() == [False, False, True, False]
    for rule, kept in [("bmi<=27.1", [1, 2]), ("bmi>27.1", [4]), ("bmi=27.1", [2])]:
        assert filtered(table, [parse_filter(rule, table.codebook)]).frame["y"].tolist() == kept


def test_merged_cells_and_mixed_percentages(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["arm", "y", "share"])
        sheet.merge_range("A2:A4", "A")
        sheet.merge_range("A5:A7", "B")
        sheet.write_column(1, 1, [1.5, 2, 3, 4, 5, 6])
        sheet.write_column(1, 2, [0.5, "50%", 0.25, 0.1, 0.2, 0.3])
    table = mivs.read(path)
    assert table.frame["arm"].tolist() == list("AAABBB") and "4 cells" in table.warnings[0]
    assert table.codebook["share"].kind != "numeric"


def _workbook_with_formulas(path, stored):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Read me").write_formula("A1", "=1/0", None, "#DIV/0!")
        sheet = book.add_worksheet("Data & more")
        sheet.write_row(0, 0, ["x", "y"])
        sheet.write_column(1, 0, [1.5, 2, 3, 4, 5, 6])
        for row, value in enumerate(stored, 1):
            sheet.write_formula(row, 1, f"=1/A{row + 1}", None, value)
    return path


@pytest.mark.parametrize("sheet", [None, "Data & more"])
def test_spreadsheet_errors_are_missing_and_named(tmp_path, sheet):
    path = _workbook_with_formulas(tmp_path / "a.xlsx", [7, "#DIV/0!", 8, "#N/A", 9, 3])
    table = mivs.read(path, sheet=sheet)
    assert cells(table.frame["y"]) == [7, None, 8, None, 9, 3]
    assert "missing in 2 cells (B3 and B5)" in table.warnings[-1]
    assert "calculated" not in " ".join(table.warnings)


@pytest.mark.parametrize("placeholder", [0, ""])
def test_uncalculated_formulas_are_named(tmp_path, placeholder):
    path = _workbook_with_formulas(tmp_path / "a.xlsx", [7, 2, 8, placeholder, 9, 3])
    assert "never to have been calculated in 1 cell (B5)" in mivs.read(path).warnings[-1]


@pytest.mark.parametrize(
    ("values", "doubtful"),
    [
        ("EU,AS,NA,EU", True),
        ("yes,no,NA,", True),
        ("yes,no,NA,no", False),
        ("M,F,NA,F", False),
        ("1.5,,NA,2", False),
    ],
)
def test_an_na_that_may_be_a_category_is_named(write, values, doubtful):
    rows = "".join(f"{i * i}.5,{value}\n" for i, value in enumerate(values.split(",")))
    table = mivs.read(write("y,x\n" + rows))
    assert pd.isna(table.frame["x"][2])
    assert any("'NA' was read as missing" in note for note in table.warnings) == doubtful


def test_a_closing_code_fence_is_not_a_row(write):
    table = mivs.read(write("```csv\narm,x,y\na,1.5,2\nb,2.5,7\na,4,3\n```\n"))
    assert table.frame["arm"].tolist() == list("aba") and "below the table" in table.warnings[1]


def test_parquet_keeps_long_numbers_and_finds_every_gap(tmp_path):
    columns = {
        "code": pa.array([2**60 + 1, 2**60 + 2, None]),
        "arm": pa.array(["a", "", " a"]).dictionary_encode(),
    }
    pq.write_table(pa.table(columns), path := tmp_path / "a.parquet")
    frame = mivs.read(path).frame
    assert cells(frame["code"]) == [str(2**60 + 1), str(2**60 + 2), None]
    assert cells(frame["arm"]) == ["a", None, "a"]

    dose = pd.arrays.ArrowExtensionArray(pa.array([1.0, np.nan, None]))
    pd.DataFrame({"row": [7, 8, 9], "dose": dose}).set_index("row", drop=False).to_parquet(path)
    assert mivs.read(path).frame.count().to_dict() == {"row": 3, "dose": 1}


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["мужской", "женский", "высшее образование", "не работает"]),
        ("cp1254", ["küçük", "büyük"]),
        ("cp932", ["男性", "女性"]),
    ],
)
def test_a_guessed_code_page_is_one_in_use(write, encoding, words):
    text = "y,x\n" + "".join(f"{i}.5,{word}\n" for i, word in enumerate(words * 6))
    assert mivs.read(write(text.encode(encoding))).frame["x"].tolist() == words * 6


@pytest.mark.parametrize("ending", [".sav", ".dta"])
def test_exports_keep_what_their_numbers_cannot_hold(write, ending):
    frame = with_missing(complete_table(n=30)).assign(
        code=10**17 + np.arange(30),
        ratio=[np.inf, *np.arange(29) / 7],
        plant=[3e9, 4e9, 5e9] * 10,
    )
    data = mivs.impute(frame, "linear", 2, categorical="plant")
    back = mivs.read(write(imputations_file(data, ending)))
    assert back.frames[0]["code"].tolist() == frame["code"].astype(str).tolist()
    assert back.frames[0]["ratio"][0] == "inf"
    assert back.codebook["plant"].levels == ("3000000000", "4000000000", "5000000000")


def test_dashes_under_the_names_are_no_subject(write):
    table = mivs.read(write("x,g,y\n-,,-\n1.5,a,2\n-,b,3\n2.5,a,5\n"))
    assert cells(table.frame["x"]) == [1.5, None, 2.5] and "Skipped row 2" in table.warnings[0]
