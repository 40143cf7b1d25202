"""Questions about values: codes, non-answers, words and dates."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import mivs_core as mivs
from mivs_core.checks.non_answers import is_non_answer
from mivs_core.data.imputed import ImputedData
from tests.checks.asking import asked, changes, declared

ROWS = 300

CODED = {
    "scale": (lambda r: r.integers(0, 11, ROWS), [77, 88]),
    "short scale": (lambda r: r.integers(1, 6, ROWS), [8, 9]),
    "yes or no": (lambda r: r.integers(0, 2, ROWS), [9]),
    "minutes": (lambda r: r.integers(5, 600, ROWS), [7777]),
    "unlisted": (lambda r: r.integers(18, 80, ROWS), [250, 413]),
    "unlisted on a scale": (lambda r: r.integers(1, 8, ROWS), [42]),
    "income": (lambda r: np.rint(r.lognormal(10.5, 0.9, ROWS)), [999999]),
    "amid incomes": (lambda r: np.rint(r.lognormal(11, 0.9, ROWS)), [99999]),
    "just past the ages": (lambda r: np.clip(np.rint(r.normal(55, 14, ROWS)), 18, 92), [99]),
    "hours": (lambda r: r.integers(0, 60, ROWS), [-6, -2, -1]),
    "counts": (lambda r: r.poisson(2, ROWS), [-1]),
    "negative on a scale": (lambda r: r.integers(1, 6, ROWS), [-9, -8, -1]),
    "negative among decimals": (lambda r: r.gamma(2, 3, ROWS).round(2), [-1]),
    "below a centred scale": (lambda r: r.integers(-3, 4, ROWS), [-9]),
    "both ends": (lambda r: r.normal(size=ROWS).round(2), [-999, 99]),
    "decimal": (lambda r: r.normal(26, 4, ROWS).round(1), [99.9]),
}
CLEAN = {
    "pulse": lambda r: r.integers(55, 105, ROWS),
    "saturation": lambda r: np.minimum(100, np.rint(r.normal(97, 2, ROWS))),
    "skewed": lambda r: r.lognormal(3, 1.5, ROWS).round(1),
    "counts": lambda r: r.negative_binomial(1, 0.4, ROWS),
    "zero-inflated": lambda r: np.rint(r.normal(2000, 150, ROWS)) * (r.random(ROWS) < 0.6),
    "lower limit": lambda r: np.where((x := r.lognormal(0, 0.4, ROWS)) < 0.8, 0.4, x),
    "upper limit": lambda r: np.minimum(500, np.rint(r.lognormal(5, 1, ROWS))),
    "doses": lambda r: r.choice([0, 1, 3, 10, 30, 100], ROWS),
    "centred scale": lambda r: r.integers(-2, 3, ROWS),
    "contrast": lambda r: r.choice([-1, 1], ROWS),
    "changes": lambda r: np.rint(r.normal(4, 3, ROWS)),
    "temperatures": lambda r: np.rint(r.normal(14, 7, ROWS)),
}


@pytest.mark.parametrize("kind", CODED)
@pytest.mark.parametrize("seed", range(3))
def test_codes_are_found_and_their_mend_removes_them(kind, seed, write):
    draw, codes = CODED[kind]
    values = draw(np.random.default_rng(seed)).astype(float)
    coded = 9 * len(codes)
    values[:coded] = np.repeat(codes, 9)
    path = write(pd.DataFrame({"x": values, "y": np.sqrt(np.arange(ROWS))}).to_csv(index=False))
    (notice,) = asked(mivs.read(path))
    assert (notice.code, notice.severity, notice.cells) == ("missing-codes", "question", ())
    assert declared(notice) == {"x": [str(code) for code in codes]}
    assert all(str(code) in notice for code in codes)
    mended = mivs.read(path, missing_in=declared(notice))
    assert mended.frame["x"].mean() == pytest.approx(values[coded:].mean())
    assert asked(mended) == []


@pytest.mark.parametrize("kind", CLEAN)
def test_real_values_are_rarely_taken_for_codes(kind):
    columns = {f"x{seed}": CLEAN[kind](np.random.default_rng(seed)) for seed in range(100)}
    assert len(asked(columns, "missing-codes")) <= 2


def test_a_single_far_value_is_a_code_only_if_it_is_a_usual_one():
    ages = list(range(20, 70))
    (notice,) = asked({"a": [*ages, 999], "b": [*ages, 431]})
    assert declared(notice) == {"a": ["999"]}


def test_zero_is_a_code_where_it_is_impossible():
    values = [0] * 8 + list(np.linspace(18, 45, 60))
    (notice,) = asked({"bmi": values, "wage": values})
    assert declared(notice) == {"bmi": ["0"]}


def test_a_decimal_code_in_single_precision_is_mended(tmp_path):
    values = np.float32([*np.linspace(18, 35, 40), 99.9, 99.9])
    pd.DataFrame({"x": values}).to_stata(path := tmp_path / "data.dta", write_index=False)
    (notice,) = asked(mivs.read(path))
    assert declared(notice) == {"x": ["99.9"]}
    assert mivs.read(path, missing_in=declared(notice)).frame["x"].isna().sum() == 2


def test_labelled_non_answers_are_named_once_and_mended(tmp_path):
    frame = pd.DataFrame({"happy": [*range(11), 77, 88] * 5, "vote": [1, 2, 3, 97, 2] * 13})
    labels = {
        "happy": {0: "Not at all", 77: "Refusal", 88: "Don't know", 99: "No answer"},
        "vote": {1: "Left", 2: "Right", 3: "Weiß nicht", 97: "Other"},
    }
    pyreadstat.write_sav(frame, path := tmp_path / "data.sav", variable_value_labels=labels)
    happy, vote = asked(mivs.read(path))
    assert "77 ('Refusal') and 88 ('Don't know') in 10 rows" in happy.without_cells
    mended = mivs.read(path, missing_in=declared(happy) | declared(vote))
    assert mended.frame["happy"].mean() == 5
    assert mended.codebook["vote"].levels == ("Left", "Right", "Other")
    assert asked(mended) == []


def test_a_plain_level_can_be_a_non_answer():
    (notice,) = asked({"a": ["yes", "no", "Prefer not to say"] * 5, "b": ["DK", "SE", "FI"] * 5})
    assert (notice.code, declared(notice)) == ("non-answers", {"a": ["Prefer not to say"]})


@pytest.mark.parametrize(
    "label",
    [
        *("Don’t know", "-9. Refused", "DK/NA", "IAP", "Not applicable (never worked)", "N/A"),
        *("Keine Angabe", "verweigert", "Ne sait pas", "No contesta", "Não sabe"),
        *("Non risponde", "Weet niet", "Vet ej", "Nie wiem", "Не знаю", "Нет ответа"),
    ],
)
def test_non_answers_in_several_languages(label):
    assert is_non_answer(label, is_value_label=True)


@pytest.mark.parametrize(
    "label", ["No", "None", "Other", "Refused treatment", "Missing teeth", "Trifft nicht zu"]
)
def test_answers_are_not_non_answers(label):
    assert not is_non_answer(label, is_value_label=True)


@pytest.mark.parametrize("words", [["pending"], ["inf"], ["-Inf", "Infinity"], ["<0.5", "n.d."]])
@pytest.mark.parametrize("numbers", [np.linspace(1, 9, 41).round(1), [1, 2, 3, 4] * 10])
def test_words_among_numbers_are_mended(words, numbers, write):
    path = write("x,y\n" + "".join(f"{x},{row}.5\n" for row, x in enumerate([*numbers, *words])))
    (notice,) = asked(mivs.read(path))
    assert notice.code == "words-in-numbers"
    mended = mivs.read(path, missing_in=declared(notice))
    assert mended.codebook["x"].kind == "numeric"
    assert mended.frame["x"].mean() == pytest.approx(np.mean(numbers))


def test_an_infinity_stored_as_a_number_is_mended(tmp_path):
    frame = pd.DataFrame({"x": [*np.linspace(1, 9, 41), np.inf, -np.inf]})
    frame.to_parquet(path := tmp_path / "data.parquet")
    (notice,) = asked(mivs.read(path))
    assert notice.cells == ()
    assert mivs.read(path, missing_in=declared(notice)).codebook["x"].kind == "numeric"


def test_a_remark_about_one_person_stays_out_of_reports():
    (notice,) = asked({"x": [*map(str, range(30)), "ask Mrs Lee", "refused"]})
    assert "Lee" in notice
    assert "Lee" not in notice.without_cells + notice.mends[0].label
    assert "'refused'" in notice.without_cells


def test_a_short_scale_may_end_in_a_bound():
    assert asked({"children": ["0", "1", "2", "3+"] * 9}) == []


def test_spreadsheet_dates():
    columns = {"seen": 44_000 + 7 * np.arange(30)}
    (notice,) = asked(columns)
    assert (notice.code, changes(notice)) == ("spreadsheet-dates", [{"exclude": ["seen"]}])
    assert asked(columns, typed=["seen"]) == asked(columns, used=[]) == []


def test_only_observed_values_are_asked_about_in_imputations():
    original = pd.DataFrame({"a": [*range(30), 999, 3], "b": [*range(30), 3, np.nan]})
    data = ImputedData.from_frames([original.fillna(999.0), original.fillna(5.0)], original)
    (notice,) = asked(data)
    assert declared(notice) == {"a": ["999"]}
    assert "impute the original table again" in notice
