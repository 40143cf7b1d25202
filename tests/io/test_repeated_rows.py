"""Subjects with several rows: panels, which stay tables, and imputations that nothing announces."""

import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from mivs_core.data.clusters import likely_clusters
from tests.io.saving import FORMATS, answer, notices, questions, saved


def panel(rng, subjects=40, waves=5, fixed=1):
    rows = subjects * waves
    frame = pd.DataFrame(
        {
            "id": np.repeat(np.arange(subjects) + 1, waves),
            "wave": np.tile(np.arange(waves) + 1, subjects),
            "x": rng.normal(size=rows).round(2),
        }
    )
    for number in range(fixed):
        frame[f"baseline{number}"] = np.repeat(rng.integers(20, 80, subjects), waves)
    return frame.assign(y=(frame.x + rng.normal(size=rows)).round(2))


def households(imputations=5, rows=120):
    rng = np.random.default_rng(1)
    wealth, imputed = rng.normal(size=rows), rng.random(rows) < 0.3
    fixed = {
        "age": rng.integers(20, 80, rows),
        "y": (0.5 * wealth + rng.normal(size=rows)).round(3),
    }
    return [
        pd.DataFrame(fixed | {"wealth": np.where(imputed, rng.normal(size=rows), wealth).round(3)})
        for _ in range(imputations)
    ]


def stacked(frames, **ids):
    """Each of `ids` makes a column from a subject's id and an imputation's number."""
    subjects = pd.Series(np.arange(len(frames[0])) * 3 + 1)
    parts = [
        frame.assign(**{name: make(subjects, number) for name, make in ids.items()})
        for number, frame in enumerate(frames, start=1)
    ]
    return pd.concat(parts).sort_index(kind="stable")


def assert_pools_like(data, frames):
    assert (data.rows, data.imputations) == (len(frames[0]), len(frames))
    ours, right = (mivs.pool(d, "y") for d in (data, mivs.ImputedData.from_frames(frames)))
    pd.testing.assert_frame_equal(ours.set_index("term"), right.set_index("term"), check_like=True)


@pytest.mark.parametrize("ending", FORMATS)
def test_a_balanced_panel_is_a_table_whose_id_is_offered_as_the_cluster(tmp_path, ending):
    table = mivs.read(saved(panel(np.random.default_rng(0), fixed=6), tmp_path, ending))
    assert (table.rows, likely_clusters(table)) == (200, ["id"])
    assert not table.repeated_by and not questions(table)


@pytest.mark.parametrize("name", ["subject", "hhid", "PID", "idcode"])
def test_other_names_for_a_panels_id(tmp_path, name):
    frame = panel(np.random.default_rng(0)).rename(columns={"id": name})
    assert likely_clusters(mivs.read(saved(frame, tmp_path))) == [name]


def test_a_panel_in_a_file_for_each_imputation(tmp_path):
    frame = panel(np.random.default_rng(0))
    frames = [frame.assign(x=frame.x.mask(frame.index % 7 == 0, k)) for k in range(3)]
    data = mivs.read([saved(each, tmp_path, name=f"m{k}") for k, each in enumerate(frames)])
    assert (data.rows, data.imputations, likely_clusters(data)) == (200, 3, ["id"])


@pytest.mark.parametrize("seed", range(60))
def test_no_panel_ends_in_a_traceback_or_passes_for_imputations(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frame = panel(rng, rng.integers(2, 40), rng.integers(2, 13), rng.integers(0, 5))
    if rng.random() < 0.4:
        frame["record"] = frame.id * rng.choice([10, 100]) + frame.wave
    if rng.random() < 0.3:
        frame["id"] = [f"P{each:03}" for each in frame.id]
    if rng.random() < 0.3:
        frame = frame.drop(columns="wave")
    frame["x"] = frame.x.mask(rng.random(len(frame)) < rng.choice([0, 0.2]))
    frame = frame.sample(frac=rng.choice([1, 0.9]), random_state=seed)
    frame = frame.sort_index() if rng.random() < 0.7 else frame
    name = rng.choice(["id", "ID", ".id", "_mi_id", "subject", "X", "V1", "Y1", "imp", "nr"])
    frame = frame.rename(columns={"id": name}).sample(frac=1, axis=1, random_state=seed)
    for table in (mivs.read(path := saved(frame, tmp_path)), mivs.read(path, layout="table")):
        assert isinstance(table, mivs.Table) and table.rows == len(frame)
        assert table.repeated_by in (None, "imp")
        assert len(questions(table)) == (table.repeated_by == "imp")
    # Whatever the user then says of it, the answer is data or a message.
    column = str(rng.choice(frame.columns))
    for files, options in (
        (path, {"imputation_column": column}),
        (path, {"subject_column": column}),
        (path, {"split_answers": [column], "keep_na": [column]}),
        ([path, saved(frame.sample(frac=1, random_state=0), tmp_path, name="other")], {}),
    ):
        try:
            mivs.read(files, **options)
        except mivs.MivsError as error:
            assert str(error)


@pytest.mark.parametrize("ending", FORMATS)
def test_implicates_are_numbered_by_the_last_digit_of_an_id(tmp_path, ending):
    frames = households()
    frame = stacked(frames, YY1=lambda id, _: id, Y1=lambda id, k: 10 * id + k)
    data = mivs.read(saved(frame, tmp_path, ending))
    assert_pools_like(data, frames)
    assert data.layout == "implicates" and notices(data, "implicates")


@pytest.mark.parametrize(
    ("imputations", "ids"),
    [
        (5, {"key": lambda id, k: 10 * id + k}),
        (12, {"key": lambda id, k: 100 * id + k, "family": lambda id, _: id}),
        (3, {"key": lambda id, k: "H" + id.astype(str) + f"-{k}"}),
        (
            5,
            {"key": lambda id, k: 10 * id + k, "implicate": lambda _, k: k, "hhid": lambda i, _: i},
        ),
    ],
)
def test_implicates_under_other_names_and_in_any_order(tmp_path, imputations, ids):
    frames = households(imputations)
    frame = stacked(frames, **ids).sample(frac=1, random_state=0)
    assert_pools_like(mivs.read(saved(frame, tmp_path)), frames)


@pytest.mark.parametrize(
    ("imputations", "ids"),
    [
        (2, {"key": lambda id, k: 10 * id + k}),
        (5, {"key": lambda id, k: 10 * id + k, "rep": lambda _, k: k}),
        (5, {"family": lambda id, _: id}),
    ],
)
def test_likely_imputations_get_a_question_with_both_answers(tmp_path, imputations, ids):
    frames = households(imputations)
    (question,) = questions(mivs.read(path := saved(stacked(frames, **ids), tmp_path)))
    assert_pools_like(mivs.read(path, **answer(question)), frames)
    table = mivs.read(path, **question.mends[1].changes["reading"])
    assert (table.rows, questions(table)) == (120 * imputations, [])
    assert table.codebook[next(iter(ids))].kind == "identifier"


def test_implicates_that_lost_rows_are_not_taken_for_people_in_silence(tmp_path):
    frame = stacked(households(), key=lambda id, k: 10 * id + k)
    (question,) = questions(mivs.read(saved(frame[frame.wealth < 1.5], tmp_path)))
    assert "export them again" in question


def test_a_column_that_numbers_imputations_is_suspected_in_any_position(tmp_path):
    frame = stacked(households(), m=lambda _, k: k).assign(a=1, b=2, c=3)
    assert mivs.read(saved(frame, tmp_path)).repeated_by == "m"


def test_redcap_repeating_instruments_are_named(tmp_path):
    frame = pd.DataFrame(
        {
            "record_id": np.repeat(range(20), 3),
            "redcap_repeat_instrument": [None, "visit", "visit"] * 20,
            "redcap_repeat_instance": [None, 1, 2] * 20,
            "age": [each for age in range(30, 50) for each in (age, None, None)],
        }
    )
    table = mivs.read(saved(frame, tmp_path))
    assert "40 rows of 60" in notices(table, "redcap-repeating")[0]
    assert not table.codebook["redcap_repeat_instance"].usable
    assert not notices(mivs.read(saved(frame[::3], tmp_path)), "redcap-repeating")
