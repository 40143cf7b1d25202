"""What other programs leave in their files, and what they need of ours."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pyreadstat
import pytest

import mivs_core as mivs
from mivs_core.io.statistical_export import imputations_file
from tests.io.layout_writers import stack
from tests.io.sas_catalogue import catalogue
from tests.io.saving import FORMATS, needs_r, notices, questions, run_r, saved
from tests.samples import ROOT, complete_table, imputed, transformed

DATA = imputed(n=60)


@pytest.mark.parametrize(
    ("writer", "written", "usual", "far", "day"),
    [
        (pyreadstat.write_sav, "DATE11", 12_219_379_200, 6e11, "1970-01-01"),
        (pyreadstat.write_sav, "DATETIME20", 12_219_379_200, -1e12, "1970-01-01"),
        (pyreadstat.write_dta, "%td", 1, 7e6, "1960-01-02"),
        (pyreadstat.write_dta, "%tc", 86_400_000, 6e14, "1960-01-02"),
        (pyreadstat.write_xport, "DATE9", 1, 7e6, "1960-01-02"),
    ],
)
def test_one_impossible_date_does_not_refuse_the_file(tmp_path, writer, written, usual, far, day):
    dates = [usual, far, usual * 1.001 + 1]
    frame = pd.DataFrame({"y": [1.5, 2, 4], "seen": dates, "born": [usual] * 3})
    writer(frame, path := tmp_path / "dates", variable_format={"seen": written, "born": written})
    table = mivs.read(path)
    assert notices(table, "impossible-date")[0].variables == ("seen",)
    assert table.frame["seen"].isna().tolist() == [False, True, False]
    assert {pd.Timestamp(table.frame[name][0]) for name in ("seen", "born")} == {pd.Timestamp(day)}
    assert table.frame["y"].tolist() == [1.5, 2, 4]


def test_an_impossible_date_in_parquet(tmp_path):
    table = pa.table({"seen": pa.array([0, 7_000_000, None, 9], pa.date32())})
    pyarrow.parquet.write_table(table, path := tmp_path / "dates.parquet")
    assert "row 2" in notices(mivs.read(path), "impossible-date")[0]


@needs_r
def test_far_dates_and_survival_times_from_r(tmp_path):
    path = tmp_path / "r.rds"
    run_r(
        "library(survival); d <- data.frame(seen = as.Date('1970-01-01') + c(0, 7e6, 4e5));"
        "d$s <- Surv(c(5, 6, NA), c(2, 1, 2)); d$spell <- Surv(0:2, 3:5, c(0, 1, 0));"
        "d$cause <- Surv(1:3, factor(c('no', 'relapse', 'death'), c('no', 'relapse', 'death')));"
        f"d$left <- Surv(1:3, c(1, 0, 1), type = 'left'); saveRDS(d, '{path.as_posix()}')"
    )
    table = mivs.read(path)
    assert table.frame["seen"].isna().tolist() == [False, True, False]
    np.testing.assert_array_equal(
        table.frame[["s_time", "s_status"]].T, [[5, 6, np.nan], [1, 0, 1]]
    )
    assert table.frame["spell_stop"].tolist() == [3, 4, 5] and notices(table, "surv-intervals")
    assert table.codebook["cause_status"].levels == ("censored", "relapse", "death")
    assert notices(table, "columns-skipped")[0].variables == ("left",)


def test_a_workbook_whose_two_time_stamps_differ(tmp_path, write):
    frame = complete_table(n=40)
    path = saved(frame, tmp_path, "xlsx")
    content = bytearray(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            content[member.header_offset + 12] ^= 2
    pd.testing.assert_frame_equal(mivs.read(write(bytes(content))).frame, frame)


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        *((name, "csv") for name in ("", "X", "...1", "Unnamed: 0", "X.1", "V1")),
        ("", "xlsx"),
        ("X", "sav"),
        ("v1", "dta"),
    ],
)
@pytest.mark.parametrize("position", [0, 2])
def test_row_names_that_are_no_longer_consecutive_are_no_predictor(
    tmp_path, name, ending, position
):
    rng = np.random.default_rng(0)
    x = rng.normal(size=260)
    frame = pd.DataFrame({"dose": x, "y": 0.6 * x + rng.normal(size=260)})
    frame = frame.sort_values("y", ignore_index=True).sample(200, random_state=0)
    frame.insert(position, name, frame.index + 1)
    pooled = mivs.pool(mivs.read(saved(frame, tmp_path, ending)), "y")
    assert pooled["estimate"].tolist()[1:] == [pytest.approx(np.polyfit(frame.dose, frame.y, 1)[0])]


def test_measurements_with_such_names_are_variables(tmp_path):
    frame = pd.DataFrame({"X": np.arange(30) / 7, "V1": np.arange(30) ** 2, "V2": [1, 2, 5] * 10})
    assert all(variable.usable for variable in mivs.read(saved(frame, tmp_path)).codebook)


DERIVED = {
    "z-score": lambda f: (f.x1 - f.x1.mean()) / f.x1.std(),
    "rank": lambda f: f.x1.rank(),
    "centred square": lambda f: (f.x1 - f.x1.mean()) ** 2,
    "fifth": lambda f: pd.qcut(f.x1, 5, labels=list("abcde")).astype("str"),
}


@pytest.mark.parametrize("how", DERIVED)
def test_a_column_that_was_computed_in_each_imputation(tmp_path, how):
    long = stack(DATA, ".imp", subject=".id").reset_index(drop=True)
    long["derived"] = pd.concat(DERIVED[how](part) for _, part in long.groupby(".imp"))
    data = mivs.read(saved(long, tmp_path))
    assert notices(data, "recomputed-column")[0].variables == ("derived",)
    pd.testing.assert_frame_equal(*(mivs.pool(d, "y", ["x1", "x2"]) for d in (data, DATA)))
    assert mivs.read(saved(long[long[".imp"] > 0], tmp_path)).imputations == DATA.imputations


def test_a_column_that_only_the_imputations_have():
    frames = [frame.assign(total=frame.x1 + frame.x2) for frame in DATA.frames]
    data = mivs.ImputedData.from_frames(frames, DATA.original)
    assert notices(data, "not-in-original")[0].variables == ("total",)


@pytest.mark.parametrize("columns", [["y"], ["flag"], list(DATA.original)])
@pytest.mark.parametrize("swapped", [2, 60])
def test_values_in_the_wrong_rows_are_still_refused(columns, swapped):
    original = DATA.original.assign(id=range(60))
    frames = [frame.assign(id=range(60)) for frame in DATA.frames]
    rows = np.flatnonzero(original.notna().all(axis=1))
    rows = original.iloc[rows].drop_duplicates("flag").index if swapped == 2 else original.index
    for name in columns:
        frames[1].loc[rows, name] = frames[1].loc[rows[::-1], name].to_numpy()
    with pytest.raises(mivs.MivsError, match="changes observed values"):
        mivs.ImputedData.from_frames(frames, original)


def test_a_sas_catalogue_gives_the_value_labels(tmp_path, write):
    frame = pd.DataFrame({"arm": [1.0, 2, 3] * 4, "y": np.arange(12) / 7})
    pyreadstat.write_xport(frame, path := tmp_path / "a.xpt", variable_format={"arm": "ARMF8."})
    assert notices(mivs.read(path), "sas-formats-absent")[0].variables == ("arm",)
    formats = write(catalogue("ARMF", {1: "usual", 2: "low", 3: "high"}), "formats.sas7bcat")
    table = mivs.read([formats, path])
    assert (table.codebook["arm"].levels, table.warnings) == (("usual", "low", "high"), ())
    with pytest.raises(mivs.MivsError, match="holds only labels"):
        mivs.read(formats)


@needs_r
def test_a_catalogue_beside_a_sas7bdat_gives_the_labels_that_haven_finds(tmp_path, write):
    path = (tmp_path / "a.sas7bdat").as_posix()
    formats = write(catalogue("ARMF", {1: "usual", 2: "low", 3: "high"}), "formats.sas7bcat")
    in_r = run_r(
        "library(haven); d <- data.frame(y = 1:6 / 7); d$arm <- structure(c(1, 2, 3, 3, 2, 1), "
        f"format.sas = 'ARMF'); write_sas(d, '{path}');"
        f"cat(levels(as_factor(read_sas('{path}', '{formats.as_posix()}')$arm)))"
    )
    assert mivs.read([path, formats]).codebook["arm"].levels == tuple(in_r.split())


def test_stata_files_are_in_format_118():
    assert b"<release>118</release>" in imputations_file(DATA, ".dta")[:50]


@needs_r
def test_haven_reads_the_stata_file(write):
    path = write(imputations_file(DATA, ".dta"), "mi.dta").as_posix()
    in_r = run_r(f"d <- haven::read_dta('{path}'); cat(mean(d$x1[d[['_mi_m']] == 2]))")
    assert float(in_r) == pytest.approx(DATA.frames[1]["x1"].mean(), rel=1e-5)


def test_long_spss_labels_stay_distinct(write):
    levels = {level: "é" * 70 + level + "x" * 70 for level in "abc"}
    data = transformed(DATA, lambda f: f.assign(group=f["group"].map(levels)))
    _, meta = pyreadstat.read_sav(write(imputations_file(data, ".sav")), metadataonly=True)
    labels = set(meta.variable_value_labels["group"].values())
    assert len(labels) == 3 and all(len(label.encode()) <= 120 for label in labels)


def test_many_numbered_categories_are_exported_as_categories(tmp_path, write):
    frame = complete_table()[["x1", "y"]].assign(region=[*range(10)] * 9)
    data = mivs.impute(frame, "linear", 2, categorical="region")
    assert mivs.read(write(imputations_file(data, ".sav"))).codebook["region"].kind == "categorical"


def test_notes_keep_the_cells_that_they_quote_apart(write):
    text = (
        "Ward of Dr Müller\n\nname,dose,lab,sum\nunitword,mg,u,EUR\n"
        + "".join(f'Smith,"{i}0,5",{i}.5,({i}71)\n' for i in range(1, 9))
        + "SMITH,1,seeJones,3\n\nSigned by Miller\n"
    )
    table = pickle.loads(pickle.dumps(mivs.read(write(text.encode("cp1252")))))
    notes = [*table.warnings, table.codebook["lab"].reason]
    for cell in ("ller", "unitword", "SMITH", "10,5", "171", "Jones", "Signed"):
        assert any(cell in note for note in notes)
        assert not any(cell in getattr(note, "without_cells", note) for note in notes)


@pytest.mark.parametrize("ending", FORMATS)
def test_a_clean_table_gets_no_notes(tmp_path, ending):
    assert mivs.read(saved(complete_table(), tmp_path, ending)).warnings == ()


@pytest.mark.parametrize("name", ["liver.csv", "schools.csv"])
def test_the_examples_raise_no_doubt_about_their_layout(name):
    table = mivs.read(ROOT / "assets" / "examples" / name)
    doubts = {"may-be-implicates", "may-be-plausible-values", "multiple-answers"}
    assert not table.repeated_by and not doubts & {each.code for each in questions(table)}
