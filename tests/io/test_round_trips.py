"""Random tables, written in random dialects and layouts, come back unchanged."""

import csv
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import mivs_core as mivs
from mivs_core.data.codebook import level_label
from mivs_core.io.statistical_export import EXPORT_FORMATS, imputations_file
from tests.io.layout_writers import LAYOUTS, stack
from tests.samples import imputed, transformed

DATA = imputed(n=50)


def random_imputations(rng):
    rows = int(rng.integers(15, 60))
    words = ["None", "São Paulo", "a, b", 'the "x"', "c;d", "über", "plain"]
    makers = [
        lambda: rng.normal(size=rows).round(rng.choice([1, 2, 4])) * rng.choice([1, 10_000]),
        lambda: rng.integers(0, 5000, rows) * 1.0,
        lambda: rng.choice(rng.choice(words, 3, replace=False), rows),
        lambda: rng.integers(0, 2, rows) * 1.0,
    ]
    columns = {f"größe {j}": makers[rng.integers(4)]() for j in range(rng.integers(3, 8))}
    full = pd.DataFrame({"w": rng.normal(size=rows).round(2) + 0.25, **columns}).round(4)
    hidden = rng.random(full.shape) < 0.12
    hidden[:, 0], hidden[0, 1] = False, True
    original = full.mask(hidden)

    def fill(column):
        return column.fillna(pd.Series(rng.choice(column.dropna(), rows)))

    return mivs.ImputedData.from_frames([original.apply(fill) for _ in range(3)], original)


def random_dialect(frame, rng):
    delimiter, decimal = [(",", "."), (";", ","), ("\t", "."), ("\t", ","), ("|", ".")][
        rng.integers(5)
    ]
    gap, grouped = rng.choice(["", "NA", ".", "?", "#N/A", "N/A"]), rng.random() < 0.3
    marks = str.maketrans(".,", ",.") if decimal == "," else {}

    def cell(value):
        if pd.isna(value) or isinstance(value, str):
            return gap if pd.isna(value) else value + " " * (rng.random() < 0.2)
        return (f"{value:,}" if grouped else str(value)).removesuffix(".0").translate(marks)

    text = io.StringIO()
    style = {"lineterminator": rng.choice(["\n", "\r\n"]), "quoting": int(rng.choice([0, 1]))}
    writer = csv.writer(text, delimiter=delimiter, **style)
    writer.writerows([["Export of the study"], []] * (rng.random() < 0.4) + [frame.columns])
    writer.writerows([map(cell, row) for row in frame.itertuples(index=False)])
    writer.writerows([[], ["Source: the clinic"]] * (rng.random() < 0.4))
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def files(data, layout, write, to_bytes):
    written = LAYOUTS[layout][0](data)
    frames = written if isinstance(written, dict) else {"data": written}
    return [write(to_bytes(frame), f"{name}.csv") for name, frame in frames.items()]


@pytest.mark.parametrize("seed", range(90))
def test_random_dialects_and_layouts(write, seed):
    rng = np.random.default_rng(seed)
    data, layout = random_imputations(rng), list(LAYOUTS)[seed % len(LAYOUTS)]
    read = mivs.read(files(data, layout, write, lambda frame: random_dialect(frame, rng)))
    pairs = list(zip(read.frames, data.frames, strict=True))
    for ours, theirs in pairs + [(read.original, data.original)] * LAYOUTS[layout][2]:
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_pooled_table(write, layout):
    read = mivs.read(files(DATA, layout, write, lambda frame: frame.to_csv(index=False)))
    assert (read.layout, read.original is not None) == LAYOUTS[layout][1:]
    pd.testing.assert_frame_equal(mivs.pool(read, "y"), mivs.pool(DATA, "y"))


def test_files_without_names_as_blimp_and_mplus_write_them(write):
    data = transformed(DATA, lambda f: f[["x1", "x2", "x3", "y"]])
    expected = mivs.pool(data, "y")["std_error"]
    bare = {"sep": " ", "header": False, "index": False}
    long = stack(data, "imp").iloc[:, [4, 0, 1, 2, 3]]
    blimp = mivs.read(write(long.to_csv(na_rep="999", **bare)))
    assert blimp.missing.sum().tolist() == data.missing.sum().tolist()
    assert mivs.pool(blimp, "V5")["std_error"].equals(expected)

    imputations = enumerate([data.original, *data.frames])
    mplus = mivs.read([write(f.to_csv(na_rep="*", **bare), f"imp{n}.dat") for n, f in imputations])
    assert mivs.pool(mplus, "V4")["std_error"].equals(expected)


def test_repeated_measures_side_by_side_are_no_imputations_unless_the_user_says_so(write):
    frame = pd.DataFrame(
        np.random.default_rng(0).normal(size=(30, 4)), columns=["a.1", "b.1", "a.2", "b.2"]
    )
    path = write(frame.to_csv(index=False))
    assert isinstance(mivs.read(path), mivs.Table)
    assert mivs.read(path, layout="mice-wide").imputations == 2
    assert len(mivs.read(write(stack(DATA, ".imp").to_csv()), layout="table").frame) == 200


def test_ids_that_repeat_within_an_imputation(write):
    long = stack(DATA, ".imp").assign(**{".id": lambda f: f.index // 2})
    read = mivs.read(write(long.to_csv(index=False)))
    pd.testing.assert_frame_equal(mivs.pool(read, "y"), mivs.pool(DATA, "y"))


def test_imputed_values_between_the_codes(write):
    data = imputed(binary=True)
    original = data.original.assign(y=data.original.y.mask(data.original.index < 9))
    frames = [f.assign(y=original.y.fillna(0.3 + d / 10)) for d, f in enumerate(data.frames)]
    read = mivs.read(write(stack(mivs.ImputedData.from_frames(frames, original), ".imp").to_csv()))
    assert any("between their categories: 'y'" in w for w in mivs.select(read, "x2").warnings)
    with pytest.raises(mivs.MivsError, match="imputed values lie between"):
        mivs.select(read, "y")


@pytest.mark.parametrize("ending", EXPORT_FORMATS)
def test_exports_read_back_the_same(write, ending):
    data = transformed(
        DATA, lambda f: f.assign(coded=(f.x2 > 0) * 1, note=[f"P{i}" for i in f.index])
    )
    read = mivs.read(write(imputations_file(data, ending), f"mi{ending}"))
    pd.testing.assert_frame_equal(mivs.pool(read, "y"), mivs.pool(data, "y"))
    assert read.missing.equals(data.missing)
    assert list(map(level_label, read.frames[0]["note"])) == list(data.frames[0]["note"])


@pytest.mark.parametrize("ending", [".sav", ".dta"])
def test_names_that_a_program_forbids_become_labels(write, ending):
    data = transformed(
        DATA, lambda f: f.rename(columns={"x1": "1st (mg/l)", "x2": "by", "x3": "X4"})
    )
    read = mivs.read(write(imputations_file(data, ending)))
    assert [variable.label for variable in read.codebook][:4] == ["1st (mg/l)", "by", "", "x4"]


def test_a_csv_export_keeps_the_order_of_labelled_levels(write, tmp_path):
    long = stack(imputed(binary=True), "Imputation_")
    labels = {"y": {0: "Survived", 1: "Died"}}
    pyreadstat.write_sav(long, path := tmp_path / "mi.sav", variable_value_labels=labels)
    data = mivs.read(path)
    again = mivs.read(write(imputations_file(data, ".csv")))
    pd.testing.assert_frame_equal(mivs.pool(again, "y"), mivs.pool(data, "y"))


def test_missing_codes_spare_the_ids(write):
    path = write(stack(DATA, ".imp", subject=".id").to_csv(index=False))
    assert mivs.read(path, missing_codes=[3, 9]).rows == 50


def test_doubtful_layouts_are_pointed_out(write):
    uneven = stack(DATA, "imputation_number", 1)[:-2]
    table = mivs.read(write(uneven.dropna().to_csv(index=False)))
    assert any("may number imputations" in w for w in mivs.select(table, "y").warnings)
    partly = DATA.frames[0][["y"]].assign(**{f"x1.{n}": f.x1 for n, f in enumerate(DATA.frames, 1)})
    assert "set the layout to mice-wide" in mivs.read(write(partly.to_csv(index=False))).warnings[0]
