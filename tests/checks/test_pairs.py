"""Questions about two columns: a restated outcome, and a skipped question."""

import numpy as np
import pandas as pd
import pytest

from mivs_core.data.imputed import ImputedData
from tests.checks.asking import asked, changes

ROWS = 400


def test_copies_of_a_continuous_outcome_but_not_strong_predictors():
    rng = np.random.default_rng(0)
    y = np.sort(rng.normal(size=ROWS))
    copies = {
        "noisy": 3 - y + rng.normal(0, 0.08, ROWS),
        "exponential": np.exp(3 * y),
        "high": np.where(y > 1, "yes", "no"),
        "abnormal": abs(y) > 1,
        "tertile": np.array(["low", "mid", "high"])[np.digitize(y, [-0.4, 0.4])],
        "quartile": np.digitize(y, [-0.7, 0, 0.7]),
    }
    strong = {"r95": y + rng.normal(0, 0.33, ROWS), "cut": y + rng.normal(0, 0.4, ROWS) > 0}
    found = asked({"y": y, **copies, **strong}, outcome="y")
    assert [notice.variables for notice in found] == [(name, "y") for name in copies]
    assert changes(found[0]) == [{"exclude": ["noisy"]}]


def test_copies_of_a_binary_outcome_but_not_strong_predictors():
    rng = np.random.default_rng(0)
    score = rng.normal(size=ROWS)
    y = score > 0.5
    copies = {
        "score": score,
        "coded": np.where(y ^ (np.arange(ROWS) < 4), "b", "a"),
        "status": np.where(y, rng.choice(["cancer", "stroke"], ROWS), "alive"),
    }
    strong = {"test": y ^ (rng.random(ROWS) < 0.08), "marker": 2.5 * y + rng.normal(size=ROWS)}
    found = asked({"y": y, **copies, **strong}, outcome="y")
    assert [notice.variables[0] for notice in found] == list(copies)


def test_shared_zeros_or_one_shared_outlier_are_no_restatement():
    rng = np.random.default_rng(0)
    x, y = rng.random((2, ROWS))
    some = np.arange(ROWS) < 30
    assert asked({"x": x * some, "y": y * some}, outcome="y") == []
    assert asked({"x": [*x, 4321], "y": [*y, 4321]}, outcome="y") == []


@pytest.fixture
def survey():
    rng = np.random.default_rng(0)
    smoker = rng.choice(["never", "former", "current"], ROWS)
    cigarettes = np.where(smoker == "current", rng.integers(1, 31, ROWS), np.nan)
    cigarettes[rng.random(ROWS) < 0.1] = np.nan
    return pd.DataFrame({"smoker": smoker, "cigarettes": cigarettes, "y": rng.normal(size=ROWS)})


def test_a_skipped_question_is_proposed_with_its_best_gate(survey):
    survey["ever"] = survey["smoker"] != "never"
    survey.loc[survey.index[survey["smoker"] == "never"][:2], "cigarettes"] = 5
    (notice,) = asked(survey, outcome="y")
    assert (notice.code, notice.variables) == ("skipped-question", ("cigarettes", "smoker"))
    assert changes(notice)[0] == {"not_applicable": ["cigarettes if smoker=never,former"]}
    assert asked(survey, skipped=["cigarettes"]) == asked(survey, used=["smoker", "y"]) == []


def test_a_skipped_question_that_was_imputed_elsewhere(survey):
    data = ImputedData.from_frames([survey.fillna(value) for value in (4.0, 9.0)], survey)
    assert [notice.variables for notice in asked(data)] == [("cigarettes", "smoker")]


@pytest.mark.parametrize("mean", [1, 8])
def test_a_count_of_zero_is_a_gate(mean):
    rng = np.random.default_rng(0)
    children = rng.poisson(mean, ROWS) * (rng.random(ROWS) < 0.7)
    youngest = np.where(children > 0, rng.integers(0, 18, ROWS), np.nan)
    (notice,) = asked({"children": children, "youngest": youngest}, "skipped-question")
    assert changes(notice)[0] == {"not_applicable": ["youngest if children=0"]}


def test_no_rule_sets_the_outcome_or_depends_on_it(survey):
    others = {"column": "smoker", "test": "!=", "values": ["never", "former"]}
    assert changes(*asked(survey, outcome="cigarettes")) == [{"filters": [others]}]
    (notice,) = asked(survey.assign(smoker=survey["smoker"] == "current"), outcome="smoker")
    assert (notice.code, changes(notice)) == ("follows-outcome", [{"exclude": ["cigarettes"]}])


@pytest.mark.parametrize("rate", [0.2, 0.45, 0.8])
def test_chance_patterns_in_small_levels_are_not_proposed(rate):
    rng = np.random.default_rng(0)
    gates = {f"g{j}": rng.choice(list("abcdefghijkl"), 100) for j in range(40)}
    values = np.where(rng.random((40, 100)) < rate, np.nan, rng.normal(size=(40, 100)))
    assert asked(gates | {f"x{j}": row for j, row in enumerate(values)}) == []


def test_a_skipped_question_is_found_deep_in_a_wide_file(survey):
    rng = np.random.default_rng(1)
    noise = np.where(rng.random((ROWS, 500)) < 0.1, np.nan, rng.integers(0, 3, (ROWS, 500)))
    wide = pd.concat([pd.DataFrame(noise).add_prefix("q"), survey], axis=1)
    assert [notice.variables for notice in asked(wide)] == [("cigarettes", "smoker")]
