import numpy as np
import pandas as pd
import pytest

import mivs_core as mivs
from tests.samples import analyse, complete_table, imputed, transformed


@pytest.mark.parametrize("case", range(6))
def test_stepwise_takes_the_steps_of_a_script_built_on_mice(mice_data, answers, case):
    expected = answers["stepwise"][case]
    analysis = analyse(
        mice_data, expected["outcome"], method="stepwise", options=expected["options"]
    )
    steps = analysis.evidence.steps
    assert [[s.action, s.variable] for s in steps] == [step[:2] for step in expected["steps"]]
    assert [s.p_value for s in steps] == pytest.approx([s[2] for s in expected["steps"]], rel=1e-5)


def test_stepwise_drops_a_proxy_once_the_real_variables_are_in():
    frame = complete_table(n=400)[["x1", "x2", "x3", "x4"]]
    frame = frame.assign(
        y=frame.x1 + frame.x2 + frame.x4 / 4, x3=frame.x1 + frame.x2 + frame.x3 / 2
    )
    frame["y"] += np.random.default_rng(1).normal(size=400) / 4
    steps = analyse(mivs.ImputedData.from_frames([frame]), method="stepwise").evidence.steps
    assert [step.action for step in steps if step.variable == "x3"] == ["entered", "removed"]


def test_stepwise_keeps_kept_variables_and_skips_twins():
    data = transformed(imputed(), lambda f: f.assign(twin=f.x2)[["twin", *f.columns]])
    assert {"x2", "x5"} <= set(
        selected := mivs.select(data, "y", "stepwise", keep=["x2", "x5"]).selected
    )
    assert "twin" not in selected
    with pytest.raises(mivs.MivsError, match="must not exceed"):
        mivs.select(data, "y", "stepwise", enter=0.2)


@pytest.mark.parametrize("binary", [False, True])
def test_votes_are_each_imputations_own_lasso(binary):
    data = imputed(3, imputations=5, binary=binary, p=12)
    each = [set(mivs.select(f, "y", "slasso", lambda_=0.03).selected) for f in data.frames]
    assert set.union(*each) != set.intersection(*each)
    for share, needed in {"any": 1, "half": 3, "60%": 3, "all": 5}.items():
        chosen = mivs.select(data, "y", "vote", lambda_=0.03, share=share)
        assert set(chosen.selected) == {
            n for n in set.union(*each) if sum(n in s for s in each) >= needed
        }


@pytest.mark.parametrize(
    "selector", ["lasso", "adaptive-lasso", "elastic-net", "adaptive-elastic-net"]
)
def test_identical_imputations_vote_as_one(selector):
    method = {"lasso": "slasso", "adaptive-lasso": "salasso", "elastic-net": "senet"}.get(
        selector, "saenet"
    )
    frame = complete_table()
    chosen = mivs.select(mivs.ImputedData.from_frames([frame] * 2), "y", "vote", selector=selector)
    assert chosen.penalized == pytest.approx(mivs.select(frame, "y", method).penalized)


def test_brands_rule_needs_significance_in_60_percent():
    data, names = imputed(5, imputations=5), ["x1", "x2", "x3", "x4", "x5"]
    significant = sum(
        mivs.pool(f, "y", names)["p_value"][1:].to_numpy() < 0.05 for f in data.frames
    )
    chosen = mivs.select(data, "y", "vote", predictors=names, selector="significance")
    assert chosen.selected == np.array(names)[significant >= 3].tolist()


@pytest.mark.parametrize("binary", [False, True])
def test_complete_case_is_the_lasso_on_the_complete_rows(binary):
    data = imputed(binary=binary)
    complete = data.original.dropna()
    chosen = mivs.select(data, "y", "complete-case")
    assert chosen.penalized == pytest.approx(
        mivs.select(complete, "y", "slasso", tuning="bic").penalized
    )
    assert f"{len(complete)} of 90 rows" in chosen.warnings[0]


def test_complete_case_says_why_it_cannot_run():
    data = imputed()
    with pytest.raises(mivs.MivsError, match="needs the original data"):
        mivs.select(mivs.ImputedData.from_frames(data.frames), "y", "complete-case")
    sparse = mivs.ImputedData.from_frames(
        data.frames, data.original.assign(x2=data.original.x2[:5])
    )
    with pytest.raises(mivs.MivsError, match="are complete: too few"):
        mivs.select(sparse, "y", "complete-case")


@pytest.mark.parametrize("complete_cases", [False, True])
def test_the_full_model_and_its_cut(complete_cases):
    data, names = imputed(), ["x1", "x2", "x3", "x4", "x5"]
    table = mivs.pool(data.original.dropna(subset=names) if complete_cases else data, "y", names)
    choices = {"predictors": names, "complete_cases": complete_cases}
    whole = mivs.select(data, "y", "full", **choices)
    assert whole.selected == names
    assert list(whole.penalized.values()) == pytest.approx(table["estimate"].tolist())
    cut = mivs.select(data, "y", "full", p_below=0.05, **choices)
    assert cut.selected == table["term"][1:][table["p_value"][1:] < 0.05].tolist()
    assert pd.Series(cut.penalized).drop(["(Intercept)", *cut.selected]).eq(0).all()
