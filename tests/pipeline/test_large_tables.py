"""The ways that only large tables take, on small ones and beside the usual ways."""

import pickle

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core._utils import arrays
from mivs_core.data import filled, limits
from mivs_core.imputation import completion
from mivs_core.io.reading import delimited
from mivs_core.selection.pooled import columns

LINEAR = {"imputer": "linear", "imputations": 3, "iterations": 2}


def table(binary=False, rows=1500):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(rows, 6)).round(3)).add_prefix("x")
    frame["group"] = rng.choice(list("abc"), rows)
    y = frame["x0"] - 0.3 * frame["x1"] + 0.6 * (frame["group"] == "b") + rng.logistic(size=rows)
    hidden = {name: frame[name].mask(rng.random(rows) < 0.2) for name in ("x0", "x2", "group")}
    return frame.assign(y=(y > 0).astype(int) if binary else y, **hidden)


@pytest.mark.parametrize("binary", [False, True])
def test_a_tall_analysis_gives_the_usual_numbers_without_making_the_tables(binary, monkeypatch):
    choices = {"outcome": "y", "method": "pooled-lasso", "imputation": LINEAR, "jobs": 1}
    usual = mivs.run(table(binary), **choices)
    monkeypatch.setattr(filled, "_FEW_CELLS", 0)
    monkeypatch.setattr(filled, "with_columns", None)
    monkeypatch.setattr(columns, "_TALL_ROWS", 0)
    monkeypatch.setattr(columns.OrthonormalColumns, "z", None)
    monkeypatch.setattr(arrays, "_NUMBERS_AT_ONCE", 1)
    tall = mivs.run(table(binary), **choices)
    assert tall.selected == usual.selected == ["x0", "x1", "group"]
    pd.testing.assert_frame_equal(tall.pooled, usual.pooled, rtol=1e-8)
    ours, theirs = (each._analysis.selection.selection_probability for each in (tall, usual))
    assert ours == pytest.approx(theirs, abs=0.01)


def test_tables_made_on_demand_are_the_same(monkeypatch):
    usual = mivs.impute(table(), **LINEAR)
    monkeypatch.setattr(filled, "_FEW_CELLS", 0)
    lazy = mivs.impute(table(), **LINEAR)
    assert (lazy.imputations, lazy.rows) == (3, 1500)
    assert not lazy.frames.are_made
    for frames in (pickle.loads(pickle.dumps(lazy.frames)), lazy.frames, lazy.frames[:]):
        pd.testing.assert_frame_equal(pd.concat(frames), pd.concat(usual.frames))


def test_too_large_an_analysis_is_refused_before_imputing(monkeypatch):
    monkeypatch.setattr(limits, "ANALYSIS_NUMBERS", 1500 * 9 * 3 - 1)
    monkeypatch.setattr(completion, "encode_incomplete", None)
    with pytest.raises(mivs.MivsError, match="would not fit in memory"):
        mivs.run(table(), outcome="y", imputation=LINEAR)


@pytest.mark.parametrize(
    ("line", "is_regular"),
    [
        ("1,2,3,4,5,6,a,7", True),
        ('1,2,NA,n/a,-99,.,"a, ""b""",7', True),
        ("1,2,3,4,5,<0.5,é,1e3", True),
        ('1,2,3,4,5,6,"a\nb",7', False),
        ('1,2,3,4,5,6, "a",7', False),
        ("1,2,3", False),
        (",,,,,,,", False),
        ("x0,x1,x2,x3,x4,x5,group,y", False),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_arrow_reads_what_the_careful_reader_does(line, is_regular, ending, tmp_path, monkeypatch):
    lines = table(rows=1100).to_csv(index=False).splitlines()
    file, taken = tmp_path / "table.csv", []
    file.write_bytes(ending.join([*lines[:600], line, *lines[600:], ""]).encode())

    def watched(*arguments, read=delimited.regular_table):
        taken.append(read(*arguments))
        return taken[-1]

    monkeypatch.setattr(delimited, "regular_table", watched)
    fast = mivs.read(file)
    assert (taken[0] is not None) == is_regular
    monkeypatch.setattr(delimited, "_MANY_LINES", np.inf)
    careful = mivs.read(file)
    pd.testing.assert_frame_equal(fast.frame, careful.frame)
    assert (fast.warnings, fast.codebook) == (careful.warnings, careful.codebook)
