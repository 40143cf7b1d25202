import bz2
import gzip
import io
import os
import pickle
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlwt

import mivs_core as mivs
from mivs_core.data import limits
from mivs_core.io.reading.loaded import isolated
from mivs_core.reporting.figures.forest import forest_figure
from mivs_core.reporting.tables import pooled_display
from tests.samples import REFERENCE, analyse, complete_table, imputed, with_missing

FRAME = with_missing(complete_table(n=30)).round(3)
CSV = FRAME.to_csv(index=False).encode()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate([FRAME.columns, *FRAME.itertuples(index=False)]):
        for j, value in enumerate(row):
            sheet.write(i, j, "" if pd.isna(value) else value)
    book.save(path)


WRITERS = {
    "gz": lambda path: path.write_bytes(gzip.compress(CSV)),
    "bz2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "zip": lambda path: path.write_bytes(zipped(**{"a/data.csv": CSV, "__MACOSX/._data": b"\0"})),
    "xlsx": lambda path: FRAME.to_excel(path, index=False, engine="xlsxwriter"),
    "xls": write_xls,
    "ods": lambda path: FRAME.to_excel(path, index=False, engine="odf"),
    "sav": lambda path: pyreadstat.write_sav(FRAME, path),
    "zsav": lambda path: pyreadstat.write_sav(FRAME, path, compress=True),
    "dta": lambda path: pyreadstat.write_dta(FRAME, path),
    "old.dta": lambda path: FRAME.fillna({"group": ""}).to_stata(path, write_index=False),
    "xpt": lambda path: pyreadstat.write_xport(FRAME, path),
    "parquet": FRAME.to_parquet,
}


@pytest.mark.parametrize("ending", WRITERS)
def test_every_format_gives_the_same_table_whatever_the_file_is_called(tmp_path, write, ending):
    WRITERS[ending](path := tmp_path / f"data.{ending}")
    table = mivs.read(write(path.read_bytes(), "misnamed.txt"))
    pd.testing.assert_frame_equal(table.frame, FRAME, rtol=1e-14)


@pytest.mark.parametrize("ending", WRITERS)
def test_a_truncated_file_gets_a_message(tmp_path, write, ending):
    WRITERS[ending](path := tmp_path / f"data.{ending}")
    content = path.read_bytes()
    with pytest.raises(mivs.MivsError, match="cut short"):
        mivs.read(write(content[: len(content) // 2 - 1]))


def test_a_reader_that_crashes_takes_nothing_else_down():
    with pytest.raises(mivs.MivsError, match="the reader stopped"):
        isolated("file", os._exit, 1)
    assert isolated("file", abs, -1) == 1


def test_a_pickle_is_never_opened(write):
    with pytest.raises(mivs.MivsError, match="pickle"):
        mivs.read(write(pickle.dumps(FRAME)))


def test_labels_name_variables_and_levels_and_declared_codes_are_missing(tmp_path):
    frame = complete_table()[["x1", "y"]].assign(
        arm=[1, 2, 3] * 30, age=[*range(20, 63), 89, -9] * 2
    )
    pyreadstat.write_sav(
        frame,
        path := tmp_path / "labelled.sav",
        column_labels={"x1": "Dose", "arm": "Trial arm"},
        variable_value_labels={
            "arm": {1: "usual", 2: "low", 3: "high"},
            "age": {89: "89 or older"},
        },
        missing_ranges={"age": [-9]},
    )
    table = mivs.read(path)
    assert table.codebook["arm"].levels == ("usual", "low", "high")
    assert (table.codebook["age"].kind, table.frame["age"].isna().sum()) == ("numeric", 2)

    analysis = analyse(table, method="full", exclude=("age",))
    assert list(analysis.selection.penalized)[2:] == ["arm[low]", "arm[high]"]
    assert pooled_display(analysis)["Term"][1:3].tolist() == [
        "Dose (x1)",
        "Trial arm (arm): low vs usual",
    ]
    assert forest_figure(analysis, "unit").layout.yaxis.ticktext[0] == "Dose (x1)"
    as_scale = mivs.pool(table, "y", "arm", numeric="arm")
    pd.testing.assert_frame_equal(as_scale, mivs.pool(frame, "y", "arm"))


def test_r_objects(mice_data):
    table = mivs.read(REFERENCE / "objects.RData")
    assert "The object 'visits' was read" in table.warnings[0]
    assert table.frame.isna().sum().tolist() == [1] * 6
    assert table.codebook["seen"].kind == "date"
    levels = [table.codebook[name].levels for name in ("town", "arm", "sex")]
    assert levels == [("Köln", "Zürich"), ("low", "high"), ("male", "female")]
    assert table.codebook["sex"].label == "Sex at birth"

    for data in (
        mivs.read(REFERENCE / "mids.rds"),
        mivs.read(REFERENCE / "objects.RData", sheet="copies"),
    ):
        assert data.original is not None
        pd.testing.assert_frame_equal(mivs.pool(data, "y"), mivs.pool(mice_data, "y"))


@pytest.mark.parametrize(
    ("limit", "value", "content", "message"),
    [
        ("ROWS", 20, CSV, "rows, and the limit is 20"),
        ("COLUMNS", 5, CSV, "columns, and the limit is 5"),
        ("CELLS", 100, FRAME.to_parquet(), "cells, and the limit"),
        ("IMPUTATIONS", 2, (REFERENCE / "imputations.csv").read_bytes(), "Keep at most 2"),
    ],
    ids=["rows", "columns", "cells", "imputations"],
)
def test_limits(monkeypatch, write, limit, value, content, message):
    monkeypatch.setattr(limits, limit, value)
    monkeypatch.setattr("mivs_core.io.reading.formats.isolated", lambda _, read, *args: read(*args))
    with pytest.raises(mivs.MivsError, match=message):
        mivs.read(write(content))


def test_archives_that_unpack_to_far_more_are_refused(write):
    with pytest.raises(mivs.MivsError, match="unpacks to more than 500 MB"):
        mivs.read(write(gzip.compress(b"0" * 2**20) * 501))
    for members, size in (({"data.csv": "a"}, 2**30), ({"[Content_Types].xml": "a"}, 2**31)):
        content = bytearray(zipped(**members))
        declared = content.index(b"PK\x01\x02") + 24
        content[declared : declared + 4] = np.uint32(size).tobytes()
        with pytest.raises(mivs.MivsError, match="unpacks to more than"):
            mivs.read(write(bytes(content)))


def test_an_analysis_that_would_not_fit_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(limits, "ANALYSIS_NUMBERS", 1000)
    for start in (lambda: mivs.impute(FRAME), lambda: mivs.select(imputed(), "y")):
        with pytest.raises(mivs.MivsError, match="would not fit"):
            start()
