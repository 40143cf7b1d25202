import codecs

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs

CLEAN = (
    "weight,town,income,smoker\n"
    "70.5,Köln,41000.25,no\n"
    "-3.25,Zürich,,yes\n"
    ",Köln,1200,no\n"
    "81,None,987654.5,\n"
    "64.125,Köln,15,yes\n"
)
EXPECTED = pd.DataFrame(
    {
        "weight": [70.5, -3.25, np.nan, 81, 64.125],
        "town": ["Köln", "Zürich", "Köln", "None", "Köln"],
        "income": [41000.25, np.nan, 1200, 987654.5, 15],
        "smoker": ["no", "yes", "no", None, "yes"],
    }
)
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

# Each with a piece of the warning that it must give, if any.
VARIANTS = {
    "clean": (CLEAN, ""),
    "byte-order mark": (codecs.BOM_UTF8 + CLEAN.encode(), ""),
    "utf-16": (CLEAN.encode("utf-16"), ""),
    "utf-16 without a mark": (CLEAN.encode("utf-16-le"), ""),
    "code page": (CLEAN.encode("cp1252"), "read as cp1252"),
    "one stray byte": (CLEAN.encode().replace("ü".encode(), b"\xfc"), "partly not UTF-8"),
    "decomposed accents": (CLEAN.replace("ö", "o\u0308", 1), ""),
    "windows lines": (CLEAN.replace("\n", "\r\n"), ""),
    "old mac lines": (CLEAN.replace("\n", "\r"), ""),
    "tabs": (CLEAN.replace(",", "\t"), ""),
    "decimal commas": (EUROPEAN, ""),
    "declared separator": ("sep=;\n" + EUROPEAN, ""),
    "thousands points": (EUROPEAN.replace("41000", "41.000").replace("1200", "1.200"), "Thousands"),
    "thousands commas": (CLEAN.replace("41000.25", '"41,000.25"'), "Thousands"),
    "stray spaces": (CLEAN.replace(",", " , "), ""),
    "mixed case": (CLEAN.replace(",Köln,15", ",KÖLN,15"), "'KÖLN' as 'Köln'"),
    "missing words": (CLEAN.replace(",,", ",#N/A,").replace("\n,", "\n?,"), "'?' was read as"),
    "title": ("Clinic export\nMade:,today\n\n" + CLEAN, "2 lines above"),
    "padded title": ("Clinic export,,,\n,,,\n" + CLEAN, "1 line above"),
    "notes below": (CLEAN + "\nSource: the clinic\n", "below the table"),
    "total": (CLEAN + "Total,,1029869.75,\n", "below the table"),
    "summaries": (CLEAN + "Mean,,3.5,\nSD,,1.5,\n", "2 lines below"),
    "units": (f"{HEADER}\nkg,,EUR,\n{BODY}", "labels or units"),
    "empty row": (CLEAN.replace("\n81", "\n,,,\n81"), "1 empty row"),
    "empty columns": ("".join(f",{line},\n" for line in CLEAN.splitlines()), ""),
    "repeated header": (CLEAN.replace("\n81", f"\n{HEADER}\n81"), "names are repeated"),
    "typographic minus": (CLEAN.replace("-3", "−３"), ""),
    "bracketed negative": (CLEAN.replace("-3.25", "(3.25)"), "count as negative"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_text_as_it_is_really_saved(write, name):
    content, warning = VARIANTS[name]
    table = mivs.read(write(content))
    pd.testing.assert_frame_equal(table.frame, EXPECTED, check_exact=True)
    assert warning in " ".join(table.warnings) if warning else not table.warnings


def test_a_workbook_and_its_sheets(tmp_path):
    path = tmp_path / "misnamed.csv"
    with pd.ExcelWriter(path.open("wb"), engine="xlsxwriter") as book:
        pd.DataFrame({"About this file": ["See the next sheet"]}).to_excel(
            book, sheet_name="Read me"
        )
        EXPECTED.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
        EXPECTED.head(3).to_excel(book, sheet_name="Few", index=False)
    table = mivs.read(path)
    pd.testing.assert_frame_equal(table.frame, EXPECTED, check_exact=True)
    assert "The sheet 'Data' was read" in table.warnings[0]
    assert len(mivs.read(path, sheet="Few").frame) == 3
    with pytest.raises(mivs.MivsError, match="Did you mean 'Data'"):
        mivs.read(path, sheet="Dta")


def test_an_ambiguous_number_is_asked_about(write):
    path = write("a;b\n1.234;1\n2.500;2\n12;3\n")
    with pytest.raises(mivs.MivsError, match=r"'1\.234' in the column 'a' could be 1\.234 or 1234"):
        mivs.read(path)
    assert mivs.read(path, decimal=".").frame["a"].tolist() == [1.234, 2.5, 12]
    assert mivs.read(path, decimal=",").frame["a"].tolist() == [1234, 2500, 12]


def test_names_that_are_absent_empty_or_repeated(write):
    assert list(mivs.read(write("1.5 2 a\n2.5 3 b\n3.5 1 a\n")).frame) == ["V1", "V2", "V3"]
    assert list(mivs.read(write("a,,a,a_2\n1,2,3,4\n5,6,7,8\n")).frame) == ["a", "V2", "a_3", "a_2"]
    assert list(mivs.read(write("town,2019,2020\nA,1,2\nB,3,4\n")).frame) == [
        "town",
        "2019",
        "2020",
    ]
    assert mivs.read(write("a b\nr1 1 2\nr2 3 4\n")).frame["b"].tolist() == [2, 4]


def test_meaningful_dashes_and_letter_case_are_kept(write):
    table = mivs.read(write("test,gene\n+,AA\n-,Aa\n-,aa\n+,Aa\n"))
    assert table.codebook["test"].levels == ("+", "-")
    assert table.codebook["gene"].levels == ("AA", "Aa", "aa")


def test_suspect_codes_are_flagged_and_can_be_declared(write):
    path = write("score,age\n1,30\n2,-99.0\n3,41\n4,52\nrefused,47\n")
    assert any("'age' has -99" in warning for warning in mivs.read(path).warnings)
    table = mivs.read(path, missing_codes=[-99, "Refused"])
    assert table.frame.isna().sum().tolist() == [1, 1]
    assert table.codebook["score"].kind == "numeric"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "It is empty"),
        (" \n,,\n", "It is empty"),
        ("a,b\n", "no rows"),
        ("a,b,c\n1,2,3\n1,2,3,4\n5,6,7\n", "Row 3 has 4 values"),
        ('a,b,c\n1,"x,3\n1,y,3\n5,z,7\n5,z,7\n', "Row 2 opens a quotation mark"),
        (b"PK\x03\x04 cut short", "not a readable"),
        (bytes(range(256)), "neither plain text nor"),
    ],
)
def test_unreadable_files_name_the_cause(write, content, message):
    with pytest.raises(mivs.MivsError, match=f"Cannot read 'data.csv'.*{message}"):
        mivs.read(write(content))


def test_a_family_of_codes_is_flagged_and_a_first_row_with_a_word_is_kept(write):
    table = mivs.read(write("age\n26\n31\n998\n49\n999\n"))
    assert [warning.split(" in ")[0] for warning in table.warnings] == ["'age' has 998 and 999"]
    assert len(mivs.read(write("sex,age\nM,refused\nM,3\nF,4\nF,5\nM,6\n")).frame) == 5


def test_a_missing_file(tmp_path):
    with pytest.raises(mivs.MivsError, match="Cannot open"):
        mivs.read(tmp_path / "absent.csv")


def test_a_list_in_one_column_does_not_turn_another_columns_decimals_into_thousands(write):
    text = 'drugs,creatinine\n"1,2",2.767\n3,1.105\n"2,3",1.500\n'
    assert mivs.read(write(text)).frame["creatinine"][0] == 2.767
    with pytest.raises(mivs.MivsError, match="Set the decimal mark"):
        mivs.read(write(text.replace("2,3", "2,2")))
